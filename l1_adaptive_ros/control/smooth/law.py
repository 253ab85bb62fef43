"""The smooth law: u = u* + f, where u* is a planned move and R·Δf = −S·(y − y*).

The plan is driven by whatever part of the real command is not f. So the feedback loop stays
linear under a limit or under another controller, nothing winds up, and the plan is always an
observer of the plant. docs/theory.md gives the argument.
"""

import math
from itertools import islice, pairwise

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import CommandLimits, Law
from l1_adaptive_ros.control.smooth.deadband import StictionDeadband
from l1_adaptive_ros.control.smooth.feedback import Feedback
from l1_adaptive_ros.control.smooth.guide import Guide
from l1_adaptive_ros.control.smooth.planner import Planner
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.estimate import Estimate, Quality, Sample
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.envelope import Envelope

_LONGEST_DOUBT = 5  # samples in a row that may lean on a guess, and still inform a fit
_RECENT = 20
_BRIDGED = 1  # lost outputs in a row that the feedback simply waits for
_WILD = 1000  # command ranges by which the feedback would answer one surprise
_ROUNDING = 1e-6


def first_spec(settings: Settings) -> DesignSpec:
    """What the parameters ask of the design."""
    room, control = CommandLimits.of(settings), settings.control
    span = room.high - room.low
    noise = 2 * settings.estimator.accuracy if control.noise is None else control.noise
    # Noise must not use up the rate limit, which the plan needs.
    return DesignSpec(min(control.roughness * span, room.step / 3), noise, span / room.step)


class SmoothLaw(Law):
    """Its coefficients are the model's own (a, b), and its designs come from the estimator."""

    previews = True

    def __init__(self, prior: Prior, settings: Settings) -> None:
        super().__init__(prior, settings)
        self.feedback = Feedback(prior, first_spec(settings))
        self.feedback.retune(settings)
        self._deadband = StictionDeadband()
        self._zero = settings.operating_point.output
        self._course, self._envelope = Course(self._zero, Motion(self._zero)), Envelope()
        self._target, self._planned = math.nan, 0.0
        self._guide = Guide(self.feedback)
        self._wanted: float | None = None
        self._in_charge = False
        self._doubts, self._lost = _LONGEST_DOUBT, 0
        self._replan()

    @property
    def model(self) -> Model:
        """The model that the design in use was made for."""
        return self.feedback.model

    @property
    def design(self) -> Design:
        """The feedback and the planner's gains in use."""
        return self.feedback.design

    def should_wait_for(self, sample: Sample) -> bool:
        """Never: a design is changed seldom, and a period sooner or later is all the same."""
        return False

    def adopt(self, estimate: Estimate) -> None:
        """Use this estimate, and change to its design with no bump."""
        before, self.estimate = self.estimate, estimate
        self.feedback.adopt(estimate, before)
        if self.feedback.plan is not self._planner.plan:
            self._replan()

    def retune(self, settings: Settings) -> None:
        """Plan within the new limits at once. The estimator designs for the new budget."""
        super().retune(settings)
        self.feedback.spec = first_spec(settings)
        self.feedback.retune(settings)
        self._planner.free = False

    def observe(self, output: float, on_time: bool = True) -> Sample:
        """Take the next output, and return the sample that it completes."""
        # No plant jumps so far, and the filters would take ever longer to forget it.
        jumped = abs(output + self._minus_outputs[0]) > self._wild
        if (
            jumped
            and not self._fresh
            and abs(output - self.estimate.predict(self._regressor())) > self._wild
        ):
            self.break_history()
        if self._fresh:
            self._start_at(output)
        return super().observe(output, on_time)

    def skip(self) -> Sample:
        """Pass over a lost output, as if it had kept its distance from the plan."""
        self._sure_outputs = 0
        return self._advance(Quality.NONE, math.nan, self._regressor(), 0.0)

    def assume_command(self, command: float) -> None:
        """Fill the unknown part of the command history. The plan stays, so the load moves."""
        shift = command - self.last_command
        super().assume_command(command)
        if self._sure_commands <= 0 and not self._fresh:
            self.feedback.shift(shift)

    def assume_rest(self) -> None:
        """The plan starts at rest anyway."""

    def steady_command(self) -> float:
        """The command that holds the latest output, against the load if that has been seen."""
        load = self.feedback.level if self.knows_command else 0.0
        return self.feedback.plan.slope * -self._minus_outputs[0] + load + self.feedforward

    @property
    def deviation(self) -> float:
        """y − y*."""
        return self.feedback.deviation

    @property
    def fed_back(self) -> float:
        """The deviation from where the plant is left to rest."""
        return self.feedback.deviation - self.feedback.offset

    def envelope(self) -> Envelope:
        """The user's limits, and what the command's room allows the heaviest plant."""
        self._envelope = self._planner.envelope(
            super().envelope(),
            self._settings.limits.output_range,
            self._room(),
            self.estimate.gains,
        )
        return self._envelope

    def departure(self) -> Motion:
        """The plan's state, under the command that it had."""
        plan = self.feedback.plan
        before, now, after, _ = plan.ahead(plan.commands[0])
        return Motion.through(before, now, after)._replace(position=now + self._zero)

    def aim(self, course: Course) -> None:
        """Choose the planned command."""
        if self.feedback.plan is not self._planner.plan:
            self._replan()
        planner, feedback = self._planner, self.feedback
        renewed = course.renewed or not self._in_charge
        if renewed or course.target != self._target:
            self._target = course.target
            self._deadband.forget()
            if feedback.offset:
                feedback.settle(0.0)
        guide = self._guide
        guide.note_period()
        planner.follow(course, renewed)
        if planner.free and not renewed:
            guide.note_free()
            self._planned = planner.unconstrained()
        else:
            gap = course.motion.position - self._zero - feedback.plan.outputs[0]
            if renewed:
                guide.renew(course, gap, not self._in_charge)
            self._planned = guide.command(planner, self._room(), self._envelope, gap)
        self.restrained = not (planner.free or guide.is_unhurried)
        self._course = course

    def motions(self) -> tuple[Motion, Motion]:
        """The plan's motion now, and at the next sample."""
        course = self._course.ahead
        if self._planner.free and isinstance(course, Motion) and not any(course[1:]):
            outputs = self.feedback.plan.outputs
            if abs(outputs[0] - outputs[1]) <= _ROUNDING * self.design.spec.noise:
                return course, course
        planned = min(max(self._planned, (room := self._room()).low), room.high)
        before, now, after, second = (y + self._zero for y in self.feedback.plan.ahead(planned))
        return Motion.through(before, now, after), Motion.through(now, after, second)

    def next_output(self) -> float:
        """The plan's."""
        return self.feedback.plan.predict(self._planned) + self._zero

    def command(self, reference: float, previous: float) -> float:
        """The planned command and the feedback together."""
        self._wanted = self._planned + self.feedback.command
        return self._wanted

    def _room(self) -> CommandLimits:
        """What the load and the feed-forward leave to the plan."""
        room, taken = self.room, self.feedback.level + self.feedforward
        most = _WILD * (room.high - room.low)  # past it, rounding would leave the plan no room
        taken = min(max(taken, room.low - most), room.high + most)
        return CommandLimits(room.low - taken, room.high - taken, room.step)

    def _regressor(self) -> list[float]:
        return self._minus_outputs[: self._n] + self._commands[self._delay - 1 :]

    def _advance(
        self, quality: Quality, output: float, regressor: list[float], doubt: float
    ) -> Sample:
        feedback, design = self.feedback, self.feedback.design
        command = self._commands[0] if feedback.outputs else self._origin
        limited = self._follow(command)
        planned = feedback.plan.advance(command - feedback.command)
        is_lost = math.isnan(output)
        if is_lost:
            output = planned + feedback.deviation
        # After a longer gap the feedback would be kicked, so the plan rejoins the output instead.
        if self._lost == _BRIDGED if is_lost else self._lost > _BRIDGED:
            feedback.anchor(output - planned, feedback.level)
            planned, self._planner.free = output, False
        self._lost = self._lost + 1 if is_lost else 0
        if not is_lost and self._deadband.accepts(
            output, output - self._references[0], design.spec.noise, design.response_samples
        ):
            feedback.settle(output - planned)
        if not self._fresh:
            feedback.remember(output, command)
        if is_lost and self._tracking:  # a guess must not move the feedback, and so the plan
            self._tracking = self._tracking._replace(
                deviation=feedback.deviation, move=0.0, limited=limited
            )
        else:
            self._tracking = feedback.feed_back(output - planned, limited)
        # The filter needs every sample, so one that leans on a brief guess is passed on as such.
        self._doubts = 0 if self._sure_commands > 0 < self._sure_outputs else self._doubts + 1
        if quality is Quality.NONE and self._doubts < _LONGEST_DOUBT < len(feedback.outputs):
            quality = Quality.PADDED
        return super()._advance(quality, output, regressor, doubt)

    def _follow(self, command: float) -> bool:
        """Note which command acted. True if the law gave one, and the limits shaped it."""
        wanted, self._wanted = self._wanted, None
        self._in_charge = wanted is not None
        if wanted is not None and abs(command - wanted) <= _ROUNDING * self.feedback.spec.budget:
            return self.restrained
        # A limit, or someone else, has moved the plan.
        self._planner.free, self._planner.dragged = False, self._in_charge
        return self._in_charge

    def _start_at(self, output: float) -> None:
        """Take the plant to be at rest, under the known command or else with no load."""
        steady = self.feedback.plan.slope * output
        known = self._sure_commands > 0 or self.number >= 0
        self._origin = (
            self._commands[0] if known else min(max(steady, self.room.low), self.room.high)
        )
        self.feedback.start_at(output, self._origin)
        self._guide.forget()
        self._planner.free = False

    def _replan(self) -> None:
        """Follow the feedback to a new design."""
        feedback = self.feedback
        self._planner = Planner(feedback.plan, feedback.model, feedback.design, self._zero)
        self._wild = _WILD * (self.room.high - self.room.low) / max(map(abs, feedback.design.s))
        if not feedback.outputs:
            self._origin = self._commands[0]
            return
        self._guide.forget()  # another model counts another part of the command as load
        # The new plan starts a little off the old one. It must not rush to make that up.
        recent = pairwise(islice(reversed(feedback.inputs), _RECENT))
        self._guide.gentle = max([feedback.spec.budget, *(abs(new - old) for new, old in recent)])
