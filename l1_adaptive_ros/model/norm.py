"""The ℓ1 norm of a transfer function: the sum of the sizes of its impulse response."""

import math
from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.model.filtering import run_filter

ACCURACY = 1e-9
_FADINGS = 7  # time constants in a block
_BLOCK = 2**14
_MAX_BLOCKS = 2**7


def l1_norm(
    numerator: Sequence[float], denominator: Sequence[float], accuracy: float = ACCURACY
) -> float:
    """‖N(λ)/D(λ)‖, with coefficients in rising powers of λ. Infinite unless D is stable.

    The relative error is about `accuracy` when the roots of D are over 2e-5 from the unit
    circle. Nearer than that, two million terms are summed and the tail is extrapolated.
    """
    if denominator[0] == 0:
        return math.inf
    if not any(numerator):
        return 0.0
    size = max(len(numerator), len(denominator) - 1)
    step = np.eye(size, k=1)
    step[: len(denominator) - 1, 0] = np.divide(denominator[1:], -denominator[0])
    state = np.zeros(size)
    state[: len(numerator)] = np.divide(numerator, denominator[0])
    radius = float(np.abs(np.linalg.eigvals(step)).max())
    if radius >= 1:
        return math.inf

    # Term by term: powers of `step` are lost to rounding where slow poles crowd together.
    poles = np.zeros(size + 1)
    poles[: len(denominator)] = np.divide(denominator, denominator[0])
    length = max(size, min(math.ceil(_FADINGS / (1 - radius)), _BLOCK))
    decay = radius**length
    total = block = 0.0
    for _ in range(_MAX_BLOCKS):
        terms = run_filter(poles, np.concatenate([state, np.zeros(length - size)]))
        block = float(np.abs(terms).sum())
        total += block
        state = -np.convolve(terms[-size:], poles)[size:]
        if block <= accuracy * (1 - decay) * total:
            return total
    # A slow real root leaves a tail of one sign, or of alternating signs, with an exact sum.
    # A slow complex pair leaves blocks that shrink geometrically.
    signed = [abs(np.linalg.solve(np.eye(size) - sign * step, state)[0]) for sign in (1, -1)]
    return total + float(max(*signed, block * decay / (1 - decay)))
