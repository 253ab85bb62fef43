"""How hard the plan should try, given what has put it off its course."""

import math

from l1_adaptive_ros.control.law import CommandLimits
from l1_adaptive_ros.control.smooth.feedback import Feedback
from l1_adaptive_ros.control.smooth.planner import Calm, Planner
from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.envelope import Envelope

_NOISE_PEAK = 4.0  # times the RMS
_CALM = 1.3  # times the roughness: the RMS move of a calm plan
_SAVED = 100.0  # samples: the roughness is an RMS, so what a quiet time has left may be used later
_SPENT = 3  # samples in which it may be used up
_FADE = 8.0  # in each response of the feedback, about as fast as a deviation fades


class Guide:
    """A step is taken at once, a stream calmly, and the way back from a disturbance with care."""

    def __init__(self, feedback: Feedback) -> None:
        self.gentle = math.inf  # a limit on the plan's moves, while it only makes up for noise
        self._feedback = feedback
        self._slack: float | None = None
        self._saved, self._earlier = _SAVED, 0.0  # and the planned command before the last
        self._load: float | None = None  # when the plan was last free on this course
        self._ahead = 0.0  # a fading peak of the plant's lead over the plan

    @property
    def is_unhurried(self) -> bool:
        """Whether the plan is gentle by choice, and not for a limit."""
        return self.gentle < math.inf or self._slack is not None

    def renew(self, course: Course, gap: float, taking_over: bool) -> None:
        """Begin a new course, which lies `gap` from the plan."""
        feedback = self._feedback
        standing = course.renewed or isinstance(course.ahead, Motion)
        hidden = standing and taking_over and abs(gap) <= _NOISE_PEAK * feedback.design.spec.noise
        self.gentle = feedback.spec.budget if hidden else math.inf
        self._slack = course.slack if course.renewed else None
        self.forget()

    def forget(self) -> None:
        """The history was broken, so nothing is known of a disturbance."""
        self._load, self._ahead = None, 0.0

    def note_period(self) -> None:
        """Count the plan's last move against the roughness."""
        last = self._feedback.plan.commands[0]
        used = (last - self._earlier) / (_CALM * self._feedback.spec.budget)
        self._saved, self._earlier = min(max(self._saved + 1 - used * used, 0.0), _SAVED), last

    def note_free(self) -> None:
        """The plan is on its course."""
        self.gentle, self._slack, self._load = math.inf, None, self._feedback.level

    def command(
        self, planner: Planner, room: CommandLimits, envelope: Envelope, gap: float
    ) -> float:
        """The planned command while the plan is not free."""
        feedback, (low, high, step), calm = self._feedback, room, None
        if self._slack is not None:
            saved = math.sqrt(max(self._saved / _SPENT, 1.0))
            calm = Calm(_CALM * feedback.spec.budget * saved, self._slack)
        if self._load is not None:
            # The disturbance may end. Its help in braking then goes, and the plant runs ahead.
            added, design = feedback.level - self._load, feedback.design
            low, high = low + max(added, 0.0), high + min(added, 0.0)
            self._ahead *= max(1 - _FADE / design.response_samples, 0.0)
            if feedback.deviation * gap > 0 and abs(feedback.deviation) > abs(self._ahead):
                self._ahead = feedback.deviation
            if abs(self._ahead) <= _NOISE_PEAK * design.spec.noise:
                self._ahead = 0.0
            if high - low < (least := (room.high - room.low) / 4):
                low, high = (high - least, high) if added > 0 else (low, low + least)
        room = CommandLimits(low, high, min(step, self.gentle))
        return planner.constrained(room, envelope, calm, self._ahead)
