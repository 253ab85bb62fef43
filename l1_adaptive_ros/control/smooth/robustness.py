"""What a law must bear beyond its own model: other gains and inertias, and a late command."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.control.smooth.spectrum import FREQUENCIES, Complex, response
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import Prior

LEAST_DELAY_MARGIN = 1.1
MOST_RANGE_SENSITIVITY = 4.0  # the peak that counts as holding a gain: it rings, but dies out
_INERTIAS = (0.5, 0.7, 1.4, 2.0)  # times the model's
_RESONANT, _SPRUNG = 0.3, 0.65  # ratios of damping: a mode that rings, and one that inertia moves
_FACTORS = np.geomspace(1.0, 64.0, 37)


class Robustness(NamedTuple):
    """Gains are factors on the model's, and the delay is in periods."""

    least_gain: float = 1.0
    greatest_gain: float = 1.0
    delay_margin: float = LEAST_DELAY_MARGIN
    other_inertias: bool = False  # also the model with half to twice its inertia

    def at_work(self, prior: Prior, own: float = 1.0) -> "Robustness":
        """This, with what the file asks of every law. The model has `own` times the file's gain."""
        wider = self.holding(*(gain / own for gain in prior.working_gains))
        return wider._replace(other_inertias=self.other_inertias or prior.other_inertias)

    def holding(self, *gains: float) -> "Robustness":
        """This, widened to take in these gains."""
        least, greatest = min(self.least_gain, *gains), max(self.greatest_gain, *gains)
        return self._replace(least_gain=least, greatest_gain=greatest)


def loop_gain(a: Array, b: Array, r: Array, s: Array) -> Complex:
    """b·S / (a·Δ·R) by frequency, for one feedback or for each row of `r` and `s`."""
    return np.asarray(response(s) / response(r) * (response(b) / response(np.convolve(a, [1, -1]))))


def with_other_inertias(a: Array, b: Array) -> list[tuple[Array, Array]]:
    """The plant a·y = b·u if it were lighter or heavier: its gain and its resonances then move.

    A model may have learned the new gain alone, so a coupled mass's resonance also moves by itself.
    """
    plants = []
    for inertia in _INERTIAS:
        (new_a, of_a), (new_b, of_b) = (_retimed(p, inertia**-0.5) for p in (a, b))
        gains = (1 / inertia, 1.0) if is_elastic(b) else (1 / inertia,)
        plants += [(new_a, new_b * of_a / of_b * gain) for gain in gains]
    return plants


def is_elastic(b: Array) -> bool:
    """Whether the plant has an antiresonance, as a mass behind a spring gives it."""
    return bool(_rings(np.roots(np.trim_zeros(b)).astype(complex), _RESONANT).any())


def _rings(roots: Complex, damping: float) -> NDArray[np.bool_]:
    rates = np.log(roots)
    return np.asarray((abs(rates.real) < damping * abs(rates)) & (abs(rates) < np.pi / 2))


def _retimed(polynomial: Array, pace: float) -> tuple[Array, float]:
    """It with its resonances quicker by `pace`, and what sampling adds to its size thereby."""
    trimmed = np.trim_zeros(polynomial)
    roots = np.roots(trimmed).astype(complex)
    rings = _rings(roots, _SPRUNG)
    moved = np.where(rings, roots**pace, roots)
    size = np.prod(np.abs((1 - moved[rings]) / (1 - roots[rings])) / pace)
    retimed = trimmed[0] * np.atleast_1d(np.poly(moved)).real
    return np.pad(retimed, (np.flatnonzero(polynomial)[0], 0)), float(size)


def range_errors(loop: Complex, least: float | Array, greatest: float | Array) -> Array:
    """By frequency, the greatest |1 / (1 + k·loop)| over every gain k of a range."""
    worst = np.clip(-loop.real / np.abs(loop) ** 2, least, greatest)
    return np.asarray(1 / np.abs(1 + worst * loop))


def range_sensitivity(loop: Complex, least: float | Array, greatest: float | Array) -> Array:
    """The peak of `range_errors`."""
    return np.asarray(range_errors(loop, least, greatest).max(axis=-1))


def gain_at(model: Model, design: Design, cycle: float) -> float:
    """The size of the loop gain, for a wave of this many samples."""
    loop = loop_gain(*model.polynomials(), np.array(design.r), np.array(design.s))
    return float(np.interp(2 * np.pi / cycle, FREQUENCIES, np.abs(loop)))


def cooler_than(model: Model, design: Design, cycle: float = 2.0) -> Robustness:
    """Twice what this law bears, on the side that a wave of this many samples points to.

    A quick wave comes from too much gain or delay. A slow one, where the loop gain should be high,
    comes from too little: a mass under an integrator rings then too.
    """
    loop = loop_gain(*model.polynomials(), np.array(design.r), np.array(design.s))
    down, up = (
        float(_FACTORS[np.sum(range_sensitivity(loop, *ends)[1:] <= MOST_RANGE_SENSITIVITY)])
        for ends in ((1 / _FACTORS[:, None], 1.0), (1.0, _FACTORS[:, None]))
    )
    delay = 2 * float(margins(model, design).delay_margin)
    if is_elastic(np.array(model.b)):  # a lower gain is no cure for a resonance that has moved
        return Robustness(1.0, 2 * up, delay, other_inertias=True)
    if gain_at(model, design, cycle) > 2 and down < _FACTORS[-1]:
        return Robustness(1 / (2 * down), 1.0, delay)
    return Robustness(1.0, 2 * up, max(delay, cycle / 4))  # the delay that would make this wave


def holds(design: Design, model: Model, gains: tuple[float, float] = (1.0, 1.0)) -> bool:
    """Whether the feedback makes this model stable at each of these gains, with little ringing."""
    loop = loop_gain(*model.polynomials(), np.array(design.r), np.array(design.s))
    # The design's penalty is soft, so a law may pass its target by a little.
    return float(range_sensitivity(loop, *gains)) < 1.25 * MOST_RANGE_SENSITIVITY and all(
        design.stabilises(replace(model, b=tuple(gain * b for b in model.b))) for gain in {*gains}
    )
