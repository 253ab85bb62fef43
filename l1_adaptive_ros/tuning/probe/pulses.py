"""The open-loop pulses that look for the plant's first answer."""

import math
from collections.abc import Iterator

import numpy as np

from l1_adaptive_ros.tuning.probe.readings import Readings
from l1_adaptive_ros.tuning.probe.scales import RateLimits

# Sizes, as shares of the way from the holding command to its farther limit.
_FIRST_SIZE = 0.008
_LARGEST_GROWTH = 0.12  # past a dead zone, the whole of the last growth acts at once
_HIGHEST, _HIGHEST_WHEN_LONG = 0.75, 0.5
_SHORT, _GENTLE, _LONG, _LONGEST = 4, 12, 32, 160  # samples
_LEAST_REST = 12  # two rests outlast the longest delay that a model may have
_HURRY, _URGENT = 0.02, 0.1
_GENTLE_GROWTH, _HURRIED_GROWTH = 1.3, 2.5
_NEAR = 0.02  # an output limit
_AMPLE, _TOO_FAST = 0.25, 0.5  # of the limits on speed and acceleration
_FAINT, _WELL_PAST = 0.02, 1.5


class Pulses:
    """Pulses up and down by turns, ever higher and ever longer.

    A plant at rest gets time to answer each. One that is heading for a limit gets them back to
    back, and as high as its haste demands.
    """

    def __init__(
        self, hold: float, limits: RateLimits, readings: Readings, random: np.random.Generator
    ) -> None:
        self._reach = max(hold, 1 - hold)
        # A long, low pulse shows as well as a short, high one, and at less speed.
        self._limited = limited = math.isfinite(min(limits.speed, limits.acceleration))
        self.size = _FIRST_SIZE * self._reach / (1 + limited)
        self.width = float(_GENTLE if limited else _SHORT)
        self.unanswered = 0.0  # the greatest size that was tried in full and outgrown
        self.answered = False  # set by the owner: the output follows, but the sign is not clear
        self.heard = 0.0  # set by the owner: the size at which the output first answered
        self.exhausted = False
        self._tried = 0.0
        self._hold, self._limits, self._readings, self._random = hold, limits, readings, random
        self._ample = False  # a higher pulse might pass a limit of speed or acceleration
        self._age = self._grown_at = 0
        self._levels = self._train()

    def command(self) -> float:
        """The next command."""
        self._age += 1
        return self._hold + next(self._levels)

    @property
    def barely_heard(self) -> bool:
        """Whether the answer may be a sliver past a dead zone, which would belie the gain."""
        faint = self._readings.most - self._readings.least < _FAINT
        return faint and self._may_rise and self._tried < _WELL_PAST * self.heard

    @property
    def _may_rise(self) -> bool:
        return not self._ample and self.width < _LONG and self.size < _HIGHEST * self._reach

    def _train(self) -> Iterator[float]:
        readings = self._readings
        inwards = -1 if readings.output > 1 - _NEAR else 1  # if the wiring is not reversed
        while True:
            start, span = readings.output, readings.most - readings.least
            yield from self._pulse(inwards)
            # From a limit, a pulse that led away from it is not followed by its opposite.
            if abs(start - 0.5) < 0.5 - _NEAR or readings.most - readings.least == span:
                yield from self._pulse(-inwards)
            if self._age - self._grown_at >= self.width + 2 * _LEAST_REST:
                self._grow()

    def _pulse(self, side: int) -> Iterator[float]:
        readings, hurry = self._readings, self._readings.hurry
        hurried = hurry > _HURRY
        if hurried and not self.answered:
            gentle = (self._limited or self._limits.hidden) and hurry < _URGENT
            growth = _GENTLE_GROWTH if gentle else _HURRIED_GROWTH
            wanted = min(hurry, growth * self.size, _HIGHEST * self._reach)
            self.size = max(self.size, wanted)
        size = min(self.size, _HIGHEST * (1 - self._hold if side > 0 else self._hold))
        width = self._hurried_width(hurry) if hurried else self.width
        ramp = min((1 + hurried) * size / self._limits.step, _LONG)
        fastest = max(_TOO_FAST * self._limits.speed, abs(readings.coming_speed))
        for sent in range(round(width + ramp) if size or hurried else 0):
            if sent >= _SHORT and readings.hurry > max(_HURRY, 2 * hurry):
                break
            if sent >= 2 and abs(readings.coming_speed) > fastest:
                break
            yield side * size
        for _ in range(max(round(self.width / 2), _LEAST_REST) + int(self._random.integers(4))):
            if readings.hurry > _HURRY:
                break
            yield 0.0

    def _hurried_width(self, hurry: float) -> float:
        """Of any length that there is time for.

        Uneven lengths tell a delay from a reversed sign, and one joint's pulses from another's.
        """
        longest = max(min(self._age / 4, 2 / hurry, max(_LONG, self.width)), 1.3 * _SHORT)
        return math.exp(self._random.uniform(math.log(max(longest / 4, 2)), math.log(longest)))

    def _grow(self) -> None:
        self._grown_at, self._tried = self._age, self.size
        peaks, blur, limits = self._readings.take_peaks(), self._readings.blur, self._limits
        used = max(peaks.speed(blur) / limits.speed, peaks.acceleration(blur) / limits.acceleration)
        self._ample = used > _AMPLE and bool(self.heard)
        growth, highest = min(self.size, _LARGEST_GROWTH * self._reach), _HIGHEST * self._reach
        if self._may_rise and not self.answered:
            self.width *= 1.25 if growth < self.size else 1.0
            self.unanswered = self.unanswered if self.heard else self.size
            self.size = min(self.size + growth, highest)
        elif 2 * self.width <= _LONGEST:
            self.width *= 2
            if self.width > _LONG:
                self.size = min(self.size, _HIGHEST_WHEN_LONG * self._reach)
        else:
            self.exhausted = self._readings.hurry <= _HURRY
