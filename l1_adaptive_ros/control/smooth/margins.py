"""How robust and how rough a feedback is on a model.

`survey` ranks many laws R·Δu = −S·e by their frequency responses. `stability_margins` finds, for
one law, the very gain and delay at which it loses the model.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyadd, polyval
from numpy.typing import NDArray

from l1_adaptive_ros.control.smooth.spectrum import FREQUENCIES, MOVE, SHARES, Complex, response
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design

_HALF_POWER = 0.5**0.5
_CIRCLE = np.exp(-1j * np.union1d(np.geomspace(1e-5, 0.5, 600), np.linspace(0.5, np.pi, 400)))
_GAINS = np.geomspace(1, 100, 50)
_DELAYS = np.concatenate([np.linspace(0, 2, 21), np.geomspace(2.2, 50, 20)])
_HALVINGS = 8


class Margins(NamedTuple):
    """One loop's gains by frequency, or a row for each of many. They mean nothing if unstable."""

    error: Array  # |1 / (1 + loop gain)|
    tracking: Array  # |loop gain / (1 + loop gain)|
    move: Array  # from the sensor's noise to the command's move
    load: Array  # the spectrum of the error after a unit step of load

    @property
    def sensitivity(self) -> Array:
        """The peak of `error`."""
        return np.asarray(self.error.max(axis=-1))

    @property
    def delay_margin(self) -> Array:
        """The loop bears a command that is up to this many periods later."""
        return np.asarray(1 / (self.tracking * MOVE).max(axis=-1))

    @property
    def noise_gain(self) -> Array:
        """The command's RMS move, for white sensor noise of RMS 1."""
        return np.asarray(np.sqrt(self.move**2 @ SHARES))

    @property
    def bandwidth(self) -> Array:
        """In radians per sample. Slower errors are rejected."""
        return np.asarray(FREQUENCIES[(self.error > _HALF_POWER).argmax(axis=-1)])


def survey(a: Array, b: Array, r: Array, s: Array) -> Margins:
    """The margins of a feedback, or of each row of `r` and `s`, on the plant a·y = b·u."""
    at_a, at_b = response(a) * response(np.array([1.0, -1.0])), response(b)
    at_r, at_s = response(r), response(s)
    closed = 1 / np.abs(at_a * at_r + at_b * at_s)
    size_r, size_s = np.abs(at_r) * closed, np.abs(at_s) * closed
    size_a, size_b = np.abs(at_a), np.abs(at_b)
    return Margins(size_r * size_a, size_s * size_b, size_s * size_a, size_r * size_b)


def margins(model: Model, design: Design) -> Margins:
    """The margins of a design on a model, which need not be the one that it was made for."""
    return survey(*model.polynomials(), np.array(design.r), np.array(design.s))


def is_stable(poles: Complex) -> NDArray[np.bool_]:
    """Whether each row makes no turn round 0: a closed loop's polynomial, from 0 to nearly π."""
    upper = (poles.imag > 0).astype(np.int8)
    turns = upper[:, :-1] - upper[:, 1:]
    anticlockwise = (poles[:, 1:] * poles[:, :-1].conj()).imag > 0
    behind = (turns != 0) & (anticlockwise == (turns > 0))  # it crosses the negative axis
    return np.asarray(((turns * behind).sum(axis=1) == 0) & (poles[:, -1].real > 0))


def stabilises(model: Model, r: Array, s: Array, gain: float = 1.0) -> bool:
    """Whether R·u = −S·y holds the model, with this many times its gain."""
    a, b = model.polynomials()
    poles = polyadd(np.convolve(a, r), gain * np.convolve(b, s))
    return bool(np.abs(np.roots(poles)).max(initial=0.0) < 1)


@dataclass(frozen=True)
class StabilityMargins:
    """Infinite where none was found."""

    sensitivity: float  # the peak of |1 / (1 + loop gain)|
    least_gain: float  # the loop is stable while the plant's gain is from this many times ...
    gain: float  # ... to this many times the model's
    phase: float  # degrees
    lateness: float  # the periods by which the command may come later than in the model


def stability_margins(
    model: Model, r: Array, s: Array, delayed: Callable[[Model, float], Model]
) -> StabilityMargins:
    """The margins of R·u = −S·y on a model that it holds. `delayed` makes its command later."""
    a, b = model.polynomials()
    free, fed = (polyval(_CIRCLE, p) * polyval(_CIRCLE, q) for p, q in ((a, r), (b, s)))
    crossings = np.flatnonzero(np.diff(np.abs(fed) > np.abs(free)))
    angles = np.abs(np.angle(-fed * free.conj(), deg=True))[crossings]
    return StabilityMargins(
        sensitivity=float((np.abs(free) / np.abs(free + fed)).max()),
        least_gain=1 / _edge(lambda factor: stabilises(model, r, s, 1 / factor), _GAINS),
        gain=_edge(lambda factor: stabilises(model, r, s, factor), _GAINS),
        phase=float(angles.min(initial=math.inf)),
        lateness=_edge(lambda periods: stabilises(delayed(model, periods), r, s), _DELAYS),
    )


def _edge(holds: Callable[[float], bool], values: Array) -> float:
    """How far along the rising values `holds` stays true."""
    good = float(values[0])
    for bad in values[1:].tolist():
        if holds(bad):
            good = bad
            continue
        for _ in range(_HALVINGS):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if holds(middle) else (good, middle)
        return good
    return math.inf
