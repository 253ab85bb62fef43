"""Find the least δw + δ·p that covers the errors of past moves, and check each forecast."""

from collections import deque
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.forecast import Forecast

_MEMORY = 8  # moves
_HEADROOM = 2.0


class Past(NamedTuple):
    """A move, with a row for each block: the three demands, the peak error, the least and the
    greatest output."""

    rows: Array
    refuted: bool


class ForecastLearner:
    """`forecast` is None until a move has been seen."""

    def __init__(self, solver: Solver) -> None:
        self.forecast: Forecast | None = None
        self.moves: deque[Past] = deque(maxlen=_MEMORY)
        self._solver = solver

    def learn(self, rows: Array, promise: Forecast | None, noise: float) -> str:
        """Take a move that began under `promise`. Say if it refuted that. Raises SolverError."""
        *demand, error = rows[:, :4].max(axis=0).tolist()
        bound = promise.bound(demand, rows[:, 4].min(), rows[:, 5].max()) if promise else np.inf
        self.moves.append(Past(rows, error > bound))
        self.forecast = None  # if the solver fails
        self.forecast = self._cover(noise)
        if error > bound:
            return f"a move's error of {error:.3g} refuted its forecast of {bound:.3g}"
        return ""

    def _cover(self, noise: float) -> Forecast:
        rows = np.concatenate([move.rows for move in self.moves])
        tops = rows[:, :3].max(axis=0)
        scales, unit = np.append(1.0, np.where(tops > 0, tops, 1.0)), rows[:, 3].max() + 1e-150
        usual = np.mean([move.rows[:, :3].max(axis=0) for move in self.moves], axis=0)
        matrix = np.column_stack([np.ones(len(rows)), rows[:, :3]]) / scales
        gains = self._solver.minimise(
            np.append(1.0, usual) / scales, matrix, rows[:, 3] / unit, np.zeros(4), np.ones(4)
        )
        gains *= _HEADROOM * unit / scales
        gains[0] += 2 * noise  # the sensor hides that much of the true error
        return Forecast(*np.hstack([gains, tops, rows[:, 4].min(), rows[:, 5].max()]).tolist())
