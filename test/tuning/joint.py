"""A small joint under gravity, with friction and an encoder, and a loop that tunes it."""

import math

from l1_adaptive_ros import Tuner
from l1_adaptive_ros.config.load import build_config

SAFE = -0.125
LIMITS = {
    "sample_period": 0.02,
    "limits.command_min": -10.0,
    "limits.command_max": 10.0,
    "limits.output_min": -0.5,
    "limits.output_max": 1.5,
    "operating_point.command": 2.5,  # 2.63 would hold it, but for friction
    "command.safe_value": SAFE,
    "tuning.samples": 1000,
}


class Joint:
    """At 0 it is level. Gravity pulls it away from where it starts, unless friction holds it."""

    def __init__(self, wiring=1.0, friction=0.2):
        self.angle, self.speed = 0.5, 0.0
        self.wiring, self.friction = wiring, friction
        self.angles = []

    @property
    def measured(self):
        return 0.0005 * round(self.angle / 0.0005)

    def apply(self, command):
        for _ in range(4):
            torque = self.wiring * command - 3 * math.cos(self.angle) - 0.8 * self.speed
            free = self.speed + 0.005 * torque / 0.3
            self.speed = math.copysign(max(abs(free) - 0.005 * self.friction / 0.3, 0.0), free)
            self.angle += 0.005 * self.speed
        self.angles.append(self.angle)

    @property
    def kept_its_limits(self):
        return -0.5 < min(self.angles) <= max(self.angles) < 1.5


def make_tuner(values=None):
    return Tuner(build_config(LIMITS | (values or {})))


def drive(tuner, joint, sensor=lambda sample, value: value, actuator=lambda sample, value: value):
    """Run to the end, and return the commands."""
    commands = []
    while not tuner.done:
        assert len(commands) < 3000
        commands.append(tuner.step(sensor(len(commands), joint.measured)))
        joint.apply(actuator(len(commands), commands[-1]))
    return commands
