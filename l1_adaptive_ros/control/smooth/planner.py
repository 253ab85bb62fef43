"""Drive the plan along a course, and close any gap to it within the limits.

The tracker says how the model would follow the course if nothing were in the way. The plan is off
that after a lone step, a jump of the course, or a command that was cut. While the briskest law of
the bank can close that gap within the limits, the plan is `free`, and a period costs a few sums.
"""

import math
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.control.law import CommandLimits
from l1_adaptive_ros.control.smooth.caution import Caution, caution, heaviest
from l1_adaptive_ros.control.smooth.drift import Drift
from l1_adaptive_ros.control.smooth.plan import Plan
from l1_adaptive_ros.control.smooth.responses import BRAKING, LEAST_ROOM, Responses
from l1_adaptive_ros.control.smooth.tracker import Tracker
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.envelope import Envelope, stopping_speed

_RUN_UP = 1.3  # of the feedback's response: the least time to full speed
_SMOOTHING, _LONGEST_SMOOTHING = 6, 128  # samples
_OVERSHOOT = 0.2  # of the gap: these two are added to a calm course's slack
_LATE = 8  # samples of the course's own motion
_BRISK = 3  # samples in which the briskest law closes a gap, after the delay
_NOISE_PEAK = 3.0  # times the RMS
_SHAKEN = 1.05  # of the speed limit, with what noise adds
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
        self.dragged = False  # a cut command has set the plan moving away from its course
        self._model, self._design, self._zero = model, design, zero
        self._n, self._past = max(len(model.a), 1), max(len(plan.commands) - 1, 1)
        self._drift = Drift(model, np.array(design.lqr_bank[0]), design.response_samples)
        self._briskest: list[float] = self._drift.gains.tolist()
        self._course = Course(zero, Motion(zero))
        self._still: float | None = 0.0  # the course, while it is constant
        self._seated = False
        self._gain, self._caution = math.nan, Caution(0.0, 0.0, 0.0, 0.0)
        self._responses = Responses(model, np.array(design.lqr_bank))
        # The greatest acceleration that a unit step of the command gives, with the gain's sign.
        soon = len(plan.commands) + int(design.response_samples / 2) + 3
        sign = math.copysign(1.0, sum(model.b))
        self._agility = sign * float(np.max(sign * self._responses.accelerations(soon)))

    @cached_property
    def _tracker(self) -> Tracker:
        return Tracker(self._model, self._design.spec.slew_samples, self._agility)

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
        if (gain := heaviest(gains)) != self._gain:
            self._gain, self._caution = gain, caution(self._model, self._design, gain)
        steady, _ = self._drift.split(*self._from_rest(self.plan.outputs[0]))
        span = room.high - room.low
        sides = [max(x, LEAST_ROOM * span) for x in (room.high - steady, steady - room.low)]
        sure = abs(self._agility) * BRAKING * gain
        rise, fall = sides if self._agility > 0 else sides[::-1]
        response, limited = self._design.response_samples, limits.limits_motion
        reaction, ringing, compliance, shake = self._caution
        slew = max(math.ceil(min(span / room.step / 2, _LONGEST_SMOOTHING)), 1)
        most = min(limits.acceleration, limits.speed / _SMOOTHING)  # a sharp corner overspeeds
        return limits._replace(
            acceleration=most,
            low=outputs[0],
            high=outputs[1],
            rise=min(sure * rise, most),
            fall=min(sure * fall, most),
            unloaded=sure * span / 2,
            ease=limits.speed / (_RUN_UP * response * max(1.0, ringing / 2)),
            reaction=reaction,
            stray=ringing * reaction**2 / 2,
            noise=_NOISE_PEAK * self._design.spec.noise,
            memory=response,
            throw=compliance * span,
            cruise=max(_SHAKEN * limits.cruise - _NOISE_PEAK * shake, limits.cruise / 2),
            slew=slew,
            smoothing=max(slew, _SMOOTHING if limited else _SMOOTHING // 2),
            lead=self._model.delay - (not limited),
            horizon=self._tracker.horizon,
            gain=gain,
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
            self._tracker.signal = self._tracker.steady(course.motion, zero).tolist()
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

    def constrained(
        self, room: CommandLimits, envelope: Envelope, calm: Calm | None, short: float
    ) -> float:
        """The best command within the limits. It stops `short` of a constant course."""
        plan, course = self.plan, self._course.motion
        closing = plan.outputs[0] - plan.outputs[1] - course.speed
        self.dragged &= closing * (course.position - self._zero - plan.outputs[0]) < 0
        if self.dragged:  # no limit on acceleration may let a push carry the plant further off
            envelope, calm = envelope._replace(acceleration=math.inf, ease=math.inf), None
        approach = self._approach(course, envelope)
        if approach is None and self._still is not None:
            course = Motion(course.position - short)
            steady, state = self._from_rest(course.position - self._zero)
        else:
            tracker = self._tracker
            if approach is None:
                nominal = tracker.states @ tracker.signal
            else:
                course = approach
                nominal = tracker.states @ tracker.steady(course, self._zero)
            steady = float(nominal[0])
            state = plan.outputs[: self._n] + plan.commands[: self._past] - nominal[1:]
        steady, start = self._drift.split(steady, state)
        room = CommandLimits(room.low - steady, room.high - steady, room.step)
        with np.errstate(all="ignore"):  # a plan that overflows loses
            if approach or calm or envelope.limits_motion:
                ranks = _ranks(float(start[0]), room, course, envelope, calm)
                command, fits = self._responses.blend(start, ranks)
            else:
                command, fits = self._responses.quickest(start, room)
        if self._n == 1:  # its speed jumps with the command, and every rung begins with a jump
            drift = (1 + sum(self._model.a)) * (plan.outputs[0] - plan.outputs[1] - course.speed)
            most, even = (
                envelope.acceleration / abs(self._agility),
                start[1] + drift / self._agility,
            )
            command = float(min(max(command, even - most), even + most))
        self.free = fits and not (approach or (short and self._still is not None))
        return steady + command

    def _from_rest(self, output: float) -> tuple[float, list[float]]:
        """The command that holds this output, and the plan's state less that rest."""
        plan = self.plan
        steady = plan.slope * output
        state = [y - output for y in plan.outputs[: self._n]]
        return steady, state + [u - steady for u in plan.commands[: self._past]]

    def _approach(self, course: Motion, envelope: Envelope) -> Motion | None:
        """A speed to keep for now, if going straight for the course would be too fast."""
        position, still = self.plan.outputs[0] + self._zero, self._still is not None
        gap, lag = abs(course.position - position), _BRISK + envelope.delay
        way = math.copysign(1.0, course.position - position)
        if envelope.limits_motion or (still and not envelope.is_clear(position, course.position)):
            closing = stopping_speed(gap, min(envelope.braking(way), envelope.ease), lag / 2)
        elif still:
            return None
        else:
            closing = math.inf
        own, most = way * course.speed, envelope.speed
        if envelope.distance(course.position, way) >= 0:  # else it is a stop past the limit
            most = envelope.safe_speed(position, way)
        most = max(min(most, own + closing), own if gap < abs(own) else 0.0, 0.0)
        if own + gap / lag <= (1 + LEAST_ROOM) * most:
            return None
        speed = way * (self.plan.outputs[0] - self.plan.outputs[1])
        speed = max(speed, 0.0) if self.dragged else speed
        run_up = BRAKING * min(envelope.acceleration, envelope.ease if speed >= 0 else math.inf)
        change = min(max(2 * (most - speed) / lag, -envelope.acceleration), run_up)
        return Motion(position, way * (speed + change / 2), way * change)


def _ranks(
    gap: float, room: CommandLimits, course: Motion, envelope: Envelope, calm: Calm | None
) -> list[list[list[float]]]:
    """What the course leaves of each limit: the machine's, the output's, and last the calm."""
    step, stray, free = math.inf, math.inf, math.inf
    if calm:
        step, stray = calm.step, _OVERSHOOT * abs(gap) + _LATE * abs(course.speed) + calm.slack
    machine, overshoot = [], []
    for way, command in ((1.0, room.high), (-1.0, -room.low)):
        command = max(command, LEAST_ROOM * (room.high - room.low))
        speed, bend = (
            max(limit - way * used, LEAST_ROOM * limit)
            for limit, used in zip((envelope.speed, envelope.acceleration), course[1:], strict=True)
        )
        output = min(max(way * gap, 0.0) + stray, max(envelope.distance(course.position, way), 0.0))
        machine.append([command, room.step, free, free, bend])
        overshoot.append([free, free, output + _TINY, speed, free])
    return [machine, overshoot, [[free, step, free, free, envelope.ease]] * 2]
