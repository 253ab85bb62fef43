"""The smooth law: u = u* + f, where u* is a planned move and R·Δf = −S·(y − y*).

The plan is driven by whatever part of the real command is not f. So the feedback loop stays
linear under a limit or under another controller, nothing winds up, and the plan is always an
observer of the plant. docs/theory.md gives the argument.
"""

import math
from collections import deque
from itertools import islice, pairwise
from operator import mul

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import CommandLimits, Law
from l1_adaptive_ros.control.smooth.deadband import StictionDeadband
from l1_adaptive_ros.control.smooth.design import design_law
from l1_adaptive_ros.control.smooth.planner import Planner
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Estimate, Quality, Sample, Tracking
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.filtering import run_filter
from l1_adaptive_ros.model.prior import Prior

_MEMORY = 400  # samples from which a new design's state is rebuilt
_LONGEST_DOUBT = 5  # samples in a row that may lean on a guess, and still inform a fit
_RECENT = 20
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

    _design: Design
    _planner: Planner
    _deviations: list[float]  # these two are the feedback's past, newest first
    _moves: list[float]

    def __init__(self, prior: Prior, settings: Settings) -> None:
        super().__init__(prior, settings)
        self._spec = first_spec(settings)
        self._first = design_law(prior.model(prior.guess), self._spec)
        self._outputs: deque[float] = deque(maxlen=_MEMORY)
        self._inputs: deque[float] = deque(maxlen=_MEMORY)  # the command before each output
        self._deadband = StictionDeadband()
        self._feedback = self._level = self._offset = self._deviation = 0.0
        self._target = math.nan
        self._gentle = math.inf  # a limit on the plan's moves, while it only makes up for noise
        self._wanted: float | None = None
        self._in_charge = False
        self._doubts = _LONGEST_DOUBT
        self._install(prior.model(prior.guess), self._first)

    @property
    def model(self) -> Model:
        """The model that the design in use was made for."""
        return self._model

    @property
    def design(self) -> Design:
        """The feedback and the planner's gains in use."""
        return self._design

    def should_wait_for(self, sample: Sample) -> bool:
        """Never: a design is changed seldom, and a period sooner or later is all the same."""
        return False

    def adopt(self, estimate: Estimate) -> None:
        """Use this estimate, and change to its design with no bump."""
        before, self.estimate = self.estimate, estimate
        design = estimate.design
        if design is None and estimate.updates < before.updates:  # the estimator was reset
            self._install(self._prior.model(self._prior.guess), self._first)
        elif design is not None and design is not self._design:
            model = self._prior.model(estimate.coefficients)
            if (model, design) != (self._model, self._design):
                self._install(model, design)
            self._design = design

    def retune(self, settings: Settings) -> None:
        """Plan within the new limits at once. The estimator designs for the new budget."""
        super().retune(settings)
        self._spec = first_spec(settings)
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
        shift = command - self._commands[0]
        super().assume_command(command)
        if self._sure_commands <= 0 and not self._fresh:
            self._feedback += shift
            self._level += shift
            self._inputs = deque((u + shift for u in self._inputs), _MEMORY)

    def assume_rest(self) -> None:
        """The plan starts at rest anyway."""

    def steady_command(self) -> float:
        """The command that holds the latest output, against the load if that has been seen."""
        load = self._level if self.knows_command else 0.0
        return self._planner.slope * -self._minus_outputs[0] + load

    def command(self, reference: float, previous: float) -> float:
        """The planned command and the feedback together."""
        planner, room = self._planner, self.room
        if reference != self._target or not self._in_charge:
            self._aim(reference)
        if planner.free:
            self._gentle = math.inf
        else:
            step = min(self._gentle, room.step)
            room = CommandLimits(room.low - self._level, room.high - self._level, step)
        self._wanted = planner.command(reference, room) + self._feedback
        self.restrained = not planner.free and self._gentle == math.inf
        return self._wanted

    def _aim(self, reference: float) -> None:
        noise = self._design.spec.noise
        hidden = abs(reference - self._planner.outputs[0]) <= 4 * noise
        self._gentle = self._spec.budget if hidden and not self._in_charge else math.inf
        self._planner.free, self._target = False, reference
        self._deadband.forget()
        if self._offset:
            self._settle(0.0)

    def _regressor(self) -> list[float]:
        return self._minus_outputs[: self._n] + self._commands[self._delay - 1 :]

    def _advance(
        self, quality: Quality, output: float, regressor: list[float], doubt: float
    ) -> Sample:
        command = self._commands[0] if self._outputs else self._origin
        limited = self._follow(command)
        planned = self._planner.advance(command - self._feedback)
        if math.isnan(output):
            output = planned + self._deviation
        elif self._deadband.accepts(output, output - self._references[0], *self._scales):
            self._settle(output - planned)
        self._deviation = output - planned
        move = self._feed_back(self._deviation - self._offset)
        if not self._fresh:
            self._outputs.append(output)
            self._inputs.append(command)
        # The filter needs every sample, so one that leans on a brief guess is passed on as such.
        self._doubts = 0 if self._sure_commands > 0 < self._sure_outputs else self._doubts + 1
        if quality is Quality.NONE and self._doubts < _LONGEST_DOUBT < len(self._outputs):
            quality = Quality.PADDED
        spec = self._spec
        self._tracking = Tracking(
            self._deviation, move, limited, spec.budget, self._scales[0], spec.slew_samples
        )
        return super()._advance(quality, output, regressor, doubt)

    def _follow(self, command: float) -> bool:
        """Note which command acted. True if the law gave one, and the limits shaped it."""
        wanted, self._wanted = self._wanted, None
        self._in_charge = wanted is not None
        if wanted is not None and abs(command - wanted) <= _ROUNDING * self._spec.budget:
            return self.restrained
        self._planner.free = False  # a limit, or someone else, has moved the plan
        return self._in_charge

    def _feed_back(self, deviation: float) -> float:
        deviations, moves = self._deviations, self._moves
        deviations.insert(0, deviation)
        deviations.pop()
        move: float = -sum(map(mul, self._design.s, deviations)) - sum(map(mul, self._r, moves))
        moves.insert(0, move)
        moves.pop()
        self._feedback += move
        self._level += self._fade * (self._feedback - self._level)
        return move

    def _settle(self, offset: float) -> None:
        """Feed back deviations from here on, past ones too, so that the change makes no kick."""
        shift, self._offset = offset - self._offset, offset
        self._deviations = [deviation - shift for deviation in self._deviations]

    def _start_at(self, output: float) -> None:
        """Take the plant to be at rest, under the known command or else with no load."""
        steady = self._planner.slope * output
        known = self._sure_commands > 0 or self.number >= 0
        self._origin = (
            self._commands[0] if known else min(max(steady, self.room.low), self.room.high)
        )
        self._outputs.clear()
        self._inputs.clear()
        self._seat(np.array([output]), np.array([self._origin]))

    def _install(self, model: Model, design: Design) -> None:
        self._model, self._design, self._r = model, design, design.r[1:]
        self._scales = (design.spec.noise, design.response_samples)
        self._wild = _WILD * (self.room.high - self.room.low) / max(map(abs, design.s))
        self._fade = min(2 / design.response_samples, 1.0)
        self._planner = Planner(model, design)
        if not self._outputs:
            self._origin = self._commands[0]
            self._seat(np.zeros(1), np.zeros(1))
            return
        self._seat(np.array(self._outputs), np.array(self._inputs))
        # The new plan starts a little off the old one. It must not rush to make that up.
        recent = pairwise(islice(reversed(self._inputs), _RECENT))
        self._gentle = max([self._spec.budget, *(abs(new - old) for new, old in recent)])

    def _seat(self, outputs: Array, inputs: Array) -> None:
        """Give the plan and the feedback the state that they would have after this past."""
        planner, design = self._planner, self._design
        a, b = self._model.polynomials()
        lead = len(design.r) + len(design.s) + len(b)
        outputs, inputs = (np.concatenate([np.full(lead, x[0]), x]) for x in (outputs, inputs))
        residuals = np.convolve(outputs - outputs[0], a)[: len(outputs)]
        residuals -= np.convolve(inputs - inputs[0], b[1:])[: len(inputs)]
        common = run_filter(design.poles(self._model), np.diff(residuals, prepend=0.0))
        deviations = np.convolve(common, design.r)[: len(common)]
        moves = -np.convolve(common, design.s)[: len(common)]
        feedback = inputs[0] - planner.slope * outputs[0] + np.cumsum(moves)
        planner.outputs = (outputs - deviations)[::-1][: len(planner.outputs)].tolist()
        planner.commands = (inputs[1:] - feedback[:-1])[::-1][: len(planner.commands)].tolist()
        self._deviations = deviations[::-1][: len(design.s)].tolist()
        self._moves = moves[::-1][: len(design.r)].tolist()
        self._feedback, self._deviation = float(feedback[-1]), float(deviations[-1])
        self._level = float(feedback[-int(design.response_samples / 2) - 1 :].mean())
        self._offset, planner.free = 0.0, False
