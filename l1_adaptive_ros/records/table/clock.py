"""Find a table's time column and its unit."""

import re
from collections.abc import Collection

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats
from l1_adaptive_ros.records.table.cells import (
    CellError,
    is_clock,
    is_number,
    proven_marks,
    read_clock,
    read_numbers,
)
from l1_adaptive_ros.records.table.layout import Layout

UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_UNIT_WORDS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "[uμ]s|[uμ]secs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanos|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
}
_TIME_WORD = re.compile(r"(date)?time|(time)?stamp|elapsed|epoch|zeit|temps|tempo|tiempo|tijd")
_MAYBE_TIME_WORD = re.compile("|".join(["ts?|date", *_UNIT_WORDS.values()]))
_COUNTER_WORD = re.compile(r"index|idx|id|samples?|rows?|seq|steps?|count|unnamed|[ikn]")


def is_named_time(layout: Layout, column: int) -> bool:
    """Tell whether a column's header says that it holds times."""
    words = _words(layout, column)
    return any(map(_TIME_WORD.fullmatch, words)) or any(map(_MAYBE_TIME_WORD.fullmatch, words[:1]))


def find_time_column(layout: Layout, taken: Collection[int]) -> int | None:
    """Prefer a column named as time, then one of dates, then a first column that keeps rising."""
    free = [column for column in range(len(layout.labels)) if column not in taken]
    named = [column for column in free if is_named_time(layout, column)]
    dated = [column for column in free if is_clock(layout.sample[0][column])]
    counts = any(map(_COUNTER_WORD.fullmatch, _words(layout, 0)))
    first = [0] if 0 in free and not counts else []
    trends = {column: _trend(layout, column) for column in {*named, *dated, *first}}
    for candidates in (named + dated, first):
        for column in candidates:
            if trends[column] > 0.95:
                return column
    # A clock that misbehaves must be reported, not passed over.
    for column in named + dated:
        words = _words(layout, column)
        certain = column in dated or (words and _TIME_WORD.fullmatch(words[0]))
        if certain and len({row[column] for row in layout.sample}) > 1:
            return column
    return None


def time_unit(layout: Layout, column: int, times: Floats) -> str | None:
    """Name the unit that the header states, or that the size of an epoch time shows."""
    for word in reversed(_words(layout, column)):
        for unit, pattern in _UNIT_WORDS.items():
            if re.fullmatch(pattern, word):
                return unit
    typical = float(np.nanmedian(times))
    if 25_000 < typical < 70_000 and np.nanmax(times) - np.nanmin(times) < 0.1:
        raise InputError(
            f"column {layout.title(column)} may hold a spreadsheet's day numbers. Pass "
            "--row-period, or --time-unit s if they are seconds"
        )
    epochs = (unit for unit in ("s", "ms", "us", "ns") if 5e8 < typical * UNITS[unit] < 5e9)
    return next(epochs, None)


def _words(layout: Layout, column: int) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", " ".join(layout.labels[column]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _trend(layout: Layout, column: int) -> float:
    """Return the share of the first rows in which a column moves in its main direction."""
    cells = [row[column] for row in layout.sample]
    try:
        if clocks := list(filter(is_clock, cells)):
            values = read_clock(clocks)
        else:
            cells = list(filter(is_number, cells))
            values = read_numbers(cells, max(proven_marks(cells), default="."))
    except CellError:
        return 0.0
    steps = np.diff(values)
    return float(max(np.mean(steps > 0), np.mean(steps < 0))) if steps.size else 0.0
