"""How far the plant may be from the first guess before the file's first law loses it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyadd, polyval

from l1_adaptive_ros.check.flaws import delayed
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.control.smooth.design import design_law
from l1_adaptive_ros.control.smooth.law import first_spec
from l1_adaptive_ros.model.arx import Array, Model, predictor

_CIRCLE = np.exp(-1j * np.union1d(np.geomspace(1e-5, 0.5, 600), np.linspace(0.5, np.pi, 400)))
_GAINS = np.geomspace(1, 100, 50)
_DELAYS = np.concatenate([np.linspace(0, 2, 21), np.geomspace(2.2, 50, 20)])
_HALVINGS = 8


@dataclass(frozen=True)
class Margins:
    """Of the first law, on the first guess, with no adapting. Infinite where none was found."""

    sensitivity: float  # the peak of |1 / (1 + loop gain)|
    least_gain: float  # the loop is stable while the plant's gain is from this many times ...
    gain: float  # ... to this many times the model's
    phase: float  # degrees
    lateness: float  # the periods by which the command may come later than in the model


def first_feedback(config: Config) -> tuple[Array, Array]:
    """R and S of the law R·u = −S·y that the file starts with. Raises DesignError."""
    guess = config.prior.first_guess
    if config.prior.smooth:
        design = design_law(guess, first_spec(config.settings))
        return np.convolve(design.r, [1.0, -1.0]), np.array(design.s)
    *coefficients, _ = predictor(guess.a, guess.b, 0.0, guess.delay)
    order = len(guess.a)
    return np.array(coefficients[order:]), -np.array(coefficients[:order] or [0.0])


def find_margins(model: Model, r: Array, s: Array) -> Margins:
    """The margins of R·u = −S·y on a model that it holds."""

    def holds(plant: Model, gain: float = 1.0) -> bool:
        a, b = plant.polynomials()
        poles = polyadd(np.convolve(a, r), gain * np.convolve(b, s))
        return bool(np.abs(np.roots(poles)).max(initial=0.0) < 1)

    a, b = model.polynomials()
    free, fed = (polyval(_CIRCLE, p) * polyval(_CIRCLE, q) for p, q in ((a, r), (b, s)))
    crossings = np.flatnonzero(np.diff(np.abs(fed) > np.abs(free)))
    angles = np.abs(np.angle(-fed * free.conj(), deg=True))[crossings]
    return Margins(
        sensitivity=float((np.abs(free) / np.abs(free + fed)).max()),
        least_gain=1 / _edge(lambda factor: holds(model, 1 / factor), _GAINS),
        gain=_edge(lambda factor: holds(model, factor), _GAINS),
        phase=float(angles.min(initial=math.inf)),
        lateness=_edge(lambda periods: holds(delayed(model, periods)), _DELAYS),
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
