"""Where the soft loop's target goes: inwards, to and fro, and home, within the speed limits."""

import math

import numpy as np

from l1_adaptive_ros.tuning.probe.scales import RateLimits
from l1_adaptive_ros.tuning.probe.soft_loop import SoftLoop

# The target and the mean command are brought this far from their limits. A quick plant needs less.
_MIDDLE, _QUICK_MIDDLE = 0.3, 0.12
_DRIFT = 0.03  # the command that moving the target may cost
_FASTEST_DRIFT, _LAG = 0.003, 0.1
_SHARE = 0.35  # of the speed limit and of the acceleration limit
_WIDEST_SWEEP, _LEAST_ROOM = 0.12, 0.003
_STROKE = (80, 120)  # samples
_SPARE = 0.1  # of the command's range: a stroke that would leave less ends early


class Route:
    """Each sample, call one of `drift`, `sweep` and `go_to`."""

    def __init__(self, loop: SoftLoop, limits: RateLimits, random: np.random.Generator) -> None:
        self.limits = limits
        self.unmoved = 0  # samples since the last drift
        self.pace = 0.0  # the sweep's speed
        self._loop, self._random = loop, random
        self._centre = loop.target
        self._side = float(random.choice((-1, 1)))
        self._reach = 0.0  # of this stroke, from the centre

    def drift(self, mean: float, sign: float, quick: bool) -> bool:
        """Head for where both the command and the output have room for a dither, if not there."""
        centre, middle = self._centre, _QUICK_MIDDLE if quick else _MIDDLE
        relief, inwards = sign * _inwards(mean, middle), _inwards(centre, middle)
        if relief:
            way = relief if _inwards(centre, middle + 0.02) != -relief else 0.0
        else:
            way = inwards if sign * _inwards(mean, middle + 0.05) != -inwards else 0.0
        self.unmoved = 0 if way else self.unmoved + 1
        if way:
            before = self._loop.target
            self.go_to(float(way > 0))
            self._centre += self._loop.target - before
        return bool(way)

    def stay(self) -> None:
        """Come to rest where the drift has ended."""
        self.go_to(self._centre)

    def sweep(self, sign: float) -> None:
        """Go to and fro at a steady speed, so that even a small dither finds the joint sliding."""
        loop = self._loop
        end = self._centre + self._side * self._reach
        spare = 1 - loop.hold if sign * self._side > 0 else loop.hold
        if not self.pace or abs(end - loop.target) <= self.pace or spare < _SPARE:
            self._side = -self._side
            widest = min(_WIDEST_SWEEP, max(min(self._centre, 1 - self._centre), _LEAST_ROOM) / 3)
            stroke = self._random.uniform(*_STROKE)
            self.pace = min(_SHARE * self.limits.speed, 2 * widest / _STROKE[0])
            self._reach = min(self.pace * stroke / 2, widest)
        self._approach(self._centre + self._side * self._reach, self.pace)

    def go_to(self, goal: float) -> None:
        """Head for `goal`, and stay there."""
        gains = self._loop.gains
        self._approach(goal, min(_DRIFT * gains.crossover * gains.compliance, _FASTEST_DRIFT))

    def _approach(self, goal: float, speed: float) -> None:
        """The target waits for an output that lags, which would otherwise race to catch up."""
        loop, limits = self._loop, self.limits
        way, crossover = goal - loop.target, loop.gains.crossover
        speed = min(speed, _SHARE * limits.speed)
        change = min(_SHARE * limits.acceleration, max(speed, abs(loop.pace)) * crossover)
        lag = math.copysign(1.0, way) * (loop.target - loop.output)
        if lag >= min(_LAG, _SHARE * limits.speed / crossover):
            speed = 0.0
        wanted = math.copysign(min(speed, math.sqrt(2 * change * abs(way)), abs(way)), way)
        loop.pace += min(max(wanted - loop.pace, -change), change)
        loop.target += loop.pace


def _inwards(place: float, margin: float) -> float:
    """The way from a limit that is nearer than `margin`: 1, −1, or 0 if neither is."""
    return float(place < margin) - float(place > 1 - margin)
