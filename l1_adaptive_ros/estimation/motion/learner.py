"""Gather the samples of trajectories into blocks and moves, and learn from each."""

import numpy as np

from l1_adaptive_ros.estimation.glop import InfeasibleError, Solver, SolverError
from l1_adaptive_ros.estimation.motion.feedforward import FeedforwardLearner
from l1_adaptive_ros.estimation.motion.forecast import ForecastLearner
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Sample
from l1_adaptive_ros.model.feedforward import OWN_TERMS, Following, Terms
from l1_adaptive_ros.model.forecast import Forecast
from l1_adaptive_ros.model.prior import Prior

_BLOCK = 25  # samples
_LONGEST_MOVE = 40  # blocks: a motion that goes on counts as several moves
_SHORTEST_MOVE = 2  # blocks: trajectories that replace one another sooner count as one
_LONGEST_GAP = 5  # lost samples that are passed over
# These two are without a rigid model, and with one, which explains what the pose does.
_HEADROOM = (2.5, 1.35)
_BREAKAWAY = (0.2, 0.05)  # of the friction: what the feedback may have wrong as a joint sets off
_DEMAND = slice(Following._fields.index("speed"), Following._fields.index("jerk") + 1)


class MotionLearner:
    """`notice` tells of a forecast that the last move refuted. It is empty otherwise."""

    def __init__(self, prior: Prior, terms: Terms, adapt: bool, solver: Solver) -> None:
        self.notice = ""
        self.coefficients: tuple[float, ...] = ()  # empty until a move has taught some
        self._prior, self._terms, self._adapt, self._solver = prior, terms, adapt, solver
        self._feedforward = FeedforwardLearner(terms, solver)
        is_modelled = len(terms.guess) > OWN_TERMS
        self._forecasts = ForecastLearner(_HEADROOM[is_modelled], solver)
        self._breakaway = _BREAKAWAY[is_modelled]
        self._block: list[tuple[float, ...]] = []
        self._rows: list[Array] = []  # of the move that is going on
        self._demand = np.zeros(3)  # of the last block
        self._promise: Forecast | None = None
        self._move, self._number = 0.0, -1
        self._doubted = False

    @property
    def forecast(self) -> Forecast | None:
        """For the next move."""
        return self._forecasts.forecast

    def observe(self, sample: Sample, estimate: Estimate) -> bool:
        """True if the coefficients or the forecast changed."""
        following = sample.following
        if not (following or self._block or self._rows):
            return False
        before, promise = (self.coefficients, self.forecast), self.forecast
        broken = not 0 < sample.number - self._number <= _LONGEST_GAP
        begins = following and following.move != self._move
        other = following and not (following.move and self._move)
        if broken or (begins and (other or len(self._rows) >= _SHORTEST_MOVE)):
            self._close_block(estimate)
            self._close_move(estimate)
        if broken:
            self._feedforward.restart()
        if following:
            if not (self._rows or self._block):
                self._promise = promise
            self._move, self._number = following.move, sample.number
            self._block.append((*following, sample.output, sample.reference))
            self._doubted |= bool(sample.tracking and sample.tracking.ringing)
        if len(self._block) >= _BLOCK:
            self._close_block(estimate)
        if len(self._rows) >= _LONGEST_MOVE:
            self._close_move(estimate)
        return before != (self.coefficients, self.forecast)

    def export(self) -> dict[str, Array]:
        """The coefficients, and how sure they are. A forecast must be earned anew in each run."""
        if not self.coefficients:
            return {}
        learner = self._feedforward
        return {"feedforward": learner.coefficients, "covariance": learner.covariance}

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`. Raises KeyError or ValueError if the state does not fit."""
        if "feedforward" not in state:
            return
        coefficients = tuple(state["feedforward"].reshape(-1).tolist())
        if not self._terms.holds(coefficients):
            raise ValueError("its feed-forward does not fit the `coupling` and `robot` sections")
        covariance = state["covariance"].reshape(len(coefficients), len(coefficients))
        if np.linalg.eigvalsh(covariance)[0] <= 0:
            raise ValueError("its feed-forward's covariance is not positive")
        self.coefficients, self._feedforward.coefficients = coefficients, np.array(coefficients)
        self._feedforward.covariance = covariance

    def _close_block(self, estimate: Estimate) -> None:
        block, self._block = np.array(self._block), []
        doubted, self._doubted = self._doubted, False
        if not (len(block) and estimate.design):
            return
        # An error follows its cause, which may lie in the block before.
        before, self._demand = self._demand, block[:, _DEMAND].max(axis=0)
        outputs, references = block[:, -2:].T
        ends = np.abs(outputs - references).max(), references.min(), references.max()
        self._rows.append(np.append(np.maximum(before, self._demand), ends))
        if self._adapt:
            model = self._prior.model(estimate.coefficients)
            try:
                if self._feedforward.learn(block, model, estimate.design, not doubted):
                    self.coefficients = tuple(self._feedforward.coefficients.tolist())
            except (InfeasibleError, SolverError):  # the θ in use is in Z, and stays
                self._solver.failures += 1

    def _close_move(self, estimate: Estimate) -> None:
        rows, self._rows, self._demand = np.array(self._rows), [], np.zeros(3)
        if len(rows) and self._move and estimate.design:
            # The sensor hides up to twice its RMS noise of the true error.
            floor = 2 * estimate.design.spec.noise + self._breakaway * self._feedforward.breakaway
            try:
                self.notice = self._forecasts.learn(rows, self._promise, floor)
            except (InfeasibleError, SolverError):  # there is no forecast until the next move
                self._solver.failures += 1
