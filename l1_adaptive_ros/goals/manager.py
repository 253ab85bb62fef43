"""The controller's trajectories, from the topic and from the action: one at a time."""

import math
from collections.abc import Callable, Sequence

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.goals.forecasting import choose_speed
from l1_adaptive_ros.goals.goal import Code, Ending, Goal, GoalJoint, Outcome
from l1_adaptive_ros.goals.request import Request
from l1_adaptive_ros.goals.speeds import Speeds
from l1_adaptive_ros.goals.tolerances import (
    check_tolerances,
    goal_time,
    joint_tolerances,
    sensor_noise,
)
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.period.controller import Controller
from l1_adaptive_ros.period.diagnosis import OK, WARN
from l1_adaptive_ros.reference.course import Motion

_NOISE_IN_A_CHANGE = 3.0  # times the RMS noise
_PAUSE = 0.5  # seconds between two messages that end a stream
_FURTHEST_STAMP = 600.0  # seconds ahead
_GREATEST_SCALE = 10.0


class GoalManager:
    """Call `after_period` once each period's command has left, and `watch` between periods."""

    def __init__(
        self,
        controller: Controller,
        settings: Sequence[Settings],
        event: Callable[[str, bytes], None],
    ) -> None:
        self.settings = settings  # each joint's
        self.names = [
            own.measurement.joint or name
            for name, own in zip(controller.names, settings, strict=True)
        ]
        self.goal: Goal | None = None  # the one that has no outcome yet
        self.scale = 1.0
        self._controller, self._event = controller, event
        self._period = settings[0].sample_period
        self.speeds = Speeds(controller.supervisors, self._period)
        self._is_announced = False
        self._heard_at, self._in_a_row = -math.inf, 0  # of the messages on the topic
        self._aborted: Goal | None = None  # on a tolerance, and still braking

    # Beginning.

    def start(
        self, request: Request, due: float, on_end: Callable[[Outcome], None] | None = None
    ) -> Goal:
        """Follow a trajectory from the next period, which is `due` at this ROS time.

        An action's goal has `on_end`. Raises InputError, and the old motion then goes on.
        """
        places = self._places(request.names)
        if not on_end:
            self._check_stream(places, due)
        check_tolerances(request.tolerances, request.names)
        self.watch()
        controller, motion = (
            self._controller,
            (request.trajectory, places, self._begin(request, due)),
        )
        joints = [self._joint(request, column, place) for column, place in enumerate(places)]
        share, forecast = 1.0, list[float]()
        if on_end:
            policy = self.settings[0].constraints.forecast
            share, forecast = choose_speed(
                lambda share: controller.forecast(*motion, share * self.scale), joints, policy
            )
        playback = controller.follow(*motion)
        playback.set_scale(share * self.scale)
        patience = min(goal_time(self.settings[place], request.tolerances) for place in places)
        old, new = self.goal, Goal(request, playback, joints, patience)
        new.share, new.forecast = share, forecast
        if old and not (old.on_end or on_end) and old.request.names == request.names:
            new.seconds, new.peaks = old.seconds, old.peaks  # a stream of windows is one motion
            new.has_begun = old.has_begun
        else:
            self.preempt("a new trajectory has come")
            self._is_announced = False
        self.goal, self._aborted, new.on_end = new, None, on_end
        return new

    def _places(self, names: tuple[str, ...]) -> list[int]:
        if self.names == [""] and len(names) == 1:  # a single loop with no name answers to any
            return [0]
        known = ", ".join(self.names) or "one with no name"
        if unknown := [name for name in names if name not in self.names]:
            raise InputError(f"there is no joint {unknown[0]!r}, only {known}")
        lacking = [name for name in self.names if name not in names]
        if lacking and not self.settings[0].allow_partial_joints_goal:
            raise InputError(
                f"the trajectory lacks {', '.join(lacking)}, and allow_partial_joints_goal is off"
            )
        return [self.names.index(name) for name in names]

    def _check_stream(self, places: list[int], due: float) -> None:
        """A sender that knows nothing of a stop must not end it with its next message."""
        flows = abs(due - self._heard_at) < _PAUSE
        self._heard_at, self._in_a_row = due, self._in_a_row * flows + 1
        stopped = any(self._controller.supervisors[place].stopped for place in places)
        if stopped and self._in_a_row > 2:
            raise InputError(f"after a stop, a stream of them must pause for {_PAUSE:g} s")

    def _begin(self, request: Request, due: float) -> float:
        """The trajectory's own time at the next period."""
        if not request.stamp:
            return 0.0
        begin, old = due - request.stamp, self.goal
        if begin < -_FURTHEST_STAMP:
            raise InputError(
                f"the trajectory's stamp is {-begin:.3g} s ahead, more than {_FURTHEST_STAMP:g}: "
                "check the sender's clock and use_sim_time"
            )
        if old and old.request.stamp and not old.playback.finished:
            # Going by the running clock keeps the jitter of arrival out of the path.
            ahead = self._period * (old.periods > 0)
            running = old.request.stamp - request.stamp + old.playback.time + ahead
            if abs(running - begin) <= self._period:
                return running
        return begin

    def _joint(self, request: Request, column: int, place: int) -> GoalJoint:
        supervisor, settings = self._controller.supervisors[place], self.settings[place]
        trajectory, name = request.trajectory, request.names[column]
        here = supervisor.output - supervisor.source.turn(trajectory.points.item(0, 0, column))
        travel = max(trajectory.greatest[column], here) - min(trajectory.least[column], here)
        tolerances = joint_tolerances(settings, request.tolerances, name, float(travel))
        noise = _NOISE_IN_A_CHANGE * sensor_noise(settings)
        return GoalJoint(self._controller.names[place], place, supervisor, tolerances, noise)

    def set_scale(self, scale: float) -> None:
        """Run trajectories at this share of their speed. 0 pauses."""
        if not 0 <= scale <= _GREATEST_SCALE:
            allowed = f"from 0 to {_GREATEST_SCALE:g}"
            self._event(f"Refused the speed scale {scale:g}: it must be {allowed}.", WARN)
            return
        self.scale = scale
        if self.goal:
            self.goal.playback.set_scale(self.goal.share * scale)

    # Running.

    def after_period(self, missing: float = 0.0) -> None:
        """Judge the period, before which `missing` ones had no measurement."""
        seconds = self._period * (1 + (missing if math.isfinite(missing) else 0))
        self.speeds.push(seconds)
        self.watch()
        if goal := self.goal:
            outcome = goal.judge(self.speeds, seconds)
            if goal.has_begun and not self._is_announced:
                self._announce(goal)
            if outcome:
                self._end(goal, outcome)
        if self._aborted and self._aborted.playback.at_rest:
            self._give_way(self._aborted)

    def _announce(self, goal: Goal) -> None:
        self._is_announced = True
        playback, points = goal.playback, len(goal.request.trajectory.times)
        count = "1 point" if points == 1 else f"{points} points"
        text = f"Trajectory started: {count}, up to {playback.duration:.3g} s."
        if playback.pace < 1:
            text += f" The limits slow it to {playback.pace:.0%} of its speed."
        if goal.share < 1:
            text += f" Its tolerances slow it to {goal.share:.0%} of its speed."
        if goal.forecast:
            text += f" Forecast: {goal.listed(goal.forecast)}."
        self._event(text, WARN if playback.pace * goal.share < 1 else OK)

    def watch(self) -> None:
        """End a goal that a stop, a fault or a deactivation has interrupted."""
        if self.goal and (outcome := self.goal.interruption()):
            self._end(self.goal, outcome)

    def desired(self) -> list[Motion]:
        """What each joint is asked for now, per second. One that is not driven: where it is."""
        known = {}
        if (goal := self.goal) and goal.periods:  # sample the trajectory once for all its joints
            motions = zip(*(values.tolist() for values in goal.playback.desired()), strict=True)
            known = {x.place: Motion(*y) for x, y in zip(goal.joints, motions, strict=True)}
        return [
            (known.get(place) or each.source.desired) if each.driving else Motion(each.output)
            for place, each in enumerate(self._controller.supervisors)
        ]

    def actual(self) -> list[Motion]:
        """Each joint's measured position and speed."""
        supervisors = enumerate(self._controller.supervisors)
        return [Motion(each.output, self.speeds.of_output(place)) for place, each in supervisors]

    # Ending.

    def cancel(self, goal: Goal) -> bool:
        """Brake along the path. False if the goal has ended already."""
        if goal is not self.goal:
            return False
        self._end(goal, Outcome(Ending.CANCELLED, Code.SUCCESSFUL))
        return True

    def preempt(self, reason: str) -> None:
        """Another command takes the place of the goal, if there is one."""
        if self.goal:
            self._end(self.goal, Outcome(Ending.PREEMPTED, Code.INVALID_GOAL, reason))

    def note_reference(self, place: int) -> None:
        """A joint has taken a reference, which ends its trajectory."""
        self._aborted = None
        if self.goal and any(joint.place == place for joint in self.goal.joints):
            self.preempt("a reference has come")

    def _end(self, goal: Goal, outcome: Outcome) -> None:
        self.goal, goal.outcome = None, outcome
        if not goal.playback.finished:
            goal.playback.brake()
        self._aborted = goal if goal.culprit else None
        if goal.on_end:
            goal.on_end(outcome)
        reason = f": {outcome.reason}" if outcome.reason else ""
        self._event(
            f"Trajectory {outcome.ending.value} after {goal.seconds:.2f} s{reason}. "
            f"Peak error: {goal.listed(goal.peaks)}.",
            WARN if outcome.ending is Ending.ABORTED else OK,
        )

    def _give_way(self, goal: Goal) -> None:
        """Once all have braked, a joint that is blocked holds where it is, and pushes no more."""
        self._aborted = None
        for joint in goal.joints:
            supervisor, allowed = joint.supervisor, joint.tolerances
            tolerance = allowed.goal_error if goal.playback.finished else allowed.path_error
            if abs(supervisor.error) > tolerance and not (supervisor.stopped or supervisor.blind):
                supervisor.set_reference(supervisor.output)
