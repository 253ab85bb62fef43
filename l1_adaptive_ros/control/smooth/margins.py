"""How robust and how rough a feedback R·Δu = −S·e is on a model."""

from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.control.smooth.spectrum import FREQUENCIES, MOVE, SHARES, response
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design

_HALF_POWER = 0.5**0.5


class Margins(NamedTuple):
    """Figures of one loop, or arrays of them for many. They mean nothing if it is unstable."""

    sensitivity: Array  # the peak of |1 / (1 + loop gain)|
    complement: Array  # the peak of |loop gain / (1 + loop gain)|
    delay_margin: Array  # the loop bears a command that is up to this many periods later
    noise_gain: Array  # the command's RMS move, for white sensor noise of RMS 1
    load_gain: Array  # the peak of the spectrum of the error after a unit step of load
    bandwidth: Array  # radians per sample, below which errors are rejected


def survey(a: Array, b: Array, r: Array, s: Array) -> Margins:
    """The margins of a feedback, or of each row of `r` and `s`, on the plant a·y = b·u."""
    at_a, at_b, at_r, at_s = response(a), response(b), response(r), response(s)
    free = at_r * (at_a * response(np.array([1.0, -1.0])))
    closed = 1 / np.abs(free + at_b * at_s)
    size_r, size_s = np.abs(at_r) * closed, np.abs(at_s) * closed
    sensitivity, complement = size_r * (np.abs(at_a) * MOVE), size_s * np.abs(at_b)
    return Margins(
        sensitivity.max(axis=-1),
        complement.max(axis=-1),
        1 / (complement * MOVE).max(axis=-1),
        np.sqrt(size_s**2 @ (SHARES * (np.abs(at_a) * MOVE) ** 2)),
        (size_r * np.abs(at_b)).max(axis=-1),
        FREQUENCIES[(sensitivity > _HALF_POWER).argmax(axis=-1)],
    )


def margins(model: Model, design: Design) -> Margins:
    """The margins of a design on a model, which need not be the one that it was made for."""
    return survey(*model.polynomials(), np.array(design.r), np.array(design.s))
