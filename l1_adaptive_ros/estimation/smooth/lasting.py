"""The error that does not go away, which `estimator.bound_max` judges."""

import math
from collections import deque

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings

_STRETCHES = 4  # each of a response time or more: the answer to one push is over sooner


class LastingError:
    """`level` is the error that every stretch of the recent past has reached.

    A stretch in which the plan is on its way to a new reference does not count.
    """

    def __init__(self, settings: EstimatorSettings) -> None:
        self.level = 0.0
        self._length = settings.validation_samples
        self._tolerance = settings.bound_max or 0.0
        self._peaks: deque[float] = deque(maxlen=_STRETCHES)
        self._reference = self._gap = math.nan
        self._peak, self._count = 0.0, 0
        self._on_its_way = False

    def push(self, output: float, reference: float, deviation: float, response: float) -> bool:
        """Note a sample. True if `level` has just passed `estimator.bound_max`."""
        gap = abs(output - deviation - reference)
        if gap <= self._tolerance:
            self._on_its_way = False
        elif reference != self._reference:
            self._on_its_way, self._gap = True, math.inf
        self._reference = reference
        self._peak, self._count = max(self._peak, abs(output - reference)), self._count + 1
        if self._count < max(response, self._length / _STRETCHES):
            return False
        nearer = gap < self._gap - self._tolerance / _STRETCHES
        self._peaks.append(0.0 if self._on_its_way and nearer else self._peak)
        self._peak, self._count, self._gap = 0.0, 0, gap
        self.level = min(self._peaks) if len(self._peaks) == _STRETCHES else 0.0
        return 0 < self._tolerance < self.level
