"""Maximum likelihood for a regression whose errors are a moving average (ARMAX).

Sensor noise v enters the model's equation as a(λ)·v, which biases least squares. Fitting the
errors as C(λ)·e covers that and process noise alike, in open or closed loop. Their covariance is
banded whichever rows are missing, so one Cholesky factor whitens the record, gaps and all.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import least_squares
from scipy.signal import lfilter

from l1_adaptive_ros.records.recording import Floats, Indices

PRECISION = 1e-9  # relative to the signal: what is smaller is rounding, not noise
_RIDGE = 1e-12  # keeps the covariance positive when C has several roots near the unit circle
_MAX_STEPS = 25
_EDGE = 0.9995  # the largest root of C whose slopes are taken


@dataclass(frozen=True)
class Regression:
    """table[:, −1] ≈ table[:, :−1]·θ, for the samples `rows`."""

    rows: Indices
    table: Floats

    def filtered(self, taps: tuple[float, ...]) -> "Regression":
        """Return the rows filtered by (1, *taps), less those that would reach over a gap."""
        if not taps:
            return self
        reach = len(taps)
        whole = np.flatnonzero(self.rows[reach:] - self.rows[:-reach] == reach) + reach
        past = sum(tap * self.table[whole - lag] for lag, tap in enumerate(taps, 1))
        return Regression(self.rows[whole], self.table[whole] + past)

    def whitened(self, colour: Floats) -> Floats:
        """Return the table with independent errors, given C = (1, *colour).

        It is scaled so that the least sum of squares is also the greatest likelihood.
        """
        polynomial = np.append(1.0, colour)
        order, count = len(colour), len(self.rows)
        covariances = np.append(np.correlate(polynomial, polynomial, "full")[order:], 0.0)
        bands = np.zeros((order + 1, count), order="F")
        bands[0] = covariances[0] * (1 + _RIDGE)
        for band in range(1, min(order + 1, count)):
            distances = np.minimum(self.rows[band:] - self.rows[:-band], order + 1)
            bands[band, :-band] = covariances[distances]
        factor = cholesky_banded(bands, lower=True, check_finite=False)
        white, _ = dtbtrs(factor, self.table, uplo="L")  # cannot fail: the diagonal is positive
        return np.asarray(white * np.exp(np.mean(np.log(factor[0]))))

    def innovations(self, colour: Floats) -> Floats:
        """Return the whitened errors of the best θ for this colour."""
        white = self.whitened(colour)
        return white[:, -1] - white[:, :-1] @ solve(white)

    def best_colour(self, starts: list[Floats]) -> Floats:
        """Refine the most likely of some colours."""
        sizes = [float(np.linalg.norm(self.innovations(start))) for start in starts]
        start, size = starts[int(np.argmin(sizes))], min(sizes)
        if not len(start) or size <= PRECISION * np.linalg.norm(self.table[:, -1]):
            return start
        result = least_squares(
            lambda colour: self.innovations(colour) / size,
            start,
            ftol=0.05 / len(self.rows),  # a small part of one standard error
            max_nfev=_MAX_STEPS,
        )
        return np.asarray(result.x)

    def near_colour(self, starts: list[Floats]) -> Floats:
        """Do as `best_colour`, several times as fast, by the slopes of an endless record."""
        colour, white, errors = min(map(self._tried, starts), key=lambda trial: trial[2] @ trial[2])
        for _ in range(_MAX_STEPS // 2):
            slope = lfilter([1.0], [1.0, *colour], errors)
            slopes = [np.append(np.zeros(lag), slope[:-lag]) for lag in range(1, len(colour) + 1)]
            step = solve(np.column_stack([*slopes, white[:, :-1], errors]))[: len(colour)]
            cost = errors @ errors
            trials = (self._tried(colour + share * step) for share in (1.0, 0.4, 0.1, 0.02))
            better = next((trial for trial in trials if trial[2] @ trial[2] < cost), None)
            if better is None:
                break
            colour, white, errors = better
            if errors @ errors > cost * (1 - 0.3 / len(errors)):
                break
        return colour

    def _tried(self, colour: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the invertible form of a colour, the whitened table and its errors."""
        roots = np.roots([1.0, *colour])
        sizes = np.abs(roots)
        if sizes.max() > _EDGE:
            roots *= np.minimum(1.0, np.minimum(_EDGE / (sizes + 1e-9), 1 / (sizes**2 + 1e-9)))
            colour = np.asarray(np.poly(roots).real[1:], dtype=np.float64)
        white = self.whitened(colour)
        return colour, white, white[:, -1] - white[:, :-1] @ solve(white)

    def covariance(self, colour: Floats) -> Floats:
        """Return the covariance of θ, allowing for the colour being estimated too."""
        white = self.whitened(colour)
        weights = np.append(-solve(white), 1.0)
        errors = white @ weights
        step = 1e-6
        slopes = [
            (self.whitened(colour + step * axis) @ weights - errors) / step
            for axis in np.eye(len(colour))
        ]
        # The colour is well determined only near its optimum; unit rows stand for "|C| ≲ 1".
        floor = PRECISION * float(np.sqrt(np.mean(self.table[:, -1] ** 2)))
        size = white.shape[1] - 1
        spare = max(len(errors) - size - len(colour), 1)
        noise = max(float(np.linalg.norm(errors) / np.sqrt(spare)), floor, 1e-300)
        jacobian = np.vstack(
            [
                np.column_stack([white[:, :-1], *slopes]),
                noise * np.eye(size + len(colour))[size:],
            ]
        )
        norms = np.linalg.norm(jacobian, axis=0)
        norms[norms == 0] = floor
        _, sizes, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
        root = directions.T / np.maximum(sizes, 1e-15) * (noise / norms[:, None])
        return np.asarray(root[:size] @ root[:size].T)


def solve(table: Floats) -> Floats:
    """Return the least-squares θ of a table whose last column is the target."""
    return np.asarray(np.linalg.lstsq(table[:, :-1], table[:, -1], rcond=1e-12)[0])
