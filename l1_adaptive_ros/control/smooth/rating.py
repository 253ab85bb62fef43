"""Rate many laws on one model: their error, their roughness and their fragility."""

import numpy as np

from l1_adaptive_ros.control.smooth.margins import is_stable, survey
from l1_adaptive_ros.control.smooth.robustness import (
    MOST_RANGE_SENSITIVITY,
    Robustness,
    loop_gain,
    range_errors,
    with_other_inertias,
)
from l1_adaptive_ros.control.smooth.spectrum import MOVE, SHARES, Complex, response
from l1_adaptive_ros.model.arx import Array

MOST_SENSITIVITY = 2.0
MOST_COMPLEMENT = 2.0
GAINS = (0.5, 1.7)  # over the model's: every law holds these
_LOAD = 0.25  # of the budget: the load's RMS change in a sample, against which noise is weighed
_AIM = 0.9  # of the budget: lost samples and an encoder's dither add to what white noise does
_LOST = 30.0  # the sensitivity that stands for an unstable loop


class Rating:
    """For the plant a·y = b·u. `noise` is the sensor's RMS noise over the budget."""

    def __init__(self, a: Array, b: Array, noise: float, robustness: Robustness) -> None:
        self.a, self.b, self._noise, self._robustness = a, b, noise, robustness.holding(*GAINS)
        others = with_other_inertias(a, b) if robustness.other_inertias else []
        self._others = [(response(np.convolve(p, [1, -1])), response(q)) for p, q in others]

    def __call__(self, r: Array, s: Array) -> list[Array]:
        """A row for each law: its RMS error from load and noise, its roughness, its fragility.

        The last two are 1 at their limits, and the fragility has a column for each frequency.
        """
        found, needs = survey(self.a, self.b, r, s), self._robustness
        fragile = np.maximum(
            found.error / MOST_SENSITIVITY,
            found.tracking * np.maximum(1 / MOST_COMPLEMENT, needs.delay_margin * MOVE),
        )
        errors = [self._on_another(*plant, r, s) for plant in self._others]
        errors.append(range_errors(loop_gain(self.a, self.b, r, s), *needs[:2]))
        fragile = np.maximum(fragile, np.sqrt(np.max(errors, axis=0) / MOST_RANGE_SENSITIVITY))
        error = np.sqrt((found.load**2 + (self._noise / _LOAD * found.tracking) ** 2) @ SHARES)
        return [error[:, None], self._noise / _AIM * found.noise_gain[:, None], fragile]

    @staticmethod
    def _on_another(at_a: Complex, at_b: Complex, r: Array, s: Array) -> Array:
        free = response(r) * at_a
        poles = free + response(s) * at_b
        return np.where(is_stable(poles)[:, None], np.minimum(np.abs(free / poles), _LOST), _LOST)
