"""What a law must bear beyond its own model: a range of gains, and a late command."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.control.smooth.spectrum import FREQUENCIES, Complex, response
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design

LEAST_DELAY_MARGIN = 0.8
MOST_RANGE_SENSITIVITY = 4.0  # the peak that counts as holding a gain: it rings, but dies out
_FACTORS = np.geomspace(1.0, 64.0, 37)


class Robustness(NamedTuple):
    """Gains are factors on the model's, and the delay is in periods."""

    least_gain: float = 1.0
    greatest_gain: float = 1.0
    delay_margin: float = LEAST_DELAY_MARGIN

    def holding(self, *gains: float) -> "Robustness":
        """This, widened to take in these gains."""
        least, greatest = min(self.least_gain, *gains), max(self.greatest_gain, *gains)
        return Robustness(least, greatest, self.delay_margin)


def loop_gain(a: Array, b: Array, r: Array, s: Array) -> Complex:
    """b·S / (a·Δ·R) by frequency, for one feedback or for each row of `r` and `s`."""
    return np.asarray(response(s) / response(r) * (response(b) / response(np.convolve(a, [1, -1]))))


def range_sensitivity(loop: Complex, least: float | Array, greatest: float | Array) -> Array:
    """The peak of |1 / (1 + k·loop)| over every gain k of a range."""
    worst = np.clip(-loop.real / np.abs(loop) ** 2, least, greatest)
    return np.asarray(1 / np.abs(1 + worst * loop).min(axis=-1))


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
