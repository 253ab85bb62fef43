"""The recent samples, and their rows under the feedback in use.

A row (φ, y) filtered by Δ·R/P is still linear in ξ, and has no constant. For the model that the
feedback was designed for, its residual is the output's deviation from the plan.
"""

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Quality, Sample
from l1_adaptive_ros.model.filtering import run_filter
from l1_adaptive_ros.model.prior import Prior

CAPACITY = 600
_FORGOTTEN = 1e-3


def filtered(signals: Array, zeros: Array, poles: Array) -> tuple[Array, Array]:
    """Each column through zeros/poles, from rest; and the echo, the answer to a first pulse."""
    signals = np.column_stack([signals, np.eye(len(signals), 1)])
    result = signals * zeros[0]
    for lag in range(1, min(len(zeros), len(signals))):
        result[lag:] += zeros[lag] * signals[:-lag]
    result = run_filter(poles, result)
    return result[:, :-1], result[:, -1]


def start_size(prior: Prior) -> int:
    """How many of a record's first residuals depend on what came before it."""
    return max(prior.outputs, prior.delay + prior.commands - 1) + 1


def without_start(signals: Array, echo: Array, first: int, size: int) -> Array:
    """The rows from `first` on, less all that the record's unknown start could explain.

    A slow pole of the closed loop remembers that start for far longer than the loop's span.
    """
    rows = signals[first:]
    if np.abs(echo[max(first - size, 0) :]).max(initial=0.0) <= _FORGOTTEN:
        return rows
    starts = np.column_stack([delayed(echo, lag)[first:] for lag in range(1, size + 1)])
    return np.asarray(rows - starts @ np.linalg.lstsq(starts, rows, rcond=1e-10)[0])


def delayed(signal: Array, lag: int) -> Array:
    """The signal that many samples later, at the same length."""
    return np.concatenate([np.zeros(lag), signal])[: len(signal)]


class History:
    """An unbroken run of samples. A gap starts a new run."""

    def __init__(self, size: int) -> None:
        self.count = 0
        self._table = np.empty((2 * CAPACITY, size + 3))  # φ, y, p, and whether it is whole
        self._number = -1

    def append(self, sample: Sample) -> None:
        """Keep a sample."""
        if sample.number != self._number + 1:
            self.count = 0
        elif self.count == len(self._table):
            self._table[:CAPACITY], self.count = self._table[CAPACITY:], CAPACITY
        whole = sample.quality is Quality.WHOLE
        self._table[self.count] = [*sample.regressor, sample.output, sample.peak, whole]
        self.count += 1
        self._number = sample.number

    def changes(self, count: int) -> Array:
        """Δ(φ, y) of the latest `count` samples, or of all that there are. The first is 0."""
        table = self._latest(count)[:, :-2]
        return np.diff(table, axis=0, prepend=table[:1])

    def as_rows(self, signals: Array, unsettled: int) -> Array:
        """Filtered `changes` as rows (φ, p, y) for Z: the whole ones after the first few."""
        table = self._latest(len(signals))
        rows = np.column_stack([signals[:, :-1], table[:, -2], signals[:, -1]])
        return np.asarray(rows[unsettled:][table[unsettled:, -1] > 0])

    def _latest(self, count: int) -> Array:
        return self._table[max(self.count - count, 0) : self.count]
