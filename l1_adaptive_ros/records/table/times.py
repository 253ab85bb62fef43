"""Read a clock's columns as seconds."""

import math
from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats, Indices
from l1_adaptive_ros.records.table import units
from l1_adaptive_ros.records.table.clock import Clock, is_named_time, reference_times, words
from l1_adaptive_ros.records.table.source import Table, TableOptions

_COUNTER_RANGES = (2.0**16, 2.0**32)
_STALE_SHARE = 0.1
_LATEST_ROW = 20  # in usual steps: a row further out of place is a fault
_SHORTEST_RUN = 5  # rows


@dataclass(frozen=True)
class Times:
    """The rows that have a time, in order of time, and their seconds after `origin`."""

    rows: Indices
    seconds: Floats
    origin: float = 0.0


def read_times(
    table: Table, clock: Clock, options: TableOptions, duration: float | None = None
) -> list[Times]:
    """Read each run of a clock. `duration` is how long another record of the first run took."""
    ticks, title = table.values(clock.column), table.title(clock.column)
    if clock.fraction_unit:
        ticks = ticks + table.values(clock.column + 1) * units.UNITS[clock.fraction_unit]
    rows = np.flatnonzero(np.abs(ticks) < 1e30)
    if not rows.size:
        raise InputError(f"column {title} holds no numbers")
    ticks[rows] = _without_overflows(ticks[rows])
    runs = _runs(ticks, _after_stale_rows(table, ticks, rows))
    runs = [_in_order(table, clock.column, ticks, run) for run in runs]
    unit = "s"
    if clock.fraction_unit:
        table.notes.append(
            f"Time is column {title}, in s, plus the next, in {clock.fraction_unit}."
        )
    elif table.is_dated(clock.column):
        table.notes.append(f"Time is column {title}.")
        for run in runs:
            ticks[run] = _spread_evenly(table, ticks[run])
    else:
        unit = _unit(table, clock.column, ticks[runs[0]], options, duration)
    scale = units.UNITS[unit]
    return [
        Times(run, (ticks[run] - ticks[run[0]]) * scale, float(ticks[run[0]]) * scale)
        for run in runs
    ]


def _without_overflows(ticks: Floats) -> Floats:
    """Undo the overflow of a 16-bit or 32-bit counter, as of `micros()` after 71 minutes."""
    steps = np.diff(ticks)
    if not np.any(steps < 0) or np.any(ticks % 1):
        return ticks
    usual = float(np.median(steps))
    for size in _COUNTER_RANGES:
        overflows = (steps < 0) & (np.abs(steps + size - usual) < usual) & (np.ptp(ticks) < size)
        ticks = ticks + size * np.append(0, np.cumsum(overflows))
    return ticks


def _after_stale_rows(table: Table, ticks: Floats, rows: Indices) -> Indices:
    """Leave out a few first rows that are later than what follows: old ones, or a cut one."""
    steps = np.diff(ticks[rows])
    back = np.flatnonzero(steps < 0)
    if not back.size or back[-1] + 1 > min(_STALE_SHARE * len(rows), _LATEST_ROW):
        return rows
    stale = int(back[-1]) + 1
    if ticks[rows[stale]] >= ticks[rows[:stale]].min() or -steps[stale - 1] < 2 * np.median(steps):
        return rows
    table.warnings.append(
        f"The clock starts again after the first {stale} rows: they are left out."
    )
    return rows[stale:]


def _runs(ticks: Floats, rows: Indices) -> list[Indices]:
    """Cut where the clock goes back, to its start or a long way, and then runs on from there."""
    if np.sum(np.sign(np.diff(ticks[rows]))) < 0:  # the newest row is first
        return [run[::-1] for run in _runs(ticks, rows[::-1])[::-1]]
    times = ticks[rows]
    steps = np.diff(times)
    if not np.any(steps > 0):
        return [rows]
    usual = float(np.median(steps[steps > 0]))
    steady = np.pad((steps >= 0) & (steps < _SHORTEST_RUN * usual), 1)
    far = (-steps > _LATEST_ROW * usual) | (times[1:] < times[0] + usual)
    back = far & (-steps > (_SHORTEST_RUN - 1.5) * usual)
    return np.split(rows, np.flatnonzero(back & steady[:-2] & steady[2:]) + 1)


def _in_order(table: Table, column: int, ticks: Floats, rows: Indices) -> Indices:
    """Sort rows that came a little late. Anything else out of order is a fault."""
    steps = np.diff(ticks[rows])
    newest_first = np.sum(steps < 0) > np.sum(steps > 0)
    if newest_first:
        steps = -steps
    wrong = np.flatnonzero(steps < 0)
    if newest_first:
        ordered = rows[::-1][np.argsort(ticks[rows[::-1]], kind="stable")]
    else:
        ordered = rows[np.argsort(ticks[rows], kind="stable")]
    if wrong.size:
        usual = float(np.median(steps))
        crowded = np.sum(np.diff(ticks[ordered]) < usual / 2) > np.sum(np.abs(steps) < usual / 2)
        if crowded or -steps.min() > _LATEST_ROW * usual or wrong.size > 0.1 * len(rows):
            raise InputError(
                f"{table.place(int(rows[wrong[0] + 1]), column)} is out of order in time. Sort or "
                "split the table, name another column with --time, or pass --row-period"
            )
        table.notes.append(f"{wrong.size} rows that came late are put in their place.")
    return ordered


def _spread_evenly(table: Table, seconds: Floats) -> Floats:
    """Where rows come faster than the stamps tick, but steadily, put them on a straight line."""
    steps = np.diff(seconds)
    if np.sum(steps > 0) < 10 or np.mean(steps > 0) > 0.95:
        return seconds
    index = np.arange(len(seconds))
    line = seconds[0] + np.polyval(np.polyfit(index, seconds - seconds[0], 1), index)
    if np.abs(line - seconds).max() > 1.5 * np.median(steps[steps > 0]):
        return seconds
    table.warnings.append(
        "Several rows share each time stamp, so they are taken to be evenly spaced, "
        f"{line[1] - line[0]:.4g} s apart. If you know the spacing, pass --row-period."
    )
    return np.asarray(line)


def _unit(
    table: Table, column: int, ticks: Floats, options: TableOptions, duration: float | None
) -> str:
    title, steps = table.title(column), np.diff(ticks)
    step = float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0
    unit = options.time_unit or units.unit_named(words(table, column))
    unit = unit or _evident_unit(table, column, ticks, duration)
    if unit is None and options.period is not None:
        unit = units.unit_matching(step, options.period)
        _refuse_counter(table, column, ticks, step, options)
    if unit:
        table.notes.append(f"Time is column {title}, in {unit}.")
        return unit
    unit = units.likeliest_unit(step, table.from_device, options.period)
    taken = "seconds" if unit == "s" else unit
    table.notes.append(f"Time is column {title}, taken as {taken} (see --time, --time-unit).")
    if step >= 2 or not np.any(ticks % 1):
        other = "ms" if unit == "s" else "s"
        table.warnings.append(
            f"Column {title} does not state its unit. It is taken as {taken}, so the rows are "
            f"{step * units.UNITS[unit]:g} s apart. If that is wrong, pass --time-unit {other} "
            "or whichever unit it has."
        )
    return unit


def _evident_unit(table: Table, column: int, ticks: Floats, duration: float | None) -> str | None:
    typical, span = float(np.median(ticks)), float(np.ptp(ticks))
    if 25_000 < typical < 70_000 and span < 0.1:
        raise InputError(
            f"column {table.title(column)} may hold a spreadsheet's day numbers. Pass "
            "--row-period, or --time-unit s if they are seconds"
        )
    reference = reference_times(table, column)
    if reference is not None and (unit := units.unit_beside(table.head(column), reference)):
        return unit
    if duration is not None and (unit := units.unit_matching(span, duration, math.log(30))):
        return unit
    # A device's count of microseconds passes through the same numbers as a date in seconds.
    unit = units.unit_of_epoch(typical)
    return unit if unit and span * units.UNITS[unit] < 3600 * len(ticks) else None


def _refuse_counter(
    table: Table, column: int, ticks: Floats, step: float, options: TableOptions
) -> None:
    guessed = options.time is None and not is_named_time(table, column)
    if guessed and step == 1 and not np.any(ticks % 1) and options.period != 1:
        raise InputError(
            f"column {table.title(column)} may count seconds or rows. Pass --time {column + 1} "
            "for seconds, or --row-period with the time between rows"
        )
