"""Laws near a given one, for a search that leaves the grid."""

import numpy as np
from scipy.linalg import pascal

from l1_adaptive_ros.model.arx import Array

_COUNT = 60


def neighbours(r: Array, s: Array, reach: float, seed: int) -> tuple[Array, Array]:
    """Rows of R and of S, each coefficient changed by about this share. The same for each seed.

    S changes in powers of Δ, in which it reads as the integral, proportional and derivative gains.
    """
    random = np.random.default_rng(seed)
    in_deltas = pascal(len(s), "lower") * (-1.0) ** np.arange(len(s))  # its own inverse
    common = random.standard_normal((_COUNT, 1)) * np.linspace(1.0, 0.3, len(s))
    factors = np.exp(reach * (common + random.standard_normal((_COUNT, len(s)))))
    rs = r + reach * random.standard_normal((_COUNT, len(r))) * (np.arange(len(r)) > 0) / 2
    # The gain of the slow modes stays as it is, whatever R does.
    return rs, (s @ in_deltas * factors) @ in_deltas * (rs.sum(axis=1) / r.sum())[:, None]
