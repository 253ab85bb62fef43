"""What trajectories teach one joint, and what must teach it nothing."""

import json
import math

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.estimation.motion.feedforward import FeedforwardLearner
from l1_adaptive_ros.link.wire import Answer, Wire, WireError

B = np.array([0.125, 0.75, 0.125]) * 1e-4
VALUES = {
    **{"sample_period": 0.01, "control.law": "smooth", "control.noise": 1.5e-5},
    **{"limits.command_min": -30, "limits.command_max": 30},
    **{"model.a": [-2, 1], "model.a_min": [-2.02, 0.9], "model.a_max": [-1.9, 1.02]},
    **{"model.b": B, "model.b_min": B / 4, "model.b_max": B * 4},
}
FRICTION, REST = 0.8, [0, 0]


class Joint:
    """A unit mass with friction that sticks, under a loop."""

    def __init__(self, spring=0.0, **values):
        self.spring = spring
        self.loop = AdaptiveLoop(build_config(VALUES | values))
        self.place = self.speed = self.command = self.goal = 0.0
        self.commands = []

    def run(self, samples, load=0.0):
        places = []
        for _ in range(samples):
            places.append(self.place)
            commands = self.command, self.loop.step(round(self.place / 5e-5) * 5e-5)
            self.command = commands[1]
            self.commands.append(self.command)
            for command in commands:
                free = self.speed + 0.005 * (command + load - self.spring * self.place)
                speed = math.copysign(max(abs(free) - 0.005 * FRICTION, 0), free)
                self.place, self.speed = self.place + 0.0025 * (self.speed + speed), speed
        return np.array(places)

    def move(self, goal, load=0.0):
        """The forecast, and the peak error."""
        points = [0, 1], [self.goal, goal], REST, REST
        forecast, x = self.loop.forecast(*points), np.minimum(np.arange(140) / 100, 1)
        self.loop.follow(*points)
        wanted = self.goal + (goal - self.goal) * x**3 * (10 - 15 * x + 6 * x**2)
        self.goal = goal
        return forecast, np.abs(np.append(self.run(40), self.run(100, load)) - wanted).max()

    def practise(self):
        return [self.move(goal) for goal in (0.5, -0.2, 0.4, 0.8, 0.1, -0.4, 0.2, 0.0, 0.5, 0.0)]


@pytest.fixture
def joint():
    joint = Joint()
    joint.history = joint.practise()
    return joint


def test_friction_is_learned_in_its_own_units_and_with_no_bump(joint):
    assert list(Joint().loop.zeta)[-1] == "delta"
    assert joint.loop.zeta["friction"] == pytest.approx(FRICTION, rel=0.2)
    fixed = Joint(**{"estimator.adapt": False})
    assert joint.history[-1][1] < 0.4 * fixed.practise()[-1][1]
    assert "friction" not in fixed.loop.zeta
    assert np.abs(np.diff(joint.commands)).max() < np.abs(np.diff(fixed.commands)).max() + FRICTION


def test_a_load_that_grows_with_the_position_is_learned():
    joint = Joint(spring=6.0)
    joint.practise()
    assert joint.loop.zeta["extra_stiffness"] == pytest.approx(6.0, rel=0.2)


def test_a_false_stiffness_does_not_pile_up_on_a_joint_that_turns_for_ever(joint):
    joint.loop.follow([0, 2, 40], [0, 3, 117], [0, 3, 3])
    joint.run(200)
    law, own = joint.loop._supervisor.law, joint.loop._robot.controller.motion.feedforwards[0]
    joint.loop._estimator.motion._adapt = False
    joint.loop._estimator.motion.coefficients = (*own.coefficients[:3], 1.0)
    places = joint.run(3000)
    assert own.coefficients[3] == 1.0
    assert places[-1] > 90
    assert abs(law.feedforward) < 20


def test_rest_creep_and_pushes_teach_next_to_nothing(joint):
    learned = dict(list(joint.loop.zeta.items())[-4:])
    joint.run(300), joint.run(100, load=3), joint.run(100)
    for goal in (1e-4, -1e-4, 2e-3, 0):
        joint.move(goal)
    assert learned.items() <= joint.loop.zeta.items()
    joint.move(0.5, load=4), joint.move(0, load=-4)
    assert joint.loop.zeta["friction"] == pytest.approx(FRICTION, rel=0.25)


def test_no_constant_piles_up_in_the_feed_forward(joint):
    law = joint.loop._supervisor.law
    law.feedback.shift(-20)  # as after many changes of the payload
    law._commands[0] -= 20
    law._recorded_feedforward += 20
    joint.loop._robot.controller.motion.feedforwards[0]._shift += 20
    assert np.ptp(joint.run(2000)) < 1e-3
    assert abs(law.feedforward) < 0.5


def test_a_forecast_holds_until_a_push_refutes_it(joint):
    assert joint.history[0][0] == math.inf
    assert all(error <= forecast for forecast, error in joint.history)
    assert joint.history[-1][0] < 0.01
    assert joint.loop.forecast([0, 0.3], [0, 0.5], REST, REST) == math.inf  # much faster
    assert joint.loop.forecast([0, 9], [0, 5], REST, REST) == math.inf  # much further
    assert joint.loop.forecast([0, 1], [0.2, 0.5], REST, REST) == math.inf  # from elsewhere
    assert "refuted" not in joint.loop.warning
    forecast, error = joint.move(0.5, load=12)
    assert error > forecast
    assert f"refuted its forecast of {forecast:.2g}"[:-1] in joint.loop.warning


def test_the_feed_forward_is_saved_and_sent_whole(joint, tmp_path):
    joint.loop.save(file := tmp_path / "state.json")
    assert json.loads(file.read_text(encoding="utf-8"))["version"] == 3
    assert Joint(**{"estimator.state_file": str(file)}).loop.zeta == joint.loop.zeta
    config, estimate = build_config(VALUES), joint.loop._estimator.estimate
    wire = Wire(config.prior, config.settings)
    message = wire.encode_answer(Answer(1, 5, estimate))
    assert estimate.forecast
    assert wire.decode_answer(message).estimate == estimate
    message[message.index(estimate.feedforward[0])] = 1e3
    with pytest.raises(WireError, match="feed-forward is outside the prior"):
        wire.decode_answer(message)


def test_glop_keeps_the_coefficients_within_z():
    learner = FeedforwardLearner(build_config(VALUES).prior.terms, Solver())
    learner.rows.append(np.array([[1.0, 0, 0, 0, 0.4], [0, 1.0, 0, 0, 0]]))
    # The θ in use misses by 0.4, so Z lets no row miss by more than 0.5.
    assert learner._nearest(np.array([3.0, 0.2, 0.1, 0]), 0) == pytest.approx([0.9, 0.2, 0.1, 0])


@pytest.mark.parametrize("load", [-0.6, 0.6])
def test_a_load_that_friction_hid_at_the_first_start_is_not_learned_as_friction(load):
    joint = Joint(**{"coupling.friction": FRICTION})
    joint.loop.follow([0, 1], [0, 0.5], REST, REST)
    joint.run(140, load)
    assert joint.loop.zeta["friction"] == pytest.approx(FRICTION, rel=0.08)
