"""Put a recording's two signals on one even grid."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import minimum_filter1d

from l1_adaptive_ros.config.settings.model import MAX_DELAY, MAX_ORDER
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import MAX_SAMPLES, Floats, Indices, Recording, Series

MIN_SAMPLES = 10
_SHORTEST_RUN = 3
_LONGEST_GAP = MAX_DELAY + MAX_ORDER + 1  # in rows: no regressor reaches across it
_BREAK = 10**9  # a step in the sample index that no gap passes
_JITTER = 0.3  # of a period
_SAME_PERIOD = 0.01
_CATCH_UP = 16  # rows, within which late ones are followed by one that is on time

_Part = tuple[Indices, Series, Floats]  # a run's places on the grid, its outputs and its commands


@dataclass(frozen=True)
class Samples:
    """Row k holds an output, and the command in force until the next row. NaN marks a gap."""

    time: Floats
    command: Floats
    output: Floats
    period: float
    notes: tuple[str, ...] = ()
    starts: tuple[int, ...] = (0,)  # the first row of each run; a long gap lies before the later


def align(recording: Recording, period: float | None = None) -> Samples:
    """Use evenly spaced outputs as they are. Resample other ones, or to reach `period`."""
    notes = list(recording.notes)
    runs = replace(recording, output=_distinct(recording.output, notes)).runs()
    kept = [run for run in runs if len(run.output.time) >= _SHORTEST_RUN and run.command.time.size]
    if not kept:
        raise InputError(f"none of the {len(runs)} runs has {_SHORTEST_RUN} samples")
    grids = [_even_grid(run.output.time) for run in kept]
    spacing = _common_spacing([grid[0] for grid in grids])
    if period is not None and period < spacing * (1 - _SAME_PERIOD):
        raise InputError(
            f"--period {period:g} is shorter than the {spacing:.6g} s between the recorded "
            "outputs. If the record's times are not seconds, pass --time-unit or --row-period"
        )
    period = period or float(f"{spacing:.6g}")
    parts = [
        _on_grid(run, *grid, period, notes)
        for run, grid in zip(kept, grids, strict=True)
        if round(period / grid[0]) <= len(run.output.time)
    ]
    parts = [part for part in parts if part[0].size]
    if not parts:
        raise InputError(f"the record is too short for a period of {period:g} s")
    if len(runs) > 1:
        short = f" {len(runs) - len(parts)} are too short, and are left out."
        notes.append(
            f"The record has {len(runs)} runs of one plant.{short * (len(parts) < len(runs))}"
        )
    return _with_gaps(parts, period, notes)


def _common_spacing(spacings: list[float]) -> float:
    """That of the slowest runs. Jitter makes a short run's own a little unsure."""
    return float(np.median([one for one in spacings if one > max(spacings) * (1 - _JITTER / 2)]))


def _on_grid(
    run: Recording, spacing: float, index: Indices | None, period: float, notes: list[str]
) -> _Part:
    factor = max(round(period / spacing), 1)
    if index is None or not _counts_time(index, run.output.time, period, factor, spacing):
        notes.append(f"The output was interpolated onto a period of {period:g} s.")
        return _interpolate(run.command, run.output, spacing, period)
    command = _commands_for(run.command, run.output.time, spacing)
    if factor == 1:
        return index, run.output, command
    notes.append(f"One output in {factor} is used, with the mean command until the next.")
    return _decimate(index, run.output, command, factor)


def _distinct(output: Series, notes: list[str]) -> Series:
    if len(output.time) < MIN_SAMPLES:
        raise InputError(f"the output has {len(output.time)} samples; a fit needs {MIN_SAMPLES}")
    last = np.append(np.diff(output.time) > 0, True)
    if np.mean(last) < 0.95:
        raise InputError(
            f"{np.sum(~last)} of {len(last)} outputs repeat the time of the one before, so the "
            "clock is too coarse. If the rows of a table are evenly spaced, pass --row-period"
        )
    if not last.all():
        notes.append(f"{np.sum(~last)} outputs share their time with the next, and are left out.")
    return Series(output.time[last], output.value[last])


def _even_grid(time: Floats) -> tuple[float, Indices | None]:
    """Return the spacing, and each sample's place on an even grid if there is one."""
    index = np.arange(len(time), dtype=np.int64)
    intervals = np.diff(time)
    spacing, start = np.polyfit(index, time, 1)
    # One lost sample leaves the others just within half a period of the line, hence both tests.
    if np.abs(time - start - spacing * index).max() < spacing / 2 and (
        intervals.max() < 1.8 * spacing
    ):
        return float(spacing), index
    median = float(np.quantile(intervals, 0.5, method="lower"))
    spacing = float(np.mean(intervals[np.abs(intervals / median - 1) < 0.5]))
    steps = np.rint(np.minimum(intervals / spacing, _BREAK))
    regular = (steps >= 1) & (np.abs(intervals / spacing - steps) < _JITTER)
    # A late row keeps its place. Only a delay that the next rows do not make up leaves a gap.
    delay = np.append(0, np.cumsum(np.minimum(intervals / spacing, _BREAK) - 1))
    lasting = minimum_filter1d(delay, _CATCH_UP, origin=-_CATCH_UP // 2, mode="nearest")
    slips = np.diff(lasting)
    on_time = np.mean(delay - lasting < _JITTER) > 0.7
    steady = np.mean(np.abs(slips - np.rint(slips)) < _JITTER / 3) > 0.95
    if np.mean(regular) < 0.9 and not (on_time and steady):
        return median, None
    steps = 1 + np.maximum(np.rint(slips), 0).astype(np.int64)
    return spacing, np.append(0, np.cumsum(steps))


def _counts_time(index: Indices, time: Floats, period: float, factor: int, spacing: float) -> bool:
    """Tell whether `factor` places on the grid take one period. Late rows may add up to more."""
    if abs(period / (factor * spacing) - 1) > _SAME_PERIOD:
        return False
    slips = np.diff(time) / spacing - np.diff(index)
    return factor == 1 or bool(np.all(np.abs(slips[np.diff(index) > 1]) < _JITTER))


def _commands_for(command: Series, time: Floats, spacing: float) -> Floats:
    """Return the command that acts from each of the evenly spaced times until the next."""
    if np.array_equal(command.time, time):
        return command.value
    inside = command.time[(command.time >= time[0]) & (command.time < time[-1])]
    if len(np.unique(inside)) > 1.5 * len(time):
        return _mean_command(command, time, spacing)
    # A command belongs to the nearest output. Looking half a period after the commands' usual
    # moment keeps jitter from moving one into the wrong row.
    phases = (inside - time[np.searchsorted(time, inside, side="right") - 1]) / spacing
    direction = np.sum(np.exp(2j * np.pi * phases))
    usual = np.angle(direction) / (2 * np.pi) if abs(direction) > len(phases) / 2 else 0.0
    return _held(command, time + (usual + 0.5) * spacing, spacing)


def _held(command: Series, time: Floats, spacing: float) -> Floats:
    """Hold each command until the next. Where a steady stream pauses, it is unknown."""
    latest = np.searchsorted(command.time, time, side="right") - 1
    known = latest >= 0
    intervals = np.diff(command.time)
    if len(intervals) >= MIN_SAMPLES:
        usual = float(np.median(intervals))
        if usual < 1.5 * spacing and np.mean(np.abs(intervals - usual) < _JITTER * usual) > 0.8:
            known &= time - command.time[latest] < 1.25 * max(usual, spacing)
    return np.where(known, command.value[latest], np.nan)


def _mean_command(command: Series, time: Floats, period: float) -> Floats:
    """Average the held command over the period that starts at each time."""
    knots = np.append(command.time, max(command.time[-1], time[-1]) + 2 * period)
    lost = np.isnan(command.value)
    level = np.nanmean(command.value)  # keeps the running sum small

    def mean(values: Floats) -> Floats:
        area = np.append(0, np.cumsum(values * np.diff(knots)))
        before, after = np.interp([time, time + period], knots, area)
        return np.asarray((after - before) / period)

    known = (mean(lost.astype(np.float64)) < 1e-6) & (time > command.time[0] - 1e-6 * period)
    known &= np.isfinite(_held(command, time + period / 2, period))
    return np.where(known, level + mean(np.where(lost, 0, command.value - level)), np.nan)


def _interpolate(command: Series, output: Series, spacing: float, period: float) -> _Part:
    # Only the grid points near a sample are made, so a long pause costs nothing.
    start = output.time[0] + _usual_move(command, output.time[0], period)
    nearest = np.rint(np.minimum((output.time - start) / period, 2.0**62)).astype(np.int64)
    index = np.unique(np.concatenate([nearest - 1, nearest, nearest + 1]))
    index = index[(index >= 0) & (index * period <= output.time[-1] - start)]
    time = start + index * period
    after = np.clip(np.searchsorted(output.time, time), 1, len(output.time) - 1)
    bridged = output.time[after] - output.time[after - 1] < max(2.5 * spacing, period / 2)
    values = np.where(bridged, np.interp(time, output.time, output.value), np.nan)
    return index, Series(time, values), _mean_command(command, time, period)


def _usual_move(command: Series, start: float, period: float) -> float:
    """Return how long after the start of a period the command moves, if it keeps to a moment."""
    moves = np.nan_to_num(np.abs(np.diff(command.value)))
    direction = np.sum(moves * np.exp(2j * np.pi * (command.time[1:] - start) / period))
    if np.count_nonzero(moves) < 3 or not abs(direction) > 0.9 * np.sum(moves):
        return 0.0
    return float(np.angle(direction) / (2 * np.pi) % 1 * period)


def _decimate(index: Indices, output: Series, command: Floats, factor: int) -> _Part:
    # Start the long periods where the command moves most, so that it is steady within them.
    moves = np.nan_to_num(np.abs(np.diff(command)))
    phase = int(np.argmax(np.bincount(index[1:] % factor, weights=moves)))
    block, place = np.divmod(index - phase, factor)
    blocks, member = np.unique(block, return_inverse=True)
    counts = np.bincount(member, weights=np.isfinite(command))
    totals = np.bincount(member, weights=np.nan_to_num(command))
    means = np.where(counts > 0.75 * factor, totals / np.maximum(counts, 1), np.nan)
    first = place == 0
    kept = member[first]
    return blocks[kept], Series(output.time[first], output.value[first]), means[kept]


def _with_gaps(parts: list[_Part], period: float, notes: list[str]) -> Samples:
    columns = [(run.time, sent, run.value) for _, run, sent in parts]
    times, command, output = map(np.concatenate, zip(*columns, strict=True))
    complete = np.isfinite(command) & np.isfinite(output)
    if np.sum(complete) < MIN_SAMPLES:
        raise InputError(
            f"only {np.sum(complete)} samples have both a command and an output at a period of "
            f"{period:g} s; a fit needs {MIN_SAMPLES}"
        )
    within = [np.minimum(np.diff(part[0]), _LONGEST_GAP) for part in parts]
    steps = np.concatenate([np.append(2 * _LONGEST_GAP, one) for one in within])[1:]
    rows = np.append(0, np.cumsum(steps))
    if rows[-1] > 2 * MAX_SAMPLES:
        raise InputError(f"with its gaps, the record passes the limit of {MAX_SAMPLES:,} samples")
    gaps, lost = np.sum(steps > 1) - len(parts) + 1, np.sum(~complete[:-1])
    if gaps or lost:
        notes.append(
            f"Gaps in time: {gaps}. Samples that lack a value: {lost}. The fit uses no row that "
            "needs a missing value."
        )
    filled = np.full((2, rows[-1] + 1), np.nan)
    filled[:, rows] = command, output
    time = np.interp(np.arange(rows[-1] + 1), rows, times)
    starts = rows[np.cumsum([0, *(len(part[0]) for part in parts[:-1])])].tolist()
    return Samples(time, filled[0], filled[1], period, tuple(dict.fromkeys(notes)), tuple(starts))
