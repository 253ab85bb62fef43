"""One trajectory that is being followed, and how it ends."""

from collections.abc import Callable, Sequence
from enum import Enum, IntEnum
from typing import NamedTuple

from l1_adaptive_ros.goals.request import Request
from l1_adaptive_ros.goals.speeds import Speeds
from l1_adaptive_ros.goals.tolerances import JointTolerances
from l1_adaptive_ros.period.joints import of_joint
from l1_adaptive_ros.reference.playback import Playback
from l1_adaptive_ros.safety.supervisor import Supervisor


class Code(IntEnum):
    """FollowJointTrajectory's `error_code`."""

    SUCCESSFUL = 0
    INVALID_GOAL = -1  # also for a goal that was preempted or stopped
    PATH_TOLERANCE_VIOLATED = -4
    GOAL_TOLERANCE_VIOLATED = -5


class Ending(Enum):
    """The word for it in the event. To an action's client, a preempted goal is aborted."""

    SUCCEEDED = "succeeded"
    ABORTED = "aborted"
    CANCELLED = "cancelled"
    PREEMPTED = "preempted"


class Outcome(NamedTuple):
    """How a goal has ended, and why."""

    ending: Ending
    code: Code
    reason: str = ""


class GoalJoint(NamedTuple):
    """A joint of a goal. `noise` is the change of its reading that shows no motion."""

    name: str
    place: int
    supervisor: Supervisor
    tolerances: JointTolerances
    noise: float


class Goal:
    """Call `judge` after each period. `on_end` is for whoever awaits the outcome."""

    def __init__(
        self, request: Request, playback: Playback, joints: Sequence[GoalJoint], goal_time: float
    ) -> None:
        self.request, self.playback, self.joints = request, playback, joints
        self.outcome: Outcome | None = None
        self.on_end: Callable[[Outcome], None] | None = None
        self.forecast: list[float] = []  # of the peak errors, for an action's goal
        self.share = 1.0  # of its speed, at which that forecast keeps its tolerances
        self.has_begun = False
        self.periods = 0  # that it has run
        self.seconds = 0.0
        self.peaks = [0.0] * len(joints)  # of the error
        self.culprit: GoalJoint | None = None  # the joint that broke a tolerance
        self._goal_time = goal_time
        self._ends: list[float] = []
        self._overtime = 0.0

    def listed(self, values: Sequence[float]) -> str:
        """A value for each joint, in words."""
        pairs = zip(self.joints, values, strict=True)
        return ", ".join(f"{joint.name} {value:.3g}".strip() for joint, value in pairs)

    def interruption(self) -> Outcome | None:
        """Its outcome, if something other than a tolerance has ended it."""
        for joint in self.joints:
            supervisor = joint.supervisor
            if fault := supervisor.guard.fault:
                return _stopped(of_joint(joint.name, fault))
            if not supervisor.machine.in_charge:
                return _stopped("the controller has let go of the plant")
            if supervisor.stopped:
                enabled = supervisor.machine.enabled
                return _stopped("it was stopped" if enabled else "the drives were disabled")
        return _stopped("the loop was interrupted") if self.playback.braking else None

    def judge(self, speeds: Speeds, seconds: float) -> Outcome | None:
        """Its outcome, if it ends with this period, which came `seconds` after the last."""
        if not all(joint.supervisor.driving for joint in self.joints):
            return None  # it waits for the takeover
        self.periods += 1
        if not self.has_begun:  # the errors are still those of the motion before it
            self.has_begun = True
            return None
        self.seconds += seconds
        errors = [joint.supervisor.error for joint in self.joints]
        self.peaks = [max(peak, abs(x)) for peak, x in zip(self.peaks, errors, strict=True)]
        if self._ends:
            self._overtime += seconds * self.playback.scale / self.share
        elif self.playback.finished:
            self._ends = self.playback.rest_position().tolist()
        else:
            return self._on_the_way(speeds)
        return self._at_the_end(speeds)

    def _on_the_way(self, speeds: Speeds) -> Outcome | None:
        for joint in self.joints:
            allowed, speed = joint.tolerances, speeds.of_error(joint.place, joint.noise)
            breach = _breach("error", joint.supervisor.error, allowed.path_error)
            if breach := breach or _breach("error of speed", speed, allowed.path_speed_error):
                return self._blame(joint, Code.PATH_TOLERANCE_VIOLATED, f"on the path, {breach}")
        return None

    def _at_the_end(self, speeds: Speeds) -> Outcome | None:
        for joint, end in zip(self.joints, self._ends, strict=True):
            allowed, speed = joint.tolerances, speeds.of_output(joint.place, joint.noise)
            breach = (
                "its measurement cannot be used" * joint.supervisor.blind
                or _breach("error", joint.supervisor.output - end, allowed.goal_error)
                or _breach("speed", speed, allowed.goal_speed)
            )
            if breach and self._overtime > self._goal_time * (1 + 1e-9):
                reason = f"{self._goal_time:g} s after the last point, {breach}"
                return self._blame(joint, Code.GOAL_TOLERANCE_VIOLATED, reason)
            if breach:
                return None
        return Outcome(Ending.SUCCEEDED, Code.SUCCESSFUL)

    def _blame(self, joint: GoalJoint, code: Code, reason: str) -> Outcome:
        self.culprit = joint
        return Outcome(Ending.ABORTED, code, of_joint(joint.name, reason))


def _breach(what: str, value: float, tolerance: float) -> str:
    if abs(value) <= tolerance:
        return ""
    return f"its {what} of {abs(value):.3g} is past the tolerance of {tolerance:.3g}"


def _stopped(reason: str) -> Outcome:
    return Outcome(Ending.ABORTED, Code.INVALID_GOAL, reason)
