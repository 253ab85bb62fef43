"""Choose the feedback with the least error from load and noise, within a budget and a margin.

The candidates pair a linear-quadratic regulator with a Kalman observer, each over a range of
bandwidths. Neither cancels a zero of the plant, so it need not be minimum phase. Their closed loop
has twice the plant's order, which many slow poles put past the reach of floating point. Then, or
where the inertia may change, a PI law is tried too.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.linalg import convolution_matrix

from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.control.smooth.lqr_bank import build_lqr_bank
from l1_adaptive_ros.control.smooth.margins import survey
from l1_adaptive_ros.control.smooth.rating import GAINS, Rating
from l1_adaptive_ros.control.smooth.refine import refine
from l1_adaptive_ros.control.smooth.robustness import Robustness
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.norm import l1_norm

_STEPS = 14  # bandwidths of the regulator, and of the observer, in the first search
_FINE_STEPS = 7
_FINALISTS = 5
_PRICES = np.array([4.0, 12.0])  # powers of excess roughness, and of a margin's shortfall
_RESOLVED = 1e-13  # P(1) over the size of its terms: below it, rounding decides the stability
_SENSELESS = 1000.0  # times the budget: noise alone would throw the command from limit to limit
_RUNGS_PER_OCTAVE = 2.5  # of the bank's bandwidths, roughly
_ROUGHLY = 1e-2
_SUMMED = 0.25  # the say of the summed error after a step of load, beside the RMS error's
_WIDENING = (0.4, 0.55, 0.7, 0.85, 1.0, 1.0)  # powers of the range of gains
_ALIKE = 1.1  # a ratio of penalties
_TOLERABLE = 10.0  # a penalty
_COST = attrgetter("cost")
_DELTA = np.array([1.0, -1.0])
_USUAL = Robustness()


class DesignError(InputError):
    """No feedback was found that holds the model."""


@lru_cache(maxsize=32)
def design_law(model: Model, spec: DesignSpec, robustness: Robustness = _USUAL) -> Design:
    """The best smooth law that we can find for this model. Raises DesignError."""
    a, b = model.polynomials()
    if not b.sum():
        raise DesignError("the model's b sums to 0, so no steady command can move its output")
    scale = float(np.abs(b).sum())
    with np.errstate(all="ignore"):  # a candidate that overflows loses
        best = _search(a, b / scale, spec.noise / (spec.budget * scale), robustness)
        lqr_bank = build_lqr_bank(model, spec.slew_samples)
    # Where the model is in doubt at speed, a brisk plan would set the loop ringing by itself.
    octaves = np.log2(robustness.delay_margin / _USUAL.delay_margin)
    lqr_bank = lqr_bank[min(round(_RUNGS_PER_OCTAVE * octaves), len(lqr_bank) // 2) :]
    r, s = tuple(best.r.tolist()), tuple((best.s / scale).tolist())
    bandwidth = survey(a, b / scale, best.r, best.s).bandwidth
    return Design(spec, r, s, float(2 * np.pi / bandwidth), lqr_bank)


class _Finalist(NamedTuple):
    cost: float
    penalty: float
    r: Array
    s: Array
    place: int


def _search(a: Array, b: Array, noise: float, robustness: Robustness) -> _Finalist:
    """A coarse grid of each family, a fine one around its best, and last a step off the grid."""
    found, rate = [], Rating(a, b, noise, robustness)
    for family in _families(a, b):
        rough = _judge(rate, *family.laws(*family.axes), 1)
        if rough:
            fine = map(_around, family.axes, divmod(rough[0].place, _STEPS))
            found += rough + _judge(rate, *family.laws(*fine), _FINALISTS)
        # An optimal law cancels a resonance, which may move. A PI law only damps it.
        is_enough = family.is_enough and not robustness.other_inertias
        if is_enough and found and min(found, key=_COST).penalty < _TOLERABLE:
            break
    if not found:
        raise DesignError(
            "no smooth law holds this model on so noisy a sensor: a zero may cancel an unstable "
            "pole, or the order may be too high for so short a sample period"
        )
    best = min(found, key=_COST)
    if robustness.delay_margin > _USUAL.delay_margin:  # it rang, so its model is no sure guide
        return best
    found = [best, *_judge(rate, *refine(best.r, best.s, rate, _PRICES), 1)]
    # The few laws of the grid that hold a wide range lie far from the best, so widen it by steps.
    least, greatest = robustness[:2]
    if least < GAINS[0] or greatest > GAINS[1]:
        near = _search(a, b, noise, robustness._replace(least_gain=1.0, greatest_gain=1.0))
        r, s = near.r[None], near.s[None]
        for share in _WIDENING:
            wider = robustness._replace(least_gain=least**share, greatest_gain=greatest**share)
            r, s = refine(r[0], s[0], Rating(a, b, noise, wider), _PRICES)
        found += [x for x in _judge(rate, r, s, 1) if x.penalty < _ALIKE * found[-1].penalty]
    return min(found, key=_COST)


def _around(weights: Array, index: int) -> Array:
    low, high = weights[max(index - 1, 0)], weights[min(index + 1, len(weights) - 1)]
    return np.geomspace(low, high, _FINE_STEPS)


def _judge(rate: Rating, r: Array, s: Array, count: int) -> list[_Finalist]:
    """The most promising of these laws that surely hold the model, with their exact costs."""
    errors, rough, fragile = (x.max(axis=1) for x in rate(r, s))
    penalties = (np.maximum([rough, fragile], 1.0).T ** _PRICES).prod(axis=1)
    free, b, result = np.convolve(rate.a, _DELTA), rate.b, []
    for i in np.argsort(errors * penalties).tolist():
        poles = np.polynomial.polynomial.polyadd(np.convolve(free, r[i]), np.convolve(b, s[i]))
        if not poles.sum() > _RESOLVED * np.abs(poles).sum() or rough[i] > _SENSELESS:
            continue
        # Finite only if the loop is stable. A slow ringing may also hide between frequencies.
        summed = l1_norm(np.convolve(b, r[i]).tolist(), poles.tolist(), _ROUGHLY)
        if np.isfinite(cost := summed**_SUMMED * errors[i] ** (1 - _SUMMED) * penalties[i]):
            result.append(_Finalist(cost, penalties[i], r[i], s[i], i))
        if len(result) == count:
            break
    return result


class _Family(NamedTuple):
    """Laws on a grid of two parameters: `laws` gives a row of R and a row of S for each pair."""

    axes: tuple[Array, Array]
    laws: Callable[[Array, Array], tuple[Array, Array]]
    is_enough: bool  # the search may end after it


def _families(a: Array, b: Array) -> Iterator[_Family]:
    """Regulators that weigh the command, then its moves. Last, for want of those, a plain PI."""
    gain = np.abs(spectrum.response(b) / spectrum.response(a))
    for smoothing in (0, 1):
        axes = _weights(gain / spectrum.MOVE**smoothing), _weights(gain / spectrum.MOVE)
        yield _Family(axes, partial(_optimal_laws, a, b, smoothing), bool(smoothing))
    gains = np.geomspace(0.01 / gain.max(), 1 / gain[spectrum.FREQUENCIES < 0.5].min(), _STEPS)
    yield _Family((gains, np.geomspace(1e-4, 1.0, _STEPS)), partial(_pi_laws, b.sum()), True)


def _weights(gain: Array) -> Array:
    """Weights that take the bandwidth from the slowest that is of use to beyond Nyquist's."""
    slowest = gain[spectrum.FREQUENCIES > 2e-3].max() * 3
    return np.geomspace(gain[spectrum.FREQUENCIES < 2].min() / 8, slowest, _STEPS) ** 2


def _optimal_laws(
    a: Array, b: Array, smoothing: int, regulator: Array, observer: Array
) -> tuple[Array, Array]:
    power_a, power_b = spectrum.power(a), spectrum.power(b)
    first = spectrum.factors(power_b, np.pad(power_a, (smoothing, 0)), regulator)
    second = spectrum.factors(power_b, np.pad(power_a, (1, 0)), observer)
    poles = np.zeros((len(first), len(second), first.shape[1] + second.shape[1] - 1))
    for shift, column in enumerate(first.T):
        poles[:, :, shift : shift + second.shape[1]] += column[:, None, None] * second
    return _place(np.convolve(a, _DELTA), b, poles.reshape(-1, poles.shape[2]))


def _pi_laws(sign: float, gains: Array, corners: Array) -> tuple[Array, Array]:
    s = np.array([(gain, gain * (corner - 1)) for gain in gains for corner in corners])
    return np.ones((len(s), 1)), np.sign(sign) * s


def _place(a: Array, b: Array, poles: Array) -> tuple[Array, Array]:
    """For each row of `poles`, the R and the shortest S with a·R + b·S = poles."""
    size_s = len(a) - 1
    size_r = max(len(b) - 1, poles.shape[1] - size_s)
    system = np.zeros((size_r + size_s, size_r + size_s))
    system[:, :size_r] = convolution_matrix(a, size_r)
    system[: len(b) + size_s - 1, size_r:] = convolution_matrix(b, size_s)
    wanted = np.zeros((len(system), len(poles)))
    wanted[: poles.shape[1]] = poles.T
    solution = np.asarray(np.linalg.lstsq(system, wanted, rcond=1e-14)[0].T, dtype=float)
    solution /= solution[:, :1]
    return solution[:, :size_r], solution[:, size_r:]
