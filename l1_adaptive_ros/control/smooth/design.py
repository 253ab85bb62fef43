"""Choose the feedback with the least error after a step of load, within a budget and a margin.

The candidates pair a linear-quadratic regulator with a Kalman observer, each over a range of
bandwidths. Neither cancels a zero of the plant, so it need not be minimum phase.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import convolution_matrix

from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.control.smooth.ladder import build_ladder
from l1_adaptive_ros.control.smooth.margins import Margins, survey
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.feedback import Brief, Design
from l1_adaptive_ros.model.norm import l1_norm

MOST_SENSITIVITY = 2.0
MOST_COMPLEMENT = 2.0
LEAST_LATENESS = 0.8
_STEPS = 14  # bandwidths of the regulator, and of the observer, in the first search
_FINE_STEPS = 7
_FINALISTS = 5
_ROUGH_POWER, _FRAGILE_POWER = 4, 12  # a margin is given up only where no law has it
_DELTA = np.array([1.0, -1.0])


class DesignError(InputError):
    """No feedback was found that holds the model."""


@lru_cache(maxsize=32)
def design_law(model: Model, brief: Brief) -> Design:
    """The best smooth law that we can find for this model. Raises DesignError."""
    a, b = model.polynomials()
    if not b.sum():
        raise DesignError("the model's b sums to 0, so no steady command can move its output")
    scale = float(np.abs(b).sum())
    with np.errstate(all="ignore"):  # a candidate that overflows loses
        r, s, bandwidth = _search(a, b / scale, brief.noise / (brief.budget * scale))
        ladder = build_ladder(model, brief.sweep)
    return Design(
        brief, tuple(r.tolist()), tuple((s / scale).tolist()), 2 * np.pi / bandwidth, ladder
    )


def penalty(margins: Margins, noise: float) -> Array:
    """1 within the budget and the margin, and steeply more outside. `noise` is over the budget."""
    fragile = np.maximum.reduce(
        [
            margins.sensitivity / MOST_SENSITIVITY,
            margins.complement / MOST_COMPLEMENT,
            LEAST_LATENESS / margins.lateness,
        ]
    )
    rough = np.maximum(margins.noise_gain * noise, 1.0)
    return np.asarray(rough**_ROUGH_POWER * np.maximum(fragile, 1.0) ** _FRAGILE_POWER)


def _search(a: Array, b: Array, noise: float) -> tuple[Array, Array, float]:
    """A coarse grid of each family, then a fine one around its best."""
    found = []
    for smoothing in (0, 1):
        family = _Family(a, b, smoothing, noise)
        regulator, observer = family.weights(smoothing), family.weights(1)
        order = family.rank(regulator, observer)
        i, j = divmod(int(order[0]), _STEPS)
        found += family.finalists(order[:1])
        order = family.rank(_around(regulator, i), _around(observer, j))
        found += family.finalists(order[:_FINALISTS])
    cost, r, s, bandwidth = min(found, key=lambda finalist: finalist[0])
    if not np.isfinite(cost):
        raise DesignError("no smooth law holds this model: a zero may cancel an unstable pole")
    return r, s, bandwidth


def _around(weights: Array, index: int) -> Array:
    low, high = weights[max(index - 1, 0)], weights[min(index + 1, len(weights) - 1)]
    return np.geomspace(low, high, _FINE_STEPS)


class _Family:
    """Regulators that weigh the command (`smoothing` 0) or its moves (1), with their observers."""

    def __init__(self, a: Array, b: Array, smoothing: int, noise: float) -> None:
        self._a, self._b, self._smoothing, self._noise = a, b, smoothing, noise
        self._power_a, self._power_b = spectrum.power(a), spectrum.power(b)

    def weights(self, smoothing: int) -> Array:
        """Weights that take the bandwidth from the slowest that is of use to beyond Nyquist's."""
        gain = np.abs(spectrum.response(self._b) / spectrum.response(self._a))
        gain = gain / spectrum.MOVE**smoothing
        slowest = gain[spectrum.FREQUENCIES > 2e-3].max() * 3
        return np.geomspace(gain[spectrum.FREQUENCIES < 2].min() / 8, slowest, _STEPS) ** 2

    def rank(self, regulator: Array, observer: Array) -> Array:
        """Try every pair of these weights, and return their places, the most promising first."""
        first, second = self._factors(regulator, self._smoothing), self._factors(observer, 1)
        poles = np.zeros((len(first), len(second), first.shape[1] + second.shape[1] - 1))
        for shift, column in enumerate(first.T):
            poles[:, :, shift : shift + second.shape[1]] += column[:, None, None] * second
        self._poles = poles.reshape(-1, poles.shape[2])
        self._r, self._s = _place(np.convolve(self._a, _DELTA), self._b, self._poles)
        self._margins = survey(self._a, self._b, self._r, self._s)
        self._penalty = penalty(self._margins, self._noise)
        return np.argsort(self._margins.load_gain * self._penalty)

    def finalists(self, places: Array) -> list[tuple[float, Array, Array, float]]:
        """The exact cost of some of the pairs last ranked, each with its R, S and bandwidth."""
        result = []
        for i in places:
            r, s = self._r[i], self._s[i]
            poles = np.polynomial.polynomial.polyadd(
                np.convolve(np.convolve(self._a, _DELTA), r), np.convolve(self._b, s)
            )
            cost = np.inf
            if np.isfinite(poles).all():
                cost = l1_norm(np.convolve(self._b, r).tolist(), poles.tolist()) * self._penalty[i]
            result.append((float(cost), r, s, float(self._margins.bandwidth[i])))
        return result

    def _factors(self, weights: Array, smoothing: int) -> Array:
        return spectrum.factors(self._power_b, np.pad(self._power_a, (smoothing, 0)), weights)


def _place(a: Array, b: Array, poles: Array) -> tuple[Array, Array]:
    """For each row of `poles`, the R and the shortest S with a·R + b·S = poles."""
    size_s = len(a) - 1
    size_r = max(len(b) - 1, poles.shape[1] - size_s)
    system = np.zeros((size_r + size_s, size_r + size_s))
    system[:, :size_r] = convolution_matrix(a, size_r)
    system[: len(b) + size_s - 1, size_r:] = convolution_matrix(b, size_s)
    wanted = np.zeros((len(system), len(poles)))
    wanted[: poles.shape[1]] = poles.T
    solution = np.linalg.lstsq(system, wanted, rcond=1e-14)[0].T
    solution /= solution[:, :1]
    return solution[:, :size_r], solution[:, size_r:]
