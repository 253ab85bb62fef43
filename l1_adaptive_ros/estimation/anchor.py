"""The anchor: a weighted least-squares fit that says where in Z to look."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf, dtrtri

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Quality, Sample
from l1_adaptive_ros.model.prior import Prior

CAPACITY = 600
_FOLD = 200
_TRUST_IN_GUESS = 0.5  # per coefficient, in units of half its box
_WEIGHT_FLOOR = 0.3
_REWEIGHINGS = 3
_CALM = 2.0  # times the quiet scale
# The columns that follow φ in the table of samples.
_PEAK, _OUTPUT, _SCALE, _WHOLE = -4, -3, -2, -1


class Fit(NamedTuple):
    """The anchor, and the basis in which the information matrix is the identity."""

    anchor: Array
    basis: Array


def residuals(samples: Array, coefficients: Array) -> Array:
    """|y − ξ·φ| for rows (φ, p, y)."""
    return np.asarray(np.abs(samples[:, -1] - samples[:, :-2] @ coefficients))


def _triangle(system: Array) -> Array:
    """R of the QR factorisation, so that Rᵀ·R is the information matrix."""
    return np.asarray(np.triu(dgeqrf(system)[0][: system.shape[1]]))


class Memory:
    """Recent samples one by one, and all older ones as a square-root information matrix.

    Each sample has a scale, the size of the noise that it may hold, and weighs 1/scale.
    """

    def __init__(self, prior: Prior, centre: Array, trust: float = _TRUST_IN_GUESS) -> None:
        self.centre = centre
        self.trust = trust
        self.seen = 0
        self._prior = prior
        size = prior.free.shape[1]
        self._table = np.empty((CAPACITY, len(centre) + 4))
        self._count = 0
        self._old = np.zeros((size + 1, size + 1))
        self._old_scale = 0.0

    def append(self, sample: Sample, scale: float) -> None:
        """Keep a sample."""
        if self._count == CAPACITY:
            self._fold()
        whole = sample.quality is Quality.WHOLE
        self._table[self._count] = [*sample.regressor, sample.peak, sample.output, scale, whole]
        self._count += 1
        self.seen += 1

    def whole(self, count: int = CAPACITY) -> Array:
        """The whole samples among the latest `count`, as rows (φ, p, y)."""
        table = self._latest(count)
        return table[table[:, _WHOLE] > 0, :_SCALE]

    def calm(self, count: int) -> Array:
        """Those of `whole(count)` that are not part of a transient."""
        table = self._latest(count)
        return table[(table[:, _WHOLE] > 0) & (table[:, _SCALE] <= _CALM * self.quiet()), :_SCALE]

    def restarted(self, centre: Array, trust: float, count: int, scale: float) -> "Memory":
        """A new memory of only the latest `count` samples, all given one scale."""
        memory, table = Memory(self._prior, centre, trust), self._latest(count)
        memory._count = memory.seen = len(table)
        memory._table[: len(table)] = table
        memory._table[: len(table), _SCALE] = scale
        return memory

    def fit(self, scale: float) -> Fit:
        """Least squares, regularised towards `centre`.

        No sample counts as much less noisy than the present `scale`: the first few are mostly
        noise, and must not outweigh those of a growing transient.
        """
        free, floor = self._prior.free, _WEIGHT_FLOOR * scale
        size = free.shape[1]
        if not size:
            return Fit(self.centre, free)
        old = self._old * min(1.0, self._old_scale / floor)
        regulariser = self.trust**0.5 * np.eye(size, size + 1)
        recent = self._weighted(self._latest(CAPACITY), floor)
        triangle = _triangle(np.concatenate([old, recent, regulariser]))
        basis = free @ dtrtri(triangle[:-1, :-1])[0]
        return Fit(self.centre + basis @ triangle[:-1, -1], basis)

    def refit(self, scale: float) -> Fit:
        """`fit` to whole samples, with more weight on the transients that it explains well.

        They tell the true coefficients from those that merely suit the sensor's noise.
        """
        self._drop_padded()
        fit, table, quiet = self.fit(scale), self._latest(CAPACITY), self.quiet()
        for _ in range(_REWEIGHINGS):
            peaks = residuals(table[:, :_SCALE], fit.anchor)
            for shift in (1, 2, 4, 8):  # the largest of each 16
                peaks[shift:] = np.maximum(peaks[shift:], peaks[:-shift])
            wanted = np.maximum(2 * peaks, quiet)
            lowered = 2 * wanted < table[:, _SCALE]
            if not lowered.any():
                break
            table[lowered, _SCALE] = wanted[lowered]
            fit = self.fit(scale)
        return fit

    def export(self) -> dict[str, Array]:
        """All that `restore` needs."""
        return {
            "centre": self.centre,
            "samples": self._latest(CAPACITY).copy(),
            "information": self._old,
            "memory": np.array([self.trust, self.seen, self._old_scale]),
        }

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`. Raises ValueError if the state does not fit."""
        samples = state["samples"].reshape(-1, self._table.shape[1])
        self.centre = state["centre"].reshape(self.centre.shape)
        self._old = state["information"].reshape(self._old.shape)
        self.trust, seen, self._old_scale = state["memory"].tolist()
        self.seen, self._count = int(seen), len(samples)
        self._table[: len(samples)] = samples
        if self.trust <= 0 or self._old_scale < 0 or (samples[:, _SCALE] <= 0).any():
            raise ValueError("a weight is not positive")

    def _latest(self, count: int) -> Array:
        return self._table[max(0, self._count - count) : self._count]

    def _drop_padded(self) -> None:
        """An assumed history helps the first few fits, and would bias an exact one for ever."""
        table = self._latest(CAPACITY)
        whole = table[:, _WHOLE] > 0
        count = int(np.count_nonzero(whole))
        if 0 < count < self._count:
            self._table[:count], self._count = table[whole], count

    def quiet(self) -> float:
        """The lower quartile of the scales: the noise outside transients."""
        quarter = self._count // 4
        return float(np.partition(self._table[: self._count, _SCALE], quarter)[quarter])

    def _weighted(self, table: Array, floor: float) -> Array:
        regressors = table[:, :_PEAK]
        system = np.empty((len(table), len(self._old)), order="F")
        system[:, :-1] = regressors @ self._prior.free
        system[:, -1] = table[:, _OUTPUT] - regressors @ self.centre
        system /= np.maximum(table[:, _SCALE], floor)[:, None]
        return system

    def _fold(self) -> None:
        self._old_scale = self.quiet()
        leaving = self._weighted(self._table[:_FOLD], _WEIGHT_FLOOR * self._old_scale)
        self._old = _triangle(np.concatenate([self._old, leaving]))
        self._table[:-_FOLD] = self._table[_FOLD:]
        self._count -= _FOLD
