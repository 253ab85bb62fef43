"""The usual size of the deviations, when nothing is happening.

Feedback ties the command to the noise, so a fit to such samples alone finds a model of the noise
and not of the plant. A review of the model must therefore see more than this.
"""

import math
from collections import deque
from statistics import median

_BLOCKS = 7
_SHORTEST_BLOCK = 25


class Calm:
    """`level` is an RMS: the median over recent blocks in which no limit acted."""

    def __init__(self) -> None:
        self.level = 0.0
        self._levels: deque[float] = deque(maxlen=_BLOCKS)
        self._squares = 0.0
        self._count = 0

    def push(self, deviation: float, limited: bool, response_samples: float) -> None:
        """Note a deviation. An unstable loop ends at its limits, so it never counts as calm."""
        if limited:
            self._squares, self._count = 0.0, 0
            return
        self._squares += deviation * deviation
        self._count += 1
        if self._count >= response_samples and self._count >= _SHORTEST_BLOCK:
            self._levels.append(math.sqrt(self._squares / self._count))
            self._squares, self._count = 0.0, 0
            self.level = median(self._levels) if len(self._levels) > 2 else 0.0
