"""A plant's command and output as they were logged, before they are aligned."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.model.errors import InputError

MAX_SAMPLES = 3_000_000

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Series:
    """Values at times in seconds, in order of time. NaN stands for a lost value."""

    time: Floats
    value: Floats

    def split(self, times: Sequence[float]) -> list["Series"]:
        """Cut the series before each of these times."""
        cuts = np.searchsorted(self.time, times)
        return list(map(Series, np.split(self.time, cuts), np.split(self.value, cuts)))


@dataclass(frozen=True)
class Recording:
    """Two logged signals. Without a clock (`timed` is false), time counts rows."""

    command: Series
    output: Series
    timed: bool = True
    notes: tuple[str, ...] = ()
    # The `measurement` and `command` parameters that name the signals' topics, for a bag.
    topics: dict[str, dict[str, str | int]] = field(default_factory=dict)
    # Doubts that the user must see, such as the unit of a clock. `notes` only say what was done.
    warnings: tuple[str, ...] = ()
    clocked: bool = True  # false if the times come from the user's word on the rows' spacing
    restarts: tuple[float, ...] = ()  # times between runs, across which nothing carries over

    def runs(self) -> list["Recording"]:
        """Each run by itself."""
        pairs = zip(
            self.command.split(self.restarts), self.output.split(self.restarts), strict=True
        )
        return [replace(self, command=sent, output=got, restarts=()) for sent, got in pairs]


def join_runs(recordings: Sequence[Recording]) -> Recording:
    """Put runs of one plant on one clock, each after the last."""
    first, *others = recordings
    if not others:
        return first
    if len({recording.timed for recording in recordings}) > 1:
        raise InputError("some of the runs have times and some have none. Pass --row-period")
    if sum(len(recording.output.time) for recording in recordings) > MAX_SAMPLES:
        raise InputError(f"together the runs pass the limit of {MAX_SAMPLES:,} samples")
    runs = [run for recording in recordings for run in recording.runs()]
    runs = [run for run in runs if run.command.time.size and run.output.time.size]
    if not runs:
        raise InputError("no run has both a command and an output")
    shifts, ends = [], [0.0]
    for run in runs:
        times = np.concatenate([run.command.time, run.output.time])
        pause = float(np.ptp(times)) / 20 or 1e-6
        shifts.append(ends[-1] + pause - times.min())
        ends.append(shifts[-1] + times.max() + pause)

    def joined(parts: list[Series]) -> Series:
        times = [part.time + shift for part, shift in zip(parts, shifts, strict=True)]
        return Series(np.concatenate(times), np.concatenate([part.value for part in parts]))

    return replace(
        first,
        command=joined([run.command for run in runs]),
        output=joined([run.output for run in runs]),
        notes=tuple(dict.fromkeys(note for one in recordings for note in one.notes)),
        warnings=tuple(dict.fromkeys(text for one in recordings for text in one.warnings)),
        clocked=all(recording.clocked for recording in recordings),
        restarts=tuple(ends[1:-1]),
    )
