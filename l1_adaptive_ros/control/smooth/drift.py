"""Behind a slow zero, the command drifts for long while the output stands still.

That drift is no gap for the plan to close: a law that tried would take the output far away. So it
is counted as part of the course.
"""

import numpy as np
from scipy.linalg import eig

from l1_adaptive_ros.control.lqr import state_space
from l1_adaptive_ros.model.arx import Array, Model

_SEPARATE = 0.2  # of the law's slow mode, that the drift must account for


class Drift:
    """Of the zeros that outlast `samples`. `gains` are the law's, changed to leave it alone."""

    def __init__(self, model: Model, gains: Array, samples: float) -> None:
        self.gains = gains
        self._maps: tuple[Array, Array] | None = None  # from a state to its drift, and to the rest
        zeros = np.roots(model.b)
        zeros = zeros[(abs(zeros) < 1) & (abs(1 - zeros) < 1 / samples)]
        if not len(zeros):
            return
        plant, push = state_space(model)
        poles, left, right = eig(plant - np.outer(push, gains), left=True)
        nearest = abs(poles[:, None] - zeros).argmin(axis=0)
        left, right = left[:, nearest].conj().T, right[:, nearest]
        ages = np.arange(1 - max(len(model.a), 1), len(gains))[: len(gains), None]
        drifts = np.where(ages > 0, zeros**-ages, 0.0)  # the state at a command of 1
        shares = np.linalg.pinv(left @ right) @ left @ drifts * -(gains @ right)[:, None]
        if np.linalg.svd(shares, compute_uv=False).min() > _SEPARATE:
            sizes = np.linalg.solve(left @ drifts, left)
            command, rest = sizes.sum(axis=0).real, np.eye(len(gains)) - (drifts @ sizes).real
            self.gains, self._maps = gains @ rest - command, (command, rest)

    def split(self, steady: float, gap: list[float] | Array) -> tuple[float, Array]:
        """A course's command, and the plan's state less the course's, with the drift moved over."""
        if self._maps is None:
            return steady, np.asarray(gap)
        command, rest = self._maps
        return steady + float(command @ gap), rest @ gap
