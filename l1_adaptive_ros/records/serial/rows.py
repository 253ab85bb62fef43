"""Decide which lines of a log belong to one sample."""

import numpy as np

from l1_adaptive_ros.records.recording import Floats, Indices

_NEAR = 0.3  # of a period


class Cycle:
    """Where each line stands in the round of names that a device prints for every sample."""

    def __init__(self, entries: list[Indices], count: int) -> None:
        """Take the lines that hold each regular name, in the names' printed order."""
        self.entries = entries
        self.first, self.last = np.full((2, count), -1)  # -1: the line has no regular name
        for rank, holding in enumerate(entries):
            self.last[holding] = rank
        for rank, holding in reversed(list(enumerate(entries))):
            self.first[holding] = rank
        self.regular = np.flatnonzero(self.first >= 0)
        self.spans_lines = bool(np.mean(self.first[self.regular] > 0) > 0.1)


def rows_by_order(cycle: Cycle) -> tuple[Indices, bool]:
    """Start a row wherever the round starts again. Also tell whether the last round is whole."""
    first, last = cycle.first[cycle.regular], cycle.last[cycle.regular]
    starts = np.zeros(len(cycle.first), dtype=np.int64)
    starts[cycle.regular[1:]] = first[1:] <= last[:-1]
    return np.cumsum(starts), bool(last[-1] == len(cycle.entries) - 1)


def rows_by_time(cycle: Cycle, times: Floats) -> Indices | None:
    """Give each line to the nearest line of the commonest name, if the stamps leave no doubt."""
    anchors = times[max(cycle.entries, key=len) if cycle.spans_lines else cycle.regular]
    anchors = anchors[np.isfinite(anchors)]
    steps = np.diff(anchors)
    if not steps.size or np.any(steps <= 0):
        return None
    known = np.flatnonzero(np.isfinite(times))
    times = np.interp(np.arange(len(times)), known, times[known])
    # A row before and a row after take what lies outside, such as half a sample.
    period = float(np.median(steps))
    anchors = np.concatenate([[anchors[0] - period], anchors, [anchors[-1] + period]])
    rows = np.searchsorted((anchors[1:] + anchors[:-1]) / 2, times)
    distance = np.abs(times - anchors[rows])[cycle.regular]
    return rows.astype(np.int64) if np.mean(distance < _NEAR * period) > 0.95 else None
