"""What each part of the command was spent on, so that the test signal can be taken out of it.

The recent commands' mean will not do: it holds whatever sped the plant up or kept it moving. So
the smoothed command is regressed on the output, its speed, its acceleration and its direction.
"""

import math
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.tuning.findings import QUICK

_SMOOTHING = 1 / 5
_STAGES = 3
_BRISK = 0.1  # a frequency
_FORGETTING = 1 - 1 / 600
# The squares that each term's zero counts for, so that a term which the data lack stays out.
_PRIOR = np.diag([1e-3, 1e-5, 1e-9, 1e-11, 1.0])
_CAUTION = np.diag([0.0, 1e-2, 0.0, 0.0, 0.0])  # a holding command must not lean on a chance slope


class Spending(NamedTuple):
    """The command for a unit of each."""

    load: float  # at rest where the plant began
    position: float
    speed: float
    acceleration: float
    friction: float

    @property
    def is_inertial(self) -> bool:
        """Whether, within a few samples, the command sets the acceleration and not the speed."""
        return _BRISK**2 * abs(self.acceleration) > abs(complex(self.position, _BRISK * self.speed))

    @property
    def is_quick(self) -> bool:
        """Whether, within a few samples, the command sets the output itself."""
        return not self.is_inertial and 0 < self.speed / (self.position or math.inf) <= QUICK


class CommandBalance:
    """Give it each sample with `push`."""

    def __init__(self, output: float, command: float) -> None:
        self._origin, self._first = output, command
        self._smoothed = [[0.0] * _STAGES for _ in range(3)]  # output, direction and command
        self._speed = self._level = 0.0
        self._gram: Array = np.zeros((6, 6))

    def push(self, output: float, direction: float, command: float, learn: bool) -> None:
        """Note an output, which way it is moving, and the command of the period before it."""
        signals = (output - self._origin, direction, command - self._first)
        for stages, value in zip(self._smoothed, signals, strict=True):
            for place, old in enumerate(stages):
                stages[place] = value = old + _SMOOTHING * (value - old)
        level, direction, command = (stages[-1] for stages in self._smoothed)
        speed = level - self._level
        if learn:
            row = np.array([1.0, level, speed, speed - self._speed, direction, command])
            self._gram = _FORGETTING * self._gram + row[:, None] * row
        self._level, self._speed = level, speed

    def spending(self, cautious: bool = False) -> Spending:
        """The regression so far."""
        prior = _PRIOR + cautious * _CAUTION
        terms = np.linalg.solve(self._gram[:-1, :-1] + prior, self._gram[:-1, -1]).tolist()
        return Spending(self._first + terms[0], *terms[1:])

    def holding(self, output: float) -> float:
        """The command that keeps the plant at rest at this output."""
        spending = self.spending()
        spending = spending if spending.is_quick else self.spending(cautious=True)
        return spending.load + spending.position * (output - self._origin)
