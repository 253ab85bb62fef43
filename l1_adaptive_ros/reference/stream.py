"""Tell a stream of references from lone steps, and say where the stream is going.

A bank of fading-memory filters follows the values: levels, lines and parabolas, from no memory to
a long one. They are blended by how well each has lately predicted the next value, so neither the
rate nor the noise needs a setting. Time is in samples.
"""

import math

import numpy as np

from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.envelope import Envelope

_MEMORIES = np.array([0.0, 0.25, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95])
_NEW = 1 - _MEMORIES
_NONE = np.zeros(len(_MEMORIES))
# By derivative and filter: the share of a surprise that it takes, with time in intervals.
_GAINS = np.hstack(
    [
        [_NEW, _NONE, _NONE],
        [1 - _MEMORIES**2, _NEW**2, _NONE],
        [1 - _MEMORIES**3, 1.5 * (1 - _MEMORIES**2) * _NEW, _NEW**3],
    ]
)
_AT_FIRST = 10 * np.concatenate([_NONE + 1, _MEMORIES, _NONE + 1])  # the newest line leads
_FADE = 0.2  # of a score, for each value
_SHARPNESS = 6  # of the blend
_LOST = 6.0  # times the best score: such a filter starts again from the blend
_QUICK = 12  # samples: three changes this close are a stream, whatever their sizes
_SLOWEST = 25  # samples, or else a second: changes further apart are steps
_JUMP = 10.0  # times the stream's changes: a step on top of it
_RESUME = 300  # samples of rest after which a stream is forgotten
_LONGEST_GUESS = 6.0  # samples beyond the newest value. A slower stream is followed that much later
_SLACK = 3.0  # of its changes, once it has had 30
_SPARE = 0.95  # of the speed limit: the rest is for catching up


class Stream:
    """Give it each change of the reference. While it is `flowing`, it gives the course."""

    def __init__(self, period: float) -> None:
        self.flowing = False
        self._slowest = max(_SLOWEST, 1.05 / period)
        self._value = math.nan
        self._age = self._rest = math.inf  # since the last change, and since it last flowed
        self._interval = self._jitter = 0.0
        self._change = self._size = 0.0  # the last change, and a fading peak of them
        self._count = 0  # values since the last lone step
        self._fresh = True  # the filters have seen one value only
        self._steady = 0  # changes in a row that were like the one before
        self._states = np.zeros(_GAINS.shape)
        self._scores = np.zeros(_GAINS.shape[1])
        self._blend = Motion(0.0)
        self._renewed = False

    @property
    def slack(self) -> float | None:
        """For the course to the newest value, unless that is a lone step."""
        return min(_SLACK, self._count / 10) * self._size if self._rest <= _RESUME else None

    def wait(self, samples: float) -> None:
        """Let samples pass."""
        self._age += samples
        self._rest += samples

    def forget(self, value: float = math.nan) -> None:
        """Take the next change, from this value, as a lone step."""
        self.flowing, self._value, self._age, self._rest = False, value, math.inf, math.inf

    def note(self, value: float) -> None:
        """Take this period's reference."""
        if value == self._value:
            if self.flowing and self._age >= self._interval + 3 * self._jitter - 0.01:
                self.flowing = False
            return
        change, age = value - self._value, self._age
        alike = abs(change - self._change) < 0.5 * abs(change) and age <= self._slowest
        self._steady = self._steady + 1 if alike and age < 2 * self._interval else 0
        # Two setpoints in quick succession are no stream: to guess a third would overshoot.
        quick = age <= _QUICK and (self._interval <= _QUICK or self._rest <= _RESUME)
        in_time = quick or (self._rest <= age and age < 2.5 * self._interval)
        if (in_time or self._steady >= 2) and abs(change) <= _JUMP * self._size:
            self._flow(value, max(age, 1.0))
        else:
            if not abs(change) <= 2 * self._size or self._rest > _RESUME:
                self._rest, self._size, self._interval = math.inf, 0.0, min(age, self._slowest)
                self._count = 0
            self._states[:] = [[value], [0.0], [0.0]]
            self.flowing, self._fresh = False, True
        if not math.isnan(change):
            self._change, self._size = change, max(abs(change), (1 - _FADE / 2) * self._size)
        self._value, self._age = value, 0.0

    def course(self, envelope: Envelope) -> Course:
        """Where the stream is now, but no faster than the limits allow."""
        position, speed, acceleration = self._blend
        time = self._age - envelope.delay - max(self._interval - _LONGEST_GUESS, 0.0)
        position += (speed + acceleration * time / 2) * time
        speed += acceleration * time
        acceleration = min(max(acceleration, -envelope.fall), envelope.rise)
        # A guess must not lead into a limit, though the stream itself may.
        reach = position + _LONGEST_GUESS * speed
        most = _SPARE * envelope.safe_speed(reach, speed)
        if abs(speed) > most:
            speed, acceleration, self._renewed = math.copysign(most, speed), 0.0, True
            if most < _SPARE * envelope.speed:
                position = (
                    min(position, self._value) if reach > position else max(position, self._value)
                )
        position = min(max(position, envelope.low), envelope.high)
        renewed, self._renewed = self._renewed, False
        return Course(self._value, Motion(position, speed, acceleration), renewed, self.slack)

    def _flow(self, value: float, age: float) -> None:
        if self._rest == math.inf:
            self._interval, self._jitter, self._size = age, 0.0, 0.0
        if self._fresh:
            self._scores, self._fresh = _AT_FIRST * (value - self._value) ** 2, False
        self._count += 1
        self._jitter += _FADE * (abs(age - self._interval) - self._jitter)
        self._interval += _FADE * (age - self._interval)
        states = np.array([[1, age, age * age / 2], [0, 1, age], [0, 0, 1]]) @ self._states
        surprises = value - states[0]
        span = max(age, self._interval)  # two values that come together say little of the speed
        states += _GAINS * surprises * np.array([[1], [1 / span], [1 / span**2]])
        scores = self._scores + _FADE * (surprises**2 - self._scores)
        best = scores.min() + 1e-300
        weights = (best / (scores + 1e-300)) ** _SHARPNESS
        blend = states @ weights / weights.sum()
        lost = scores > _LOST * best
        self._states = np.where(lost, blend[:, None] * (_GAINS > 0), states)
        self._scores = np.minimum(scores, _LOST * best)
        self._blend = Motion(*blend.tolist())
        self.flowing = self._renewed = True
        self._rest = 0.0
