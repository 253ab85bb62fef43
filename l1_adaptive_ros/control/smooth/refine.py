"""Move a law off the design's grid, to the nearest optimum within the same budget and margins."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg import pascal
from scipy.optimize import minimize

from l1_adaptive_ros.model.arx import Array

_REACH = 1.0  # the greatest change of the log of a gain. A coefficient of R may move a fifth as far
_STEP = 1e-6
_SEARCH = {"maxiter": 30, "ftol": 1e-3}


def refine(
    r: Array, s: Array, judge: Callable[[Array, Array], list[Array]], prices: Array
) -> tuple[Array, Array]:
    """The R and S of least error, if passing each kind of limit costs that power of the excess.

    For rows of R and of S, `judge` gives a column of errors, and then for each kind some columns
    of ratios that should be at most 1.
    """
    # In powers of Δ, S reads as the integral, proportional and derivative gains.
    in_deltas = pascal(len(s), "lower") * (-1.0) ** np.arange(len(s))  # its own inverse
    size = len(s) + len(r) - 1

    def laws(changes: Array) -> tuple[Array, Array]:
        rs = r + np.pad(changes[:, len(s) :], ((0, 0), (1, 0)))
        gains = s @ in_deltas * np.exp(changes[:, : len(s)])
        return rs, gains @ in_deltas * (rs.sum(axis=1) / r.sum())[:, None]  # R leaves slow gains be

    @lru_cache(maxsize=1)
    def logs(*change: float) -> tuple[Array, Array]:
        table = np.log(np.hstack(judge(*laws(change + _STEP * np.eye(size + 1, size, -1)))))
        return table[0], (table[1:] - table[0]).T / _STEP

    # The unknowns are the changes, and then the log of the excess over each kind of limit.
    ratios = judge(r[None], s[None])[1:]
    kinds = np.repeat(np.eye(len(prices)), [each.size for each in ratios], axis=0)
    result = minimize(
        lambda x: logs(*x[:size])[0][0] + prices @ x[size:],
        np.append(np.zeros(size), [np.log(max(each.max(), 1.0)) for each in ratios]),
        jac=lambda x: np.append(logs(*x[:size])[1][0], prices),
        method="SLSQP",
        bounds=[(-_REACH, _REACH)] * len(s)
        + [(-_REACH / 5, _REACH / 5)] * (len(r) - 1)
        + [(0, None)] * len(prices),
        constraints={
            "type": "ineq",
            "fun": lambda x: kinds @ x[size:] - logs(*x[:size])[0][1:],
            "jac": lambda x: np.hstack([-logs(*x[:size])[1][1:], kinds]),
        },
        options=_SEARCH,
    )
    return laws(result.x[None, :size])
