"""Judge the model in use by each planned move.

Whatever comes with a move, such as the pull of another joint, can pass for a new plant once. So a
candidate must foretell the next move too, unless one move leaves no doubt.
"""

from collections import deque
from collections.abc import Callable

from l1_adaptive_ros.control.smooth.robustness import holds
from l1_adaptive_ros.estimation.polyhedron import Polyhedron
from l1_adaptive_ros.estimation.smooth.evidence import ADVANTAGE, CandidateModel, Evidence
from l1_adaptive_ros.estimation.smooth.moves import Move
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import GAIN_CHANGE, Prior

# The advantage with which one move is enough: where the law in use would ring or the tuned model
# is back, for any other gain or a shape that would ring, and for any other shape. Another joint's
# pull seldom reaches the last.
_NO_DOUBT, _NEW_GAIN, _NEW_SHAPE = 10.0, 100.0, 300.0
_SAMPLES_EACH = 2  # for each coefficient: a new shape can fit any fewer
_REMEMBERED = 8  # moves


class Review:
    """Candidates are a new gain, and then a new value for every coefficient."""

    def __init__(self, prior: Prior, empty: Callable[[], Polyhedron]) -> None:
        self._prior, self._empty = prior, empty
        self._rises: deque[bool] = deque(maxlen=_REMEMBERED)  # which moves showed a higher gain
        self._shown: list[tuple[Move, CandidateModel] | None] = [None, None]  # a gain, a shape

    def restart(self) -> None:
        """A new model is in use."""
        self._shown = [None, None]
        self._rises.clear()

    def survey(self, move: Move, ours: Array, design: Design) -> CandidateModel | None:
        """`ours`, with the gains that the move leaves open. The plan needs them in any case."""
        if not move.ended:
            return None
        return Evidence([move], self._prior, self._empty, ours, design).around(ours)

    def explain_ringing(self, ours: Array, design: Design) -> CandidateModel | None:
        """The shape that a move showed, if it foretold that this law would ring.

        The ringing then bears it out as a second move would, and none may come while it lasts.
        """
        if self._shown[1] is None:
            return None
        move, shape = self._shown[1]
        if holds(design, self._prior.model(shape.coefficients)):
            return None
        evidence = Evidence([move], self._prior, self._empty, ours, design)
        is_clear = evidence.advantage_of(shape.coefficients) > _NO_DOUBT
        return shape if is_clear and evidence.needed < move.travel else None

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

        def is_urgent(candidate: CandidateModel) -> bool:
            return not holds(design, prior.model(candidate.coefficients))

        line = evidence.gain_direction(ours)
        gain = evidence.candidate(line)
        if gain and beats(gain, _NO_DOUBT if is_urgent(gain) else _NEW_GAIN):
            return gain
        if not move.ended:
            return None
        # A long move is judged in parts, and one may end just after a step has begun.
        is_enough = evidence.seen >= _SAMPLES_EACH * prior.free.shape[1]
        shape = evidence.candidate(prior.free) if is_enough else None
        if (gain or shape) and beats(tuned := evidence.around(prior.guess), _NO_DOUBT):
            return tuned
        # A fit can mimic a load by a shape that this law would lose. Only ringing shows one.
        is_held = shape and design.stabilises(prior.model(shape.coefficients))
        if shape and is_held and beats(shape, _NEW_GAIN if is_urgent(shape) else _NEW_SHAPE):
            return shape
        # So many coefficients can also learn another joint's pull. Only a poor loop is worth that.
        if shape and not (is_urgent(shape) or GAIN_CHANGE * evidence.needed > move.travel):
            shape = None
        # A gain that differs with the direction or the pose must be met at its highest.
        self._rises.append(gain is not None and not is_hotter(gain))
        if gain and is_hotter(gain) and any(self._rises):
            gain = None
        shown, self._shown = self._shown, [(move, x) if x else None for x in (gain, shape)]
        # A gentle move may show no shape at all, which does not speak against the earlier one.
        if shown[1] and not shape and evidence.advantage_of(shown[1][1].coefficients) >= 1:
            self._shown[1] = shown[1]
        kinds = (line, gain, ADVANTAGE), (prior.free, is_held and shape, _NO_DOUBT)
        for earlier, (directions, now, bar) in zip(shown, kinds, strict=True):
            if earlier and now and beats(earlier[1], bar):
                both = Evidence([earlier[0], move], prior, self._empty, ours, design)
                joint = both.candidate(directions)
                if joint and beats(joint, ADVANTAGE):
                    return joint
        return evidence.around(ours)
