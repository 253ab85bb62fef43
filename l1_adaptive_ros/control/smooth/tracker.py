"""The move of the model that follows a course best, if no limit is in the way.

Every move of a·y = b·u is y = b·z, u = a·z for some z. The z of least Σ (y − r)² + weight·Δu² is
a filter of the references to come, followed by a stable one of its own past.
"""

import math
from operator import mul

import numpy as np
from scipy.linalg import convolution_matrix

from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.filtering import run_filter
from l1_adaptive_ros.reference.course import Motion

_WEIGHT = 1.0  # with Δu in units of 1/Σ|b|
_LASTING = 5.0
_LONGEST_HORIZON = 96
_NEGLIGIBLE = 2e-3  # of the greatest weight on a coming reference


class Tracker:
    """`signal` is z, newest first. `states` maps it to the command now and the planner's state.

    `agility` is the acceleration that a unit step of the command gives.
    """

    def __init__(self, model: Model, slew_samples: float, agility: float) -> None:
        a, b = model.polynomials()
        outputs, commands = max(len(a) - 1, 1), max(len(b) - 2, 1)
        size = len(a) + len(b)
        of_a, of_b = (convolution_matrix(p, size).T[:, :size] for p in (a, b))
        self.states = np.vstack([of_a[:1], of_b[:outputs], of_a[1 : commands + 1]])
        self.signal = [0.0] * size
        scale = float(np.abs(b).sum())
        weight = np.array([_WEIGHT * max(1.0, (slew_samples / 2) ** 2)])
        smooth = np.pad(spectrum.power(a), (1, 0))
        poles = spectrum.factors(spectrum.power(b / scale), smooth, weight)[0]
        self._minus_poles = (-poles[1:]).tolist()
        self._preview = _preview(b, poles)
        self._total = float(self._preview.sum())
        self.horizon = len(self._preview) - 1
        # For a parabola r, z = r/b is r plus multiples of its derivatives.
        gain, lag, spread = _moments(b)
        lag, times = lag / gain, -np.arange(size)
        bend = times**2 / 2 + lag * times + lag**2 - spread / (2 * gain)
        self._parabola = np.column_stack([np.ones(size), times + lag, bend]) / gain
        # Behind a slow zero, a lasting acceleration needs a far greater command than a brief one.
        if abs(self.states[0] @ self._parabola[:, 2] * agility) > _LASTING:
            self._parabola[:, 2] = 0.0

    def steady(self, motion: Motion, zero: float) -> Array:
        """The signal of a course that has always had this acceleration."""
        return np.asarray(self._parabola @ (motion.position - zero, *motion[1:]))

    def advance(self, ahead: Array, zero: float) -> None:
        """Go on by one sample. `ahead` begins now, and `zero` is to be taken off it."""
        signal = self.signal
        if len(ahead) != len(self._preview):  # the course was laid out for another model
            places = np.arange(len(self._preview))
            beyond = np.maximum(places - len(ahead) + 1, 0)
            ahead = ahead[places - beyond] + beyond * (ahead[-1] - ahead[-2])
        seen = float(self._preview.dot(ahead)) - zero * self._total
        signal.insert(0, seen + sum(map(mul, self._minus_poles, signal)))
        signal.pop()


def _moments(polynomial: Array) -> Array:
    return np.asarray(polynomial @ np.vander(np.arange(len(polynomial)), 3, increasing=True))


def _preview(b: Array, poles: Array) -> Array:
    """The weights on the references to come, cut off so that a ramp is still followed exactly."""
    pulse = np.zeros(_LONGEST_HORIZON + len(b))
    pulse[: len(b)] = b * (poles.sum() / b.sum()) ** 2
    weights = run_filter(poles, pulse)
    matter = np.flatnonzero(np.abs(weights) > _NEGLIGIBLE * np.abs(weights).max())
    weights = weights[: max(matter[-1], len(b) + 2) + 1]
    (gain, lag, _), (own_gain, own_lag, _) = _moments(b), _moments(poles)
    wanted = own_gain / gain * np.array([1.0, lag / gain - own_lag / own_gain])
    basis = np.vander(np.arange(len(weights)), 2, increasing=True)
    window = np.sin(math.pi * np.arange(1, len(weights) + 1) / (len(weights) + 1))[:, None] * basis
    return np.asarray(
        weights + window @ np.linalg.solve(basis.T @ window, wanted - weights @ basis)
    )
