"""Find the least δw + δ·p that covers the errors of past moves, and check each forecast."""

from collections import deque

import numpy as np

from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.forecast import Forecast

_MEMORY = 5  # moves


class ForecastLearner:
    """`forecast` is None until a move has been seen.

    A move has a row for each block: three demands, the peak error, the least and greatest output.
    """

    def __init__(self, headroom: float, solver: Solver) -> None:
        self.forecast: Forecast | None = None
        self._headroom, self._solver = headroom, solver
        self._moves: deque[Array] = deque(maxlen=_MEMORY)
        self._seen, self._lowest, self._highest = np.zeros(3), np.inf, -np.inf

    def learn(self, rows: Array, promise: Forecast | None, floor: float) -> str:
        """Take a move that began under `promise`, and say if it refuted that. Raises SolverError.

        `floor` is an error that can come though no move has shown it.
        """
        *demand, error = rows[:, :4].max(axis=0).tolist()
        lowest, highest = float(rows[:, 4].min()), float(rows[:, 5].max())
        self._moves.append(rows)
        self._seen = np.maximum(self._seen, demand)
        self._lowest, self._highest = min(self._lowest, lowest), max(self._highest, highest)
        self.forecast = None  # if the solver fails
        self.forecast = self._cover(floor)
        if promise and error > (bound := promise.bound(demand, lowest, highest)):
            return f"a move's error of {error:.3g} refuted its forecast of {bound:.3g}"
        return ""

    def _cover(self, floor: float) -> Forecast:
        """One past move may have met a change of the load, so the worst is left out, unless it
        is the latest. What happens twice counts."""
        *moves, latest = self._moves
        moves.sort(key=lambda rows: rows[:, 3].max())
        moves = [*moves[: max(len(moves) - 1, 1)], latest]
        rows = np.concatenate(moves)
        covered = rows[:, :3].max(axis=0)
        scales, unit = np.append(1.0, covered + (covered == 0)), rows[:, 3].max() + 1e-150
        usual = np.mean([move[:, :3].max(axis=0) for move in moves], axis=0)
        matrix = np.column_stack([np.ones(len(rows)), rows[:, :3]]) / scales
        gains = self._solver.minimise(
            np.append(1.0, usual) / scales,
            matrix,
            rows[:, 3] / unit,
            np.zeros(4),
            np.full(4, np.inf),
        )
        gains *= self._headroom * unit / scales
        gains[0] += floor
        values = np.hstack([gains, covered, self._seen, self._lowest, self._highest])
        return Forecast(*values.tolist())
