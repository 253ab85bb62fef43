"""Find the column that holds a signal's times."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.records.recording import Floats
from l1_adaptive_ros.records.table.source import Table
from l1_adaptive_ros.records.table.units import UNIT_WORDS, UNITS, unit_beside, unit_named

_TIME_WORD = re.compile(
    r"(date|up)?time|(time)?stamp|elapsed|epoch|zeit|temps|tempo|tiempo|tijd|millis|micros"
)
_MAYBE_TIME_WORD = re.compile("|".join(["ts?|tout|date", *UNIT_WORDS.values()]))
_COUNTER_WORD = re.compile(r"index|idx|id|samples?|rows?|seq|steps?|count|unnamed|[ikn]")
_STEADY = 0.95


@dataclass(frozen=True)
class Clock:
    """A column of times. A ROS stamp has whole seconds, and their fraction in the next column."""

    column: int
    fraction_unit: str | None = None

    @property
    def columns(self) -> tuple[int, ...]:
        """The columns to read."""
        return (self.column, self.column + 1) if self.fraction_unit else (self.column,)


def words(table: Table, column: int) -> list[str]:
    """Split a column's labels into words in lower case."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", " ".join(table.labels[column]))
    return re.findall(r"[^\W_]+", spaced.casefold())


def is_named_time(table: Table, column: int) -> bool:
    """Tell whether a column's header says that it holds times."""
    own = re.findall(r"[^\W\d_]+", "".join(table.labels[column][:1]).rpartition(".")[2].casefold())
    maybe = [*words(table, column)[:1], *own[:1]]
    return _is_surely_time(table, column) or any(map(_MAYBE_TIME_WORD.fullmatch, maybe))


def clock_at(table: Table, column: int, taken: Collection[int]) -> Clock:
    """Take a column as the clock, with the next one if that holds the fractions of a second."""
    following = column + 1
    if following in (*taken, len(table.labels)) or table.is_dated(column):
        return Clock(column)
    if not table.share_rows(column, following):
        return Clock(column)
    whole, part = table.head(column), table.head(following)
    if any(map(table.labels.__getitem__, (column, following))):
        seconds = unit_named(words(table, column)) in ("s", None) and is_named_time(table, column)
        unit = unit_named(words(table, following)) if seconds else None
    else:
        unit = "ns" if column == 0 and np.any(part >= 1e7) else None
    if unit not in ("ms", "us", "ns") or not whole.size:
        return Clock(column)
    fits = (whole % 1 == 0) & (part % 1 == 0) & (part >= 0) & (part * UNITS[unit] < 1)
    # A second clock that only rises is no fraction, unless the seconds stand still meanwhile.
    steps = np.diff(whole)
    carries = np.all(np.diff(part)[steps > 0] <= 0) or np.mean(steps > 0) > _STEADY
    if np.mean(fits) > _STEADY and carries and _trend(whole + part * UNITS[unit]) > 0.5:
        return Clock(column, unit)
    return Clock(column)


def find_clock(table: Table, signal: int, taken: Collection[int]) -> Clock | None:
    """Prefer a column named as time, then one of dates, then a first column that keeps rising."""
    free = [column for column in table.beside(signal) if column not in taken]
    named = [column for column in free if is_named_time(table, column)]
    dated = [column for column in free if table.is_dated(column)]
    if table.stamped and 0 in free:
        named = [*_device_clocks(table, free), 0, *named]
    unnamed = [
        column
        for column in table.unnamed_clocks(signal)
        if column in free and not any(map(_COUNTER_WORD.fullmatch, words(table, column)))
    ]
    for column in (*named, *dated, *unnamed):
        clock = clock_at(table, column, taken)
        if clock.fraction_unit or _trend(table.head(column)) > _STEADY:
            return clock
    # A clock that misbehaves must be reported, not passed over.
    for column in named + dated:
        certain = column in dated or any(map(_TIME_WORD.fullmatch, words(table, column)[:1]))
        head = table.head(column)
        unreadable = column in dated and np.isnan(head).all()
        if certain and (unreadable or len(np.unique(head)) > 1):
            return Clock(column)
    return None


def reference_times(table: Table, column: int) -> Floats | None:
    """Return the head of another clock in the same rows whose unit is known, in seconds."""
    for other in table.beside(column):
        if other != column and table.is_dated(other):
            return table.head(other)
    return None


def _device_clocks(table: Table, free: list[int]) -> list[int]:
    """A terminal's stamps have the port's jitter, so the device's own clock is better."""
    stamps = table.head(0)
    return [
        column
        for column in free
        if column
        and (
            _is_surely_time(table, column)
            or (table.is_dated(0) and unit_beside(table.head(column), stamps))
        )
    ]


def _is_surely_time(table: Table, column: int) -> bool:
    return any(map(_TIME_WORD.fullmatch, words(table, column)))


def _trend(values: Floats) -> float:
    """Return the share of steps in the values' main direction. A new run's start is no step."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    restarts = (steps < 0) & (values[1:] <= values[:1])
    if 0 < np.sum(restarts) < len(steps) / 4:
        steps = steps[~restarts]
    return float(max(np.mean(steps > 0), np.mean(steps < 0))) if steps.size else 0.0
