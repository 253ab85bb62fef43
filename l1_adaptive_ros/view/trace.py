"""A loop's recent samples: as the controller keeps them, and as a viewer collects them.

A row holds `COLUMNS`, then ζ. The error is the controller's own, against what it aimed at for that
sample. The bound is for the errors that follow. It is infinite unless the status vouched for it, so
no reader can pair a status with another sample's bound.
"""

import math
from array import array
from collections import deque
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate
from l1_adaptive_ros.safety.status import Status

COLUMNS = ("time", "output", "error", "reference", "command", "validated_bound")
BACKLOG = 3000
AFTERMATH = 100  # samples after a fault that are kept with those before it
_MOST_ROWS = 60_000
_FAULTS = (Status.FAULT, Status.FALSIFIED)
_AIMLESS = (Status.INACTIVE, *_FAULTS)

_Entry = tuple[int, float, float, float | None, float | None, float, Status, Estimate | None]


class Backlog:
    """The controller's side. Adding a sample is only an append, so that it delays no command.

    While a fault is latched, the samples that led up to it are kept beside the latest ones.
    """

    def __init__(self, sample_period: float) -> None:
        self.unsent = 0
        self._period = sample_period
        self._entries: deque[_Entry] = deque(maxlen=BACKLOG)
        self._led_up: list[_Entry] = []
        self._faulted = 0  # samples in a row

    def add(
        self,
        number: int,
        output: float,
        error: float,
        reference: float | None,
        command: float | None,
        bound: float,
        status: Status,
        estimate: Estimate | None,
    ) -> None:
        """Note an answered sample, with the status and the bound that stand after it."""
        self._entries.append((number, output, error, reference, command, bound, status, estimate))
        self.unsent += 1
        self._faulted = self._faulted + 1 if status in _FAULTS else 0
        if self._faulted == AFTERMATH:
            self._led_up, self._entries = list(self._entries), deque(maxlen=AFTERMATH * 10)
        elif self._led_up and not self._faulted:
            self._led_up, self._entries = [], deque(self._entries, maxlen=BACKLOG)

    def take(self, everything: bool) -> "array[float]":
        """The unsent rows, or all that are kept, one after another."""
        kept = chain(reversed(self._entries), reversed(self._led_up))
        entries = [*islice(kept, None if everything else self.unsent)]
        self.unsent = 0
        values, known, zeta = array("d"), None, array("d")
        for number, output, error, reference, command, bound, status, estimate in entries[::-1]:
            if estimate is not None and estimate is not known:
                known, zeta = estimate, array("d", estimate.zeta)
            aims = reference is not None and status not in _AIMLESS and not math.isnan(output)
            values.fromlist(
                [
                    number * self._period,
                    output,
                    error if aims else math.nan,
                    math.nan if reference is None else reference,
                    math.nan if command is None else command,
                    bound if status is Status.VALIDATED else math.inf,
                ]
            )
            values.extend(zeta)
        return values


class Trace:
    """The viewer's side. `revision` grows at every change."""

    def __init__(self) -> None:
        self.labels: tuple[str, ...] = COLUMNS
        self.revision = 0
        self._store = np.empty((0, len(COLUMNS)))
        self._count = 0

    @property
    def rows(self) -> Array:
        """The samples in the order of time. The next `extend` may overwrite them."""
        return self._store[: self._count]

    def extend(self, labels: Sequence[str], values: Sequence[float]) -> None:
        """Add rows. If they go back in time they replace the later ones, which covers a backlog
        that is sent again and a controller that has restarted. Raises ValueError."""
        if tuple(labels[: len(COLUMNS)]) != COLUMNS or len(values) % len(labels):
            raise ValueError(f"its rows do not begin with {', '.join(COLUMNS)}")
        rows = np.asarray(values, dtype=float).reshape(-1, len(labels))[-_MOST_ROWS:]
        if not (np.isfinite(rows[:, 0]).all() and (np.diff(rows[:, 0]) >= 0).all()):
            raise ValueError("its times are not in order")
        if not len(rows):
            return
        if tuple(labels) != self.labels or not len(self._store):
            self.labels, self._count = tuple(labels), 0
            self._store = np.empty((2 * _MOST_ROWS, len(labels)))
        kept = self._count
        if kept and rows[0, 0] < self.rows[-1, 0]:  # a safe command shares the last sample's time
            kept = int(np.searchsorted(self.rows[:, 0], rows[0, 0]))
        if kept + len(rows) > len(self._store):
            self._store[:_MOST_ROWS] = self._store[kept - _MOST_ROWS : kept]
            kept = _MOST_ROWS
        self._count = kept + len(rows)
        self._store[kept : self._count] = rows
        self.revision += 1
