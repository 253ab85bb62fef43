"""Which stretch of a trace is on screen: the latest one, or any part of a paused copy."""

import math
import time
from collections import deque

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.view.curves import useful_span
from l1_adaptive_ros.view.trace import AFTERMATH, BACKLOG, COLUMNS

_PACE_SECONDS = 3.0


class TimeWindow:
    """`span` is in seconds of the plant's time; None chooses it."""

    def __init__(self, sample_period: float) -> None:
        self.span: float | None = None
        self._period = sample_period
        self._seen: deque[tuple[float, float]] = deque()  # real time, and the plant's
        self._pace = 1.0

    def follow(self, times: Array) -> tuple[float, float]:
        """The stretch that ends with the latest of these times."""
        first, last = (float(times[0]), float(times[-1])) if len(times) else (0.0, 0.0)
        if len(times):
            self._note_pace(last)
        span = self.span or useful_span(last - first, self._period, self._pace)
        begin = max(first, last - span)
        return begin, begin + span

    def _note_pace(self, latest: float) -> None:
        """A simulation may outrun the clock. Rounded, so that the scale does not breathe."""
        now, seen = time.monotonic(), self._seen
        seen.append((now, latest))
        while len(seen) > 2 and now - seen[1][0] > _PACE_SECONDS:
            seen.popleft()
        if now - seen[0][0] > 0.5 and latest > seen[0][1]:
            pace = (latest - seen[0][1]) / (now - seen[0][0])
            if not self._pace / 2 < pace < 2 * self._pace:
                self._pace = 2.0 ** round(math.log2(pace))


def rows_up_to_fault(rows: Array, sample_period: float) -> Array | None:
    """The stretch that ends just after the last sample under control, if there is one."""
    if not len(aimed := np.flatnonzero(np.isfinite(rows[:, COLUMNS.index("error")]))):
        return None
    end = rows[aimed[-1], 0] + AFTERMATH * sample_period
    stretch: Array = rows[(rows[:, 0] > end - BACKLOG * sample_period) & (rows[:, 0] <= end)]
    return stretch


def rows_between(rows: Array, begin: float, end: float) -> Array:
    """The rows of a stretch, and one more on each side so that lines reach its edges."""
    first, last = np.searchsorted(rows[:, 0], [begin, end])
    return rows[max(first - 1, 0) : last + 1]
