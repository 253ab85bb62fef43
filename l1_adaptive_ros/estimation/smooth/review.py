"""Judge the model in use by each planned move."""

from collections.abc import Callable

from l1_adaptive_ros.estimation.polyhedron import Polyhedron
from l1_adaptive_ros.estimation.smooth.evidence import CandidateModel, Evidence
from l1_adaptive_ros.estimation.smooth.moves import Move
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import Prior


class Review:
    """A new gain needs one move. A new shape can explain any one upset, so it needs two."""

    def __init__(self, prior: Prior, empty: Callable[[], Polyhedron]) -> None:
        self._prior, self._empty = prior, empty
        self._pending: tuple[Move, Array] | None = None  # a move, and the shape that it offered

    def restart(self) -> None:
        """A new law is in use."""
        self._pending = None

    def judge(self, move: Move, ours: Array, design: Design) -> CandidateModel:
        """The model to use from now on: `ours` itself, unless the move has refuted it."""
        prior, pending, self._pending = self._prior, self._pending, None
        evidence = Evidence([move], prior, self._empty, ours, design)

        def is_proven(candidate: CandidateModel | None) -> bool:
            if candidate is None:
                return False
            # A plant that was held back, or stuck, looks as if it had lost its gain.
            hotter = prior.relative_gain(candidate.coefficients) < prior.relative_gain(ours)
            followed = evidence.needed < move.travel
            return (followed or not hotter) and evidence.is_foretold_by(candidate.coefficients)

        gain = evidence.candidate(evidence.gain_direction(ours))
        if gain and is_proven(gain):
            return gain
        shape = evidence.candidate(prior.free)
        if shape and pending and evidence.is_foretold_by(pending[1]):
            both = Evidence([pending[0], move], prior, self._empty, ours, design)
            joint = both.candidate(prior.free)
            if joint and is_proven(joint):
                return joint
        if shape:
            self._pending = move, shape.coefficients
        return CandidateModel(ours, evidence.gains_around_ours())
