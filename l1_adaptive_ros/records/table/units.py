"""Tell the unit of a clock from its name, from evidence, or by a guess."""

import math
import re
from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.records.recording import Floats

UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
UNIT_WORDS = {
    "s": "s|secs?|seconds?",
    "ms": "t?ms|timems|msecs?|millis|milli(sec|second)s?",
    "us": "[uμ]s|timeus|[uμ]secs?|micros|micro(sec|second)s?",
    "ns": "ns|timens|nsecs?|nanos|nano(sec|second)s?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
_DECIMAL_UNITS = ("s", "ms", "us", "ns")
_AGREEMENT = 0.03
_LONGEST_GUESS = 5.0  # seconds between rows


def unit_named(words: Sequence[str]) -> str | None:
    """Return the unit that a header's words state."""
    for word in reversed(words):
        for unit, pattern in UNIT_WORDS.items():
            if re.fullmatch(pattern, word):
                return unit
    return None


def unit_of_epoch(typical: float) -> str | None:
    """Return the unit in which this is a date between 1985 and 2128."""
    return next((unit for unit in _DECIMAL_UNITS if 5e8 < typical * UNITS[unit] < 5e9), None)


def unit_matching(ticks: float, seconds: float, tolerance: float = _AGREEMENT) -> str | None:
    """Return the unit in which so many ticks take about so many seconds."""
    if not 0 < ticks < math.inf or not 0 < seconds < math.inf:
        return None
    ratio = math.log(seconds) - math.log(ticks)
    close = (unit for unit in _DECIMAL_UNITS if abs(ratio - math.log(UNITS[unit])) < tolerance)
    return next(close, None)


def unit_beside(ticks: Floats, seconds: Floats) -> str | None:
    """Return the unit in which a clock keeps pace with another in the same rows."""
    both = np.isfinite(ticks) & np.isfinite(seconds)
    ticks, seconds = ticks[both], seconds[both]
    lag = max(1, len(ticks) // 4)  # long against jitter, and the median outvotes a restart
    if len(ticks) <= lag:
        return None
    ticked, passed = (float(np.median(one[lag:] - one[:-lag])) for one in (ticks, seconds))
    return unit_matching(ticked, passed)


def likeliest_unit(step: float, from_device: bool, period: float | None) -> str:
    """Guess from the usual step between rows. Loggers of slow plants do count whole minutes."""
    slow_logger = step <= 60 or (step % 60 == 0 and step <= 3600)
    if step < 2 or (slow_logger and not from_device) or (period is not None and step <= period):
        return "s"
    return next((unit for unit in ("ms", "us") if step * UNITS[unit] < _LONGEST_GUESS), "ns")
