"""The safety logic, with no ROS."""

import itertools
import math

import numpy as np
import pytest

from l1_adaptive_ros import ConfigError
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.control.excitation import excitation_levels
from l1_adaptive_ros.link.responder import Responder
from l1_adaptive_ros.model.arx import predictor
from l1_adaptive_ros.model.estimate import Estimate, Quality
from l1_adaptive_ros.safety.guard import Guard
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.sim.plant import Plant


def configure(values=None, name="dc_motor"):
    return load_config(shipped_config(name), values)


def supervise(config):
    supervisor = Supervisor(config.prior, config.settings, real_time=True)
    supervisor.activate()
    return supervisor


def active_guard(values):
    guard = Guard(configure(values).settings)
    guard.activate()
    return guard


def test_the_timeout_starts_with_the_first_measurement_and_latches():
    guard = active_guard({"measurement.timeout": 0.5})
    guard.watch(100.0)
    guard.feed(100.0)
    guard.watch(100.5)
    assert not guard.fault
    guard.watch(100.6)
    guard.feed(100.7)
    guard.trip("something later")
    assert "measurement.timeout" in guard.fault


def test_the_default_safe_command_is_within_the_limits():
    assert active_guard({"limits.command_min": 3}).stop() == 3.0
    assert active_guard({"command.safe_mode": "hold"}).stop() is None


def test_a_command_that_is_not_a_number_becomes_the_safe_one():
    guard = active_guard({"command.safe_value": 2})
    assert guard.limit(math.nan, 5.0) == 2.0
    assert guard.fault


def test_hardware_needs_both_limits():
    with pytest.raises(ConfigError, match="command_max"):
        supervise(configure({"hardware": True, "limits.command_max": None}))


def test_a_reference_past_the_output_limits_is_refused():
    supervisor = supervise(configure({"limits.output_max": 2}))
    assert [supervisor.set_reference(r) for r in (1.0, 3.0, math.nan)] == [True, False, False]
    assert supervisor.reference == 1.0


def test_a_takeover_with_no_known_command_starts_from_the_steady_one():
    config = configure({"hardware": True})
    supervisor, model = supervise(config), config.plant.model
    supervisor.adopt(Estimate((*model.a, *model.b, model.offset)))
    commands = []
    for _ in range(4):
        supervisor.applied(None)
        supervisor.measure(1.0)
        commands.append(supervisor.answer())
    assert commands[0] is None  # the history is not full yet
    assert commands[1] == pytest.approx(8.01, abs=0.01)


@pytest.mark.parametrize("name", ["dc_motor", "heater", "position_servo"])
def test_no_gap_or_unknown_command_ever_makes_a_false_row(name):
    config = configure({"plant.noise": 0}, name)
    supervisor, plant = supervise(config), Plant(config.plant, config.settings.sample_period)
    responder, chance = Responder(config.prior, config.settings), np.random.default_rng(0)
    model = config.plant.model
    truth = np.array(predictor(model.a, model.b, model.offset, model.delay))
    command, missing, whole = 0.0, 0, 0
    for t in range(1500):
        supervisor.set_reference(config.plant.setpoint(t))
        if chance.random() < 0.05 or 700 < t < 720:
            missing += 1
        else:
            supervisor.bridge(missing)
            sample, missing = supervisor.measure(plant.measurement), 0
            if sample.quality is Quality.WHOLE:
                whole += 1
                assert sample.output == pytest.approx(truth @ sample.regressor, abs=1e-9)
            responder.estimator.observe(sample)
            supervisor.adopt(responder.estimator.estimate)
            if chance.random() < 0.02:  # this command never reaches the plant
                supervisor.answer()
                supervisor.applied(None)
            else:
                command = supervisor.answer()
        plant.step(command)
    assert whole > 900
    assert plant.measurement == pytest.approx(config.plant.setpoint(1499), rel=0.05)


@pytest.mark.parametrize("kind", ["prbs", "steps"])
def test_the_excitation_is_bounded_and_holds_its_levels(kind):
    values = {"excitation.kind": kind, "excitation.amplitude": 4, "excitation.center": 20}
    levels = list(itertools.islice(excitation_levels(configure(values).settings), 3 * 127))
    holds = [len(list(same)) for _, same in itertools.groupby(levels)]
    assert 16 <= min(levels) < 19 < 21 < max(levels) <= 24
    assert min(holds[:-1]) >= 3
