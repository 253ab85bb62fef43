"""Drives with a loop of their own, the trial of the tuned law, and a long dead time."""

from collections import deque

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.tuning.probe.slew import SlewSearch
from test.tuning.joint import Joint, drive, make_tuner

PERIOD = 0.02
RANGES = {
    "limits.command_min": -3.0,
    "limits.command_max": 3.0,
    "limits.output_min": -3.0,
    "limits.output_max": 3.0,
    "operating_point.command": None,
    "command.safe_mode": "hold",
    "command.safe_value": None,
}


class Follower:
    """Its level follows the command, a period late, with a lag of 60 ms and at most at `slew`.

    The output is that level, as of a position servo, or its integral, as of a speed drive.
    """

    def __init__(self, slew, output=0.0, integrates=False):
        self.slew, self.integrates = slew, integrates
        self.output, self.outputs = output, [output]
        self._level = self._late = 0.0 if integrates else output

    @property
    def measured(self):
        return 0.001 * round(self.output / 0.001)

    def apply(self, command):
        for _ in range(4):
            rate = min(max((self._late - self._level) / 0.06, -self.slew), self.slew)
            self._level += rate * PERIOD / 4
            self.output += self._level * PERIOD / 4
            self.output = self.output if self.integrates else self._level
        self._late = command
        self.outputs.append(self.output)


def overshoot(file, plant, reference):
    loop, start = AdaptiveLoop.from_yaml(file), plant.output
    leads = []
    for _ in range(200):
        command = loop.step(plant.measured, reference)
        leads.append(abs(command - plant.measured))
        plant.apply(command)
    assert not loop.fault
    assert plant.output == pytest.approx(reference, abs=0.003)
    return max((np.array(plant.outputs) - reference) / (reference - start)), max(leads)


def test_a_servo_is_probed_near_where_it_stands_and_its_slew_limit_is_written(tmp_path):
    tuner, servo = make_tuner(RANGES), Follower(slew=3.0, output=1.1)
    commands = np.array(drive(tuner, servo))[10:]  # by then, the default command of 0 is undone
    tuner.write(tmp_path / "servo.yaml")
    assert np.abs(commands - servo.outputs[10:-1]).max() < 0.6
    assert np.abs(np.diff(commands)).max() < 0.6
    assert np.abs(np.array(servo.outputs) - 1.1).max() < 1.3
    settings = load_config(tmp_path / "servo.yaml").settings
    assert settings.limits.command_rate == pytest.approx(3 * 3.0, rel=0.3)
    assert settings.limits.command_lead == pytest.approx(0.3, rel=0.3)  # it trails by 0.27
    assert sum(settings.model.b) / (1 + sum(settings.model.a)) == pytest.approx(1.0, rel=0.1)
    passed, lead = overshoot(tmp_path / "servo.yaml", Follower(3.0, 1.1), -2.0)
    assert passed < 0.02
    assert lead < 0.6


def test_one_late_command_at_the_largest_step_is_no_slew_limit():
    commands = 0.03 * np.random.default_rng(0).standard_normal(400).repeat(2)[:400]
    commands[250:254] = 0.3
    search, output, found = SlewSearch(0.0, 0.0), 0.0, []
    for sample, command in enumerate(commands):
        output = 0.9 * output + 0.1 * (0.1 if sample == 250 else command)
        search.push(output + 1e-4 * np.sin(sample**2), command)
        found += [search.look()] if search.waiting == 20 else []
    assert found == [None] * 20


def test_a_declared_servo_starts_from_its_measured_position():
    assert make_tuner(RANGES | {"limits.command_lead": 0.3}).step(2.0) == pytest.approx(
        2.0, abs=0.05
    )


def test_a_speed_drive_s_limit_of_current_becomes_one_of_acceleration(tmp_path):
    tuner = make_tuner(RANGES)
    drive(tuner, Follower(slew=4.0, integrates=True))
    tuner.write(tmp_path / "drive.yaml")
    limits = load_config(tmp_path / "drive.yaml").settings.limits
    assert 2.0 < limits.output_acceleration <= 4.0
    assert limits.command_lead is None
    assert overshoot(tmp_path / "drive.yaml", Follower(4.0, integrates=True), 2.5)[0] < 0.02


def test_a_speed_limit_that_only_the_trial_meets_is_added_and_tried_again(tmp_path):
    class Governed(Follower):
        def apply(self, command):
            super().apply(min(max(command, -1.0), 1.0))

    tuner = make_tuner(RANGES | {"limits.command_min": -5.0, "limits.command_max": 5.0})
    drive(tuner, Governed(slew=1e9, integrates=True))
    tuner.write(tmp_path / "drive.yaml")
    assert overshoot(tmp_path / "drive.yaml", Governed(1e9, integrates=True), 2.0)[0] < 0.05


def test_a_law_that_fails_on_the_real_plant_is_not_written(tmp_path):
    tuner, joint, late = make_tuner({"command.safe_mode": "hold"}), Joint(), deque([2.6] * 5)

    def actuator(sample, command):
        """The record is of a prompt drive, and the trial meets a late one."""
        late.append(command)
        old = late.popleft()
        return old if tuner.progress == "trying the tuned law" else command

    drive(tuner, joint, actuator=actuator)
    with pytest.raises(ValueError, match=r"failed its trial: .* limits\.output_rate"):
        tuner.write(tmp_path / "tuned.yaml")
    assert not (tmp_path / "tuned.yaml").exists()
    for _ in range(150):
        joint.apply(tuner.step(joint.measured))
    assert joint.kept_its_limits
    assert abs(joint.speed) < 0.01


@pytest.mark.parametrize("samples", [40, 120])
def test_a_long_dead_time_is_named_with_a_period_that_would_do(samples):
    tuner, pipe, level = make_tuner(RANGES), deque([0.0] * samples), 0.0
    for noise in np.random.default_rng(samples).normal(0, 0.003, 3000):
        pipe.append(tuner.step(level + noise))
        level = 0.93 * level + 0.1 * pipe.popleft()
        if tuner.done:
            break
    assert f"dead time is {samples + 1} periods" in tuner.fault
    assert f"set sample_period to about {(samples + 1) * PERIOD / 8:.2g}" in tuner.fault
    assert "--" not in tuner.fault
