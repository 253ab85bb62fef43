"""Judge the model in use by each planned move."""

from collections.abc import Callable

from l1_adaptive_ros.estimation.polyhedron import Polyhedron
from l1_adaptive_ros.estimation.smooth.evidence import ADVANTAGE, CandidateModel, Evidence
from l1_adaptive_ros.estimation.smooth.moves import Move
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import Prior

_GLARING = 100.0  # no push is foretold so well by chance


class Review:
    """A new gain needs one move. A new shape can explain any one upset, so it needs two."""

    def __init__(self, prior: Prior, empty: Callable[[], Polyhedron]) -> None:
        self._prior, self._empty = prior, empty
        self._pending: tuple[Move, Array] | None = None  # a move, and the shape that it offered

    def restart(self) -> None:
        """A new law is in use."""
        self._pending = None

    def judge(self, move: Move, ours: Array, design: Design) -> CandidateModel | None:
        """The model to use from now on: `ours` itself, unless the move has refuted it.

        A move that has not ended can only show that the gain has risen, which is urgent.
        """
        prior = self._prior
        evidence = Evidence([move], prior, self._empty, ours, design)

        def is_proven(candidate: CandidateModel | None, advantage: float) -> bool:
            if candidate is None:
                return False
            # A plant that was held back, or stuck, looks as if it had lost its gain.
            hotter = prior.relative_gain(candidate.coefficients) < prior.relative_gain(ours)
            if hotter and not (move.ended and evidence.needed < move.travel):
                return False
            return evidence.advantage_of(candidate.coefficients) > advantage

        gain = evidence.candidate(evidence.gain_direction(ours))
        if not move.ended:
            return gain if is_proven(gain, _GLARING**0.5) else None
        pending, self._pending = self._pending, None
        if is_proven(gain, ADVANTAGE):
            return gain
        shape = evidence.candidate(prior.free)
        if is_proven(shape, _GLARING):
            return shape
        if shape and pending and evidence.advantage_of(pending[1]) > ADVANTAGE:
            both = Evidence([pending[0], move], prior, self._empty, ours, design)
            if is_proven(joint := both.candidate(prior.free), ADVANTAGE):
                return joint
        if shape:
            self._pending = move, shape.coefficients
        return CandidateModel(ours, evidence.gains_around_ours())
