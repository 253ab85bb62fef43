"""Keep the law from ringing at half the sample rate.

A command that comes late errs in proportion to its move, and the estimate that best explains
that has a zero at −1. The law cancels that zero, so its moves grow, and the errors with them.
"""

import math

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.prior import Prior

_RINGING = 0.08
_DAMPED = 0.2


def margin(prior: Prior, coefficients: Array) -> float:
    """b(−1)/b₁, which is 0 for a zero at −1. Infinite where ξ does not hold such a b."""
    b = prior.command_part(coefficients)
    if prior.delay > 1 or len(b) < 2 or not b[0]:
        return math.inf
    return float((b[0::2].sum() - b[1::2].sum()) / b[0])


def rings(prior: Prior, coefficients: Array) -> bool:
    """Whether the margin is thin, and much thinner than the first guess led one to expect."""
    return margin(prior, coefficients) < min(_RINGING, margin(prior, prior.guess) / 2)


def damp(prior: Prior, anchor: Array, chosen: Array) -> Array:
    """The anchor, or failing that the chosen ξ, with a wider margin and within the prior."""
    clipped = np.clip(_widen(prior, chosen), prior.lower, prior.upper)
    for candidate in (_widen(prior, anchor), clipped):
        if prior.holds(candidate) and prior.is_stable(candidate):
            return candidate
    return chosen


def _widen(prior: Prior, coefficients: Array) -> Array:
    """Move weight from b₂ to b₁. The steady gain stays, and the law now weighs its own moves."""
    share = max(_DAMPED - margin(prior, coefficients), 0.0) / (2 - _DAMPED)
    widened, first = coefficients.copy(), prior.outputs
    widened[first : first + 2] += share * coefficients[first] * np.array([1.0, -1.0])
    return widened
