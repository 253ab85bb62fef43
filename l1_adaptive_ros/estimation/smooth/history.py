"""The recent samples, and their rows under a feedback.

A row (φ, y) filtered by Δ·R/P is still linear in ξ, and has no constant. For the model that the
feedback was designed for, its residual is the output's deviation from the plan.
"""

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Quality, Sample
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.filtering import run_filter

CAPACITY = 600


def filtered(changes: Array, design: Design, model: Model) -> Array:
    """The rows (φ, y) of these changes, in the loop that this design closes around this model."""
    result = changes.copy()
    for lag, weight in enumerate(design.r[1 : len(changes)], 1):
        result[lag:] += weight * changes[:-lag]
    return run_filter(design.poles(model), result)


def residuals(rows: Array, coefficients: Array) -> Array:
    """y − φ·ξ of each row."""
    return np.asarray(rows[:, -1] - rows[:, :-1] @ coefficients)


def as_samples(rows: Array) -> Array:
    """Rows (φ, y) as Z takes them. p is 0: the filter has put the model's errors into δw."""
    return np.column_stack([rows[:, :-1], np.zeros(len(rows)), rows[:, -1]])


class History:
    """An unbroken run of `count` samples. A gap starts a new run."""

    def __init__(self, size: int, outputs: int) -> None:
        self.count = 0
        self._outputs = outputs
        self._table = np.empty((2 * CAPACITY, size + 2))  # φ, y, and whether it is whole
        self._number = -1
        self._from_rest, self._first = True, np.zeros(size + 1)

    def append(self, sample: Sample, deviation: float, coefficients: Array) -> None:
        """Keep a sample, whose deviation is from the plan on this ξ."""
        if sample.number != self._number + 1 or not self.count:
            self.count, self._from_rest = 0, self._number < 0 and sample.number <= 1
            self._first = self._change_from_rest(sample, deviation, coefficients)
        elif self.count == len(self._table):
            self._table[:CAPACITY], self.count = self._table[CAPACITY:], CAPACITY
            self._from_rest = False
        self._table[self.count] = [
            *sample.regressor,
            sample.output,
            sample.quality is Quality.WHOLE,
        ]
        self.count += 1
        self._number = sample.number

    def changes(self, count: int, lead: int) -> Array:
        """Δ(φ, y) of the latest `count` samples, after up to `lead` more that settle the filter.

        Where they begin in mid-run, they fade in. An abrupt start would ring through the filter,
        and a weighted sum of true equations is still true.
        """
        first = max(self.count - count - lead, 0)
        table = self._table[first : self.count, :-1]
        changes = np.diff(table, axis=0, prepend=table[:1])
        if first or not self._from_rest:
            fade = np.hanning(2 * lead + 1)[: min(lead, len(changes))]
            changes[: len(fade)] *= fade[:, None]
        else:
            changes[0] = self._first
        return changes

    def whole(self, count: int) -> NDArray[np.bool_]:
        """Which of the latest `count` samples lean on no guess."""
        return np.asarray(self._table[max(self.count - count, 0) : self.count, -1] > 0)

    def _change_from_rest(self, sample: Sample, deviation: float, coefficients: Array) -> Array:
        """Δ(φ, y) of a first sample. The plant stood at its oldest output, under the command
        that makes this row's residual the deviation, as the controller has assumed."""
        row, n = np.array([*sample.regressor, sample.output]), self._outputs
        change = np.zeros_like(row)
        if n:
            change[:n], change[-1] = row[:n] - row[n - 1], row[-1] + row[n - 1]
            change[n:-1] = row[n:-1] - row[-2]
            change[n:-1] += (residuals(change[None], coefficients) - deviation) / coefficients[
                n:
            ].sum()
        return change
