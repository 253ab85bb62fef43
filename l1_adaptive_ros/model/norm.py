"""The ℓ1 norm of a transfer function: the sum of the sizes of its impulse response."""

import math
from collections.abc import Sequence

import numpy as np

ACCURACY = 1e-9
_BLOCK = 2**14
_MAX_BLOCKS = 2**7


def l1_norm(numerator: Sequence[float], denominator: Sequence[float]) -> float:
    """‖N(λ)/D(λ)‖, with coefficients in rising powers of λ. Infinite unless D is stable.

    The relative error is about `ACCURACY` when the roots of D are over 2e-5 from the unit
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

    # Row k of `response` reads term k off the state, and `leap` skips past the last row.
    response, leap = np.eye(1, size), step
    while len(response) < _BLOCK and (len(response) < size or radius ** len(response) > 1e-3):
        response, leap = np.vstack([response, response @ leap]), leap @ leap
    decay = radius ** len(response)
    total = block = 0.0
    for _ in range(_MAX_BLOCKS):
        block = float(np.abs(response @ state).sum())
        total += block
        state = leap @ state
        if block <= ACCURACY * (1 - decay) * total:
            return total
    # A slow real root leaves a tail of one sign, or of alternating signs, with an exact sum.
    # A slow complex pair leaves blocks that shrink geometrically.
    signed = [abs(np.linalg.solve(np.eye(size) - sign * step, state)[0]) for sign in (1, -1)]
    return total + float(max(*signed, block * decay / (1 - decay)))
