"""Judge the model in use by each planned move.

Whatever comes with a move, such as the pull of another joint, can pass for a new plant once. So a
candidate must foretell the next move too, unless one move leaves no doubt.
"""

from collections.abc import Callable

from l1_adaptive_ros.estimation.polyhedron import Polyhedron
from l1_adaptive_ros.estimation.smooth.evidence import ADVANTAGE, CandidateModel, Evidence
from l1_adaptive_ros.estimation.smooth.moves import Move
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import Prior

# The advantage that leaves no doubt. A hotter law needs its square, and a new shape its cube.
_NO_DOUBT = 10.0


class Review:
    """Candidates are a new gain, and then a new value for every coefficient."""

    def __init__(self, prior: Prior, empty: Callable[[], Polyhedron]) -> None:
        self._prior, self._empty = prior, empty
        self._last: tuple[Move, list[CandidateModel | None]] | None = None

    def restart(self) -> None:
        """A new model is in use."""
        self._last = None

    def judge(self, move: Move, ours: Array, design: Design) -> CandidateModel | None:
        """The model to use from now on: `ours` itself, unless Z has left it out.

        A move that has not ended can only show that the gain has risen, which is urgent.
        """
        prior = self._prior
        evidence = Evidence([move], prior, self._empty, ours, design)

        def is_hotter(candidate: CandidateModel) -> bool:
            return prior.relative_gain(candidate.coefficients) < prior.relative_gain(ours)

        def beats(candidate: CandidateModel, advantage: float) -> bool:
            # A plant that was held back, or stuck, looks as if it had lost its gain.
            if is_hotter(candidate) and not (move.ended and evidence.needed < move.travel):
                return False
            return evidence.advantage_of(candidate.coefficients) > advantage

        families = evidence.gain_direction(ours), prior.free
        gain = evidence.candidate(families[0])
        if gain and beats(gain, _NO_DOUBT ** (1 + is_hotter(gain))):
            return gain
        if not move.ended:
            return None
        shape = evidence.candidate(families[1])
        last, self._last = self._last, (move, [gain, shape])
        for directions, earlier in zip(families, last[1] if last else (), strict=False):
            if last and earlier and beats(earlier, ADVANTAGE):
                both = Evidence([last[0], move], prior, self._empty, ours, design)
                joint = both.candidate(directions)
                if joint and beats(joint, ADVANTAGE):
                    return joint
        if shape and beats(shape, _NO_DOUBT**3):
            return shape
        return CandidateModel(ours, evidence.gains_around_ours())
