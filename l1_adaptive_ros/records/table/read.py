"""Read commands and outputs from tables, however they were saved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats.detect import readings
from l1_adaptive_ros.records.recording import Floats, Recording, Series, join_runs
from l1_adaptive_ros.records.serial.labelled import LabelledTable
from l1_adaptive_ros.records.table.clock import Clock, clock_at, find_clock, is_named_time
from l1_adaptive_ros.records.table.source import Table, TableOptions
from l1_adaptive_ros.records.table.times import Times, read_times

__all__ = [
    "Pairs",
    "TableOptions",
    "labels_if_whole",
    "read_pairs",
    "read_table",
    "read_two_tables",
]

Pairs = Sequence[tuple[str, str]]


class _NotFoundError(InputError):
    """No reading of the file has the signals."""


@dataclass(frozen=True)
class _Signal:
    """A column's values in every row, and the rows' times."""

    table: Table
    column: int
    values: Floats
    times: list[Times]  # for each run
    clocked: bool


def read_table(path: Path, command_name: str, output_name: str, options: TableOptions) -> Recording:
    """Read two columns, each given by its name or its number from 1."""
    return read_pairs(path, [(command_name, output_name)], options)[0]


def read_pairs(path: Path, pairs: Pairs, options: TableOptions) -> list[Recording]:
    """Read a recording for each pair of a command's and an output's column."""
    signals = _read_signals(path, [name for pair in pairs for name in pair], options, alone=False)
    with _naming(path):
        return [_pair(*pair, options) for pair in zip(signals[::2], signals[1::2], strict=True)]


def read_two_tables(
    first: Path, second: Path, pairs: Pairs, options: TableOptions
) -> list[Recording]:
    """Read the commands from one file and the outputs from the other, in either order."""
    try:
        return _read_apart(first, second, pairs, options)
    except _NotFoundError as error:
        if any(name.strip().isdecimal() for pair in pairs for name in pair):
            raise
        try:
            return _read_apart(second, first, pairs, options)
        except _NotFoundError:
            raise error from None


def labels_if_whole(
    path: Path, pairs: Pairs, options: TableOptions
) -> list[tuple[str, ...]] | None:
    """Return the labels of all columns, if this file alone has numbers for every signal."""
    if not path.is_file():  # a pipe can be read only once
        return None
    try:
        with _naming(path):
            table, columns = _open(path, [*chain(*pairs)], options.decimal_mark, alone=False)
            empty = any(np.isnan(table.head(column)).all() for column in columns)
    except InputError:  # reading it as a command's or an output's file will name any fault
        return None
    return None if empty or columns[0] == columns[1] else table.labels


def _read_apart(sent: Path, measured: Path, pairs: Pairs, options: TableOptions) -> list[Recording]:
    outputs = _read_signals(measured, [pair[1] for pair in pairs], options, alone=True)
    duration = float(outputs[0].times[0].seconds[-1]) if outputs[0].clocked else None
    commands = _read_signals(sent, [pair[0] for pair in pairs], options, True, duration)
    with _naming(f"{sent} and {measured}"):
        return [_pair(*pair, options) for pair in zip(commands, outputs, strict=True)]


@contextmanager
def _naming(source: object) -> Iterator[None]:
    """Name the file in any refusal. Absurd values overflow quietly, and then count as lost."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        if str(error).startswith(f"{source}: "):
            raise
        kind = _NotFoundError if isinstance(error, _NotFoundError) else InputError
        raise kind(f"{source}: {error}") from error


def _read_signals(
    path: Path, names: list[str], options: TableOptions, alone: bool, duration: float | None = None
) -> list[_Signal]:
    with _naming(path):
        table, columns = _open(path, names, options.decimal_mark, alone)
        clocks = {column: _clock(table, column, columns, options) for column in columns}
        found = [clock for clock in dict.fromkeys(clocks.values()) if clock]
        used = {*columns, *(column for clock in found for column in clock.columns)}
        needs_clock = not (found or options.row_period)
        for column, reason in table.spoilt.items():
            if column in used or (needs_clock and _is_time(table, column)):
                raise InputError(reason)
        table.load(used)
        values = {column: _numbers(table, column) for column in clocks}
        times = {clock: read_times(table, clock, options, duration) for clock in found}
        signals = {}
        for column, clock in clocks.items():
            own = times[clock] if clock else [_row_times(table, len(values[column]), options)]
            clocked = bool(clock or (table.stated_period and not options.row_period))
            signals[column] = _Signal(table, column, values[column], own, clocked)
        return [signals[column] for column in columns]


def _open(path: Path, names: list[str], mark: str | None, alone: bool) -> tuple[Table, list[int]]:
    """Take the first reading of the file in which the names are columns of numbers."""
    outcome: InputError | tuple[Table, list[int]] = InputError("holds no table")
    for read, tells_more in readings(path, mark, alone):
        try:
            table = read()
            if (
                not tells_more
                and isinstance(table, LabelledTable)
                and any(map(str.isdecimal, names))
            ):
                continue  # words between numbers are too weak a sign to renumber the columns by
            found = table, [table.find(name) for name in names]
        except InputError as error:
            outcome = error if tells_more else outcome
            continue
        if not any(np.isnan(table.head(column)).all() for column in found[1]):
            return found
        if tells_more or isinstance(outcome, InputError):
            outcome = found  # its first values may be missing, or loading it will name the fault
    if isinstance(outcome, InputError):
        raise _NotFoundError(str(outcome)) from outcome
    return outcome


def _clock(table: Table, signal: int, taken: list[int], options: TableOptions) -> Clock | None:
    if options.time is None:
        return None if options.row_period else find_clock(table, signal, taken)
    column = table.find(options.time)
    if not table.share_rows(column, signal):
        raise InputError(
            f"columns {table.title(column)} and {table.title(signal)} differ in length, so the "
            "first cannot hold the times of the second"
        )
    return clock_at(table, column, taken)


def _is_time(table: Table, column: int) -> bool:
    return column < len(table.labels) and is_named_time(table, column)


def _numbers(table: Table, column: int) -> Floats:
    if table.is_dated(column):
        raise InputError(f"column {table.title(column)} holds times, not a signal")
    values = table.values(column)
    if np.isnan(values).all():
        raise InputError(f"column {table.title(column)} holds no numbers")
    return values


def _row_times(table: Table, count: int, options: TableOptions) -> Times:
    spacing = options.row_period or options.period
    if table.stated_period and not options.row_period:
        name, spacing = table.stated_period
        table.notes.append(f"By the variable {name!r}, the rows are {spacing:g} s apart.")
    elif spacing:
        table.notes.append(f"The rows are taken to be {spacing:g} s apart.")
    return Times(np.arange(count), np.arange(count, dtype=np.float64) * (spacing or 1.0))


def _pair(command: _Signal, output: _Signal, options: TableOptions) -> Recording:
    if command.table is output.table and command.column == output.column:
        raise InputError(
            f"--input and --output are both column {output.table.title(output.column)}"
        )
    warnings = [*command.table.warnings, *output.table.warnings]
    if not (command.clocked and output.clocked):
        command, output = _row_by_row(command, output, warnings)
    if len(command.times) != len(output.times):
        raise InputError(
            f"the command's clock has {len(command.times)} runs and the output's "
            f"{len(output.times)}, so they cannot be paired"
        )
    runs = [
        _streams(command, output, got) if sent is got else _apart((command, sent), (output, got))
        for sent, got in zip(command.times, output.times, strict=True)
    ]
    first = Recording(
        *runs[0],
        timed=output.clocked or bool(options.row_period or options.period),
        notes=tuple(dict.fromkeys([*command.table.notes, *output.table.notes])),
        warnings=tuple(dict.fromkeys(warnings)),
        clocked=output.clocked,
    )
    return join_runs([replace(first, command=sent, output=got) for sent, got in runs])


def _row_by_row(command: _Signal, output: _Signal, warnings: list[str]) -> tuple[_Signal, _Signal]:
    """Where a signal has no times, only equal lengths can pair it with the other."""
    if len(command.values) != len(output.values):
        raise InputError(
            f"the command has {len(command.values)} values and the output {len(output.values)}, "
            "and they cannot be paired without times for both"
        )
    if command.table is not output.table:
        warnings.append(
            "The files are paired row by row, for want of times in both. If one began later than "
            "the other, the delay is wrong."
        )
    timed = command if command.clocked else output
    return replace(command, times=timed.times), replace(
        output, times=timed.times, clocked=timed.clocked
    )


def _streams(command: _Signal, output: _Signal, times: Times) -> tuple[Series, Series]:
    """Tell empty cells that mean "no new message" from those that mean "lost"."""
    time, rows = times.seconds, times.rows
    values = command.values[rows], output.values[rows]
    sent, measured = np.isfinite(values)
    if np.sum(sent & measured) >= 0.7 * np.sum(sent | measured):
        sent = measured = (sent | measured) if output.clocked else np.ones_like(sent)
    return Series(time[sent], values[0][sent]), Series(time[measured], values[1][measured])


def _apart(command: tuple[_Signal, Times], output: tuple[_Signal, Times]) -> tuple[Series, Series]:
    """Put signals that each have a clock of their own on the output's."""
    series = []
    for signal, times in (command, output):
        time = times.seconds + (times.origin - output[1].origin)
        values = signal.values[times.rows]
        kept = np.isfinite(values) | (np.mean(np.isfinite(values)) >= 0.7)
        series.append(Series(time[kept], values[kept]))
    spans = [times.origin + times.seconds[[0, -1]] for _, times in (command, output)]
    if spans[0][0] > spans[1][1] or spans[0][1] < spans[1][0] - np.ptp(spans[1]):
        ranges = [f"from {span[0]:.12g} to {span[1]:.12g} s" for span in spans]
        raise InputError(
            f"the command runs {ranges[0]} and the output {ranges[1]}, so they are not on one "
            "clock. If their rows belong together, pass --row-period"
        )
    return series[0], series[1]
