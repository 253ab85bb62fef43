"""A torque-driven joint under gravity, with dry friction and an encoder, in its loop."""

import math

import numpy as np

from benchmarks.faults import configure
from l1_adaptive_ros import AdaptiveLoop

PERIOD, STEP, FRICTION = 0.01, 0.0004, 0.3
_INERTIA, _DAMPING = 0.25, 0.75
_MODEL = ((-1.9704, 0.9704), (0.000198, 0.000196))
_SETTINGS = {
    "sample_period": PERIOD,
    "command.safe_mode": "hold",
    "control.noise": 0.00012,
    "estimator.accuracy": 1e-5,
    "estimator.adapt": False,
    "operating_point.command": 4.0,
    "limits.output_min": -1.5,
    "limits.output_max": 1.5,
    "limits.output_rate": 1.5,
    "limits.output_acceleration": 6.0,
}


class Joint:
    """It has rested level, where its weight takes 4 of the 10 N·m. Any attribute may be changed."""

    def __init__(self, changes=None, weight=4.0):
        self.loop = AdaptiveLoop(configure(_MODEL, "smooth", _SETTINGS | (changes or {})))
        self.angle = self.speed = self.push = 0.0
        self.weight, self.drive, self.wall, self.step = weight, 1.0, math.inf, STEP
        self.commands = []
        self.run(50, 0.0)

    @property
    def gravity(self):
        return self.weight * math.cos(self.angle)

    @property
    def mode(self):
        return self.loop._supervisor.machine.mode.value

    def read(self):
        return self.step * round(self.angle / self.step)

    def run(self, samples, reference=None, reading=None):
        """The true angles. `reading` stands in for the encoder's."""
        angles = []
        for _ in range(samples):
            command = self.loop.step(self.read() if reading is None else reading, reference)
            self.apply(command)
            angles.append(self.angle)
        return np.array(angles)

    def apply(self, command):
        self.commands.append(command)
        for _ in range(2):
            self._advance(self.drive * command + self.push, PERIOD / 2)

    def _advance(self, torque, time):
        free = self.speed + time * (torque - self.gravity - _DAMPING * self.speed) / _INERTIA
        self.speed = math.copysign(max(abs(free) - time * FRICTION / _INERTIA, 0.0), free)
        self.angle += time * self.speed
        if self.angle > self.wall:
            self.angle, self.speed = self.wall, 0.0


def top_speed(angles):
    return np.abs(np.diff(angles)).max() / PERIOD
