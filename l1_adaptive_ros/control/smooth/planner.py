"""Drive a noise-free copy of the model to the reference, with the least error within the limits.

A plan pushes towards one limit for some samples, then follows one rung of the ladder. Each period
the plan of least summed error is chosen anew, among those that keep within the limits.
"""

import math
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.control.law import CommandLimits
from l1_adaptive_ros.control.smooth.lqr_bank import state_space
from l1_adaptive_ros.control.smooth.plan import Plan
from l1_adaptive_ros.control.smooth.tracker import Tracker
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.envelope import Envelope

_OCTAVES = 9
# A rung is checked at these samples, and a push may last for these.
_TIMES = np.array([*range(8), *(k << octave for octave in range(1, _OCTAVES + 1) for k in (4, 6))])
_PUSHES = np.array([0, 1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 127])
_SPANS = np.gradient(_TIMES.astype(float))
_BRAKING = 0.8  # of the room: the rest is the feedback's, in case the plant is heavier
_LEAST_ROOM = 0.05  # of the range, so that a setpoint near a limit is still approached
_CONSTRAINT_POWER = 4
_LONGEST_RAMP = 1e9
_HEAVY = 0.5  # of the gain: a payload may come at any time, whatever Z has seen
_NARROWED = 8.0  # the greatest gain over the least
_RUN_UP = 1.0  # of the feedback's response: the least time to full speed
_REACTION = 0.3  # of it: how long a wrong model goes uncorrected
_SMOOTHING = 6  # samples
_OVERSHOOT = 0.2  # of the gap
_LATE = 8  # samples of the course's own motion
_NEARLY = 1.01
_TINY = 1e-100


class Calm(NamedTuple):
    """How to close the gap to a course that is not a lone step."""

    step: float  # the greatest move of the command
    slack: float  # an overshoot past which that gives way


class Planner:
    """Chooses the commands of `plan`. Each period: `follow`, then one of the two commands.

    Courses and envelopes are in the plant's units, in which the plan's 0 is `zero`.
    """

    def __init__(self, plan: Plan, model: Model, design: Design, zero: float) -> None:
        self.plan = plan
        self.free = False  # whether the briskest rung is known to keep within the limits
        self._model, self._design, self._zero = model, design, zero
        self._n, self._past = max(len(model.a), 1), max(len(plan.commands) - 1, 1)
        self._briskest = design.lqr_bank[0]
        self._course = Course(zero, Motion(zero))
        self._still: float | None = 0.0  # the course, while it is constant
        self._seated = False
        self._waypoint: float | None = None
        with np.errstate(all="ignore"):
            self._tails = _tails(model, np.array(design.lqr_bank))
            self._drifts, self._steps, self._ramps = _pushes(model)
        self._levels, self._moves = self._tails[:2]
        self._errors = self._tails[2] * _SPANS[:, None, None]
        # The greatest acceleration that a unit step of the command gives, with the gain's sign.
        soon = self._ramps[: len(plan.commands) + int(design.response_samples / 2) + 3, 0]
        sign = math.copysign(1.0, sum(model.b))
        self._agility = sign * float(np.max(sign * np.diff(np.append([0.0, 0.0], soon), 3)))

    @cached_property
    def _tracker(self) -> Tracker:
        return Tracker(self._model, self._design.spec.slew_samples, self._n, self._past)

    @cached_property
    def _lead(self) -> list[float]:
        """From the tracker's signal to its command, with what the briskest rung takes off."""
        return list((np.array([1.0, *self._briskest]) @ self._tracker.states).tolist())

    def envelope(
        self,
        limits: Envelope,
        outputs: tuple[float, float],
        room: CommandLimits,
        gains: tuple[float, float],
    ) -> Envelope:
        """The user's `limits`, with what is known of the plant. `gains` are those that Z allows."""
        steady, span = self.plan.slope * self.plan.outputs[0], room.high - room.low
        sides = [max(x, _LEAST_ROOM * span) for x in (room.high - steady, steady - room.low)]
        sure = abs(self._agility) * _BRAKING * _heaviest(gains)
        rise, fall = sides if self._agility > 0 else sides[::-1]
        response = self._design.response_samples
        slew = max(math.ceil(min(span / room.step / 2, _PUSHES[-1])), 1)
        return limits._replace(
            low=outputs[0],
            high=outputs[1],
            rise=min(sure * rise, limits.acceleration),
            fall=min(sure * fall, limits.acceleration),
            ease=limits.speed / (_RUN_UP * response),
            reaction=_REACTION * response,
            slew=slew,
            smoothing=max(slew, _SMOOTHING),
            lead=self._model.delay,
            horizon=self._tracker.horizon,
            gain=_heaviest(gains),
        )

    def follow(self, course: Course, renewed: bool) -> None:
        """Take this period's course."""
        self._course, ahead, zero = course, course.ahead, self._zero
        self._still = None
        if not isinstance(ahead, Motion) and self._seated and not renewed:
            self._tracker.advance(ahead, zero)
            return
        position, speed, acceleration = course.motion
        self._seated = not isinstance(ahead, Motion)
        if speed or acceleration or self._seated:
            self._tracker.seat(Motion(position - zero, speed, acceleration))
        else:
            self._still = position - zero

    def unconstrained(self) -> float:
        """The briskest rung's command."""
        if self._still is not None:
            steady, state = self._from_rest(self._still)
            return steady - float(sum(map(mul, self._briskest, state)))
        plan = self.plan
        own = sum(map(mul, self._briskest, plan.outputs[: self._n] + plan.commands))
        return float(sum(map(mul, self._lead, self._tracker.signal)) - own)

    def constrained(self, room: CommandLimits, envelope: Envelope, calm: Calm | None) -> float:
        """The best command within the limits. A full push is given as one past the limit."""
        plan, course = self.plan, self._course.motion
        waypoint = self._waypoint = self._next_waypoint(course.position, envelope)
        if waypoint is not None:
            course = Motion(waypoint)
        if waypoint is not None or self._still is not None:
            steady, state = self._from_rest(course.position - self._zero)
            start = np.array(state)
        else:
            nominal = self._tracker.states @ self._tracker.signal
            steady = float(nominal[0])
            start = plan.outputs[: self._n] + plan.commands[: self._past] - nominal[1:]
        briskest = -float(sum(map(mul, self._briskest, start.tolist())))
        room = CommandLimits(room.low - steady, room.high - steady, room.step)
        with np.errstate(all="ignore"):  # a plan that overflows loses
            if waypoint is not None or calm or envelope.limits_motion:
                command, free = self._blend(start, room, course, envelope, calm)
                self.free = free and waypoint is None
                return steady + command
            ratio = self._constraint_ratio(start[:, None], room, briskest > 0, 1)
            self.free = bool(ratio[0, 0] <= 1)
            return steady + (briskest if self.free else self._best(start, room, briskest > 0))

    def _from_rest(self, output: float) -> tuple[float, list[float]]:
        """The command that holds this output, and the plan's state less that rest."""
        plan = self.plan
        steady = plan.slope * output
        state = [y - output for y in plan.outputs[: self._n]]
        return steady, state + [u - steady for u in plan.commands[: self._past]]

    def _next_waypoint(self, goal: float, envelope: Envelope) -> float | None:
        """A nearer place to aim at, if a heavy plant would overrun the goal into a limit."""
        position, last = self.plan.outputs[0] + self._zero, self._waypoint
        way = math.copysign(1.0, goal - position)
        if last is None and envelope.is_clear(position, goal):
            return None
        last = position if last is None or way * (last - position) < 0 else last
        reach = abs(last - position) + envelope.safe_speed(last, way)
        reach = min(reach, envelope.clear_reach(position, way))
        return position + way * reach if reach < abs(goal - position) else None

    def _blend(
        self,
        start: Array,
        room: CommandLimits,
        course: Motion,
        envelope: Envelope,
        calm: Calm | None,
    ) -> tuple[float, bool]:
        """The command of the briskest mix of two rungs within the limits, and if that is the top.

        Where not all limits can be kept, those of the machine go first, and the roughness last.
        """
        tails = (self._tails.reshape(-1, len(start)) @ start).reshape(self._tails.shape[:3])
        peaks = np.stack([tails.max(axis=1), -tails.min(axis=1)])  # by side, quantity and rung
        gap, speed, most = float(start[0]), envelope.speed, envelope.acceleration
        stray = math.inf
        if calm:
            stray = _OVERSHOOT * abs(gap) + _LATE * abs(course.speed) + calm.slack + _TINY
        rooms = []
        for way, limit in ((1.0, room.high), (-1.0, -room.low)):
            wall = max(envelope.distance(course.position, way), _TINY)
            rooms.append(
                [
                    max(limit, _LEAST_ROOM * (room.high - room.low)),
                    room.step,
                    min(wall, max(way * gap, 0.0) + stray),
                    max(speed - way * course.speed, _LEAST_ROOM * speed),
                    max(most - way * course.acceleration, _LEAST_ROOM * most),
                ]
            )
        ratios = np.fmin((peaks / np.array(rooms)[:, :, None]).max(axis=0), np.inf)
        sizes = peaks.max(axis=0)
        soft = np.maximum(sizes[1] / (calm.step if calm else math.inf), sizes[4] / envelope.ease)
        ranked = np.maximum(ratios[:2].max(axis=0), ratios[3:].max(axis=0)), ratios[2], soft
        ratio, free = np.zeros(len(soft)), True
        for each in ranked:
            least = float(each.min(initial=np.inf, where=ratio <= 1))
            ratio = np.fmax(ratio, each / max(1.0, _NEARLY * least))
            free = free and each[0] <= 1
        rung, commands = int((ratio <= 1).argmax()), tails[0, 0]
        if not rung or not ratio[rung - 1] < math.inf:
            return float(commands[rung]), bool(free)
        share = (1 - ratio[rung]) / (ratio[rung - 1] - ratio[rung])
        return float(commands[rung] + share * (commands[rung - 1] - commands[rung])), False

    def _best(self, start: Array, room: CommandLimits, upwards: bool) -> float:
        last = float(start[self._n])
        gap = (room.high if upwards else room.low) - last
        ramp = max(math.ceil(min(_LONGEST_RAMP, abs(gap) / room.step)), 1)
        rise = self._ramps[_PUSHES] - self._ramps[np.maximum(_PUSHES - ramp, 0)]
        states = (self._drifts @ start + self._steps * last + rise * (gap / ramp)).T
        errors = np.abs(states[0])
        pushing = np.cumsum(np.diff(_PUSHES) * (errors[1:] + errors[:-1]) / 2)
        costs = np.abs(self._errors @ states).sum(axis=0) + np.append(0.0, pushing)
        costs *= np.maximum(self._constraint_ratio(states, room, upwards), 1.0) ** _CONSTRAINT_POWER
        rung, push = divmod(int(np.fmin(costs, np.inf).argmin()), len(_PUSHES))
        if not push:
            return float(self._levels[0, rung] @ start)
        if ramp > 1:
            return last + gap / ramp
        return last + gap + (room.high - room.low) * (1 if upwards else -1)

    def _constraint_ratio(
        self, states: Array, room: CommandLimits, upwards: bool, rungs: int | None = None
    ) -> Array:
        """For each rung and each state, the greatest share of the room that its commands take."""
        least = _LEAST_ROOM * (room.high - room.low)
        above = max(room.high, least) * (1 if upwards else _BRAKING)
        below = max(-room.low, least) * (_BRAKING if upwards else 1)
        levels = self._levels[:, :rungs] @ states
        constraint_ratio = np.maximum(levels.max(axis=0) / above, levels.min(axis=0) / -below)
        if math.isfinite(room.step):
            moves = np.abs(self._moves[:, :rungs] @ states).max(axis=0)
            constraint_ratio = np.maximum(constraint_ratio, moves / room.step)
        return np.asarray(constraint_ratio)


def _heaviest(gains: tuple[float, float]) -> float:
    """The least gain to brake for. Until a move has narrowed Z, its range is only the prior's."""
    least, greatest = gains
    return min(least, _HEAVY) if greatest < _NARROWED * least else _HEAVY


def _tails(model: Model, gains: Array) -> Array:
    """By time and rung, the maps from a state to the command, its move, and the output's motion."""
    plant, push = state_space(model)
    closed = plant - push[:, None] * gains[:, None, :]
    powers = [np.broadcast_to(np.eye(len(push)), closed.shape)]
    for _ in range(7):
        powers.append(powers[-1] @ closed)
    pair = np.stack([powers[4], powers[6]])
    for _ in range(_OCTAVES):
        pair = pair @ pair
        powers += list(pair)
    ahead = np.array(powers)
    levels = -(gains[:, None, :] @ ahead)[:, :, 0]
    moves = levels - ahead[:, :, max(len(model.a), 1)]
    change = closed - powers[0]
    speeds, bends = ((x[:, :1] @ ahead)[:, :, 0] for x in (change, change @ change))
    return np.stack([levels, moves, ahead[:, :, 0], speeds, bends])


def _pushes(model: Model) -> tuple[Array, Array, Array]:
    """The state after each push: from a start, from a unit step, and, by sample, from a ramp."""
    plant, push = state_space(model)
    powers, leap = np.eye(len(push))[None], plant
    while len(powers) <= _PUSHES[-1]:
        powers, leap = np.concatenate([powers, powers @ leap]), leap @ leap
    pulses = powers @ push
    steps = np.cumsum(pulses, axis=0) - pulses
    return powers[_PUSHES], steps[_PUSHES], np.cumsum(steps, axis=0)
