"""The smooth law's feedback, R·Δf = −S·(y − y*), and its changes of design."""

from collections import deque
from operator import mul

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.smooth.design import DesignError, design_law
from l1_adaptive_ros.control.smooth.plan import Plan
from l1_adaptive_ros.control.smooth.robustness import Robustness, cooler_than
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Estimate, Tracking
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.filtering import run_filter
from l1_adaptive_ros.model.prior import Prior

_MEMORY = 400  # samples from which a new design's state is rebuilt
USUAL_FRICTION = 0.025  # of the command's range

Snapshot = tuple[Plan, list[float], list[float], float, float]


class Feedback:
    """Holds the model, its design and the plan on that model. `install` makes a new `plan`."""

    model: Model
    design: Design
    plan: Plan
    _deviations: list[float]  # these two are the feedback's past, newest first
    _moves: list[float]

    def __init__(self, prior: Prior, spec: DesignSpec) -> None:
        self.spec = spec
        self.command = 0.0  # f
        self.level = 0.0  # f's recent mean: the load
        self.deviation = 0.0  # y − y*
        self.offset = 0.0  # the deviation at which the plant is left to rest
        self.outputs: deque[float] = deque(maxlen=_MEMORY)
        self.inputs: deque[float] = deque(maxlen=_MEMORY)  # the command before each output
        self._prior = prior
        self.friction = 0.0
        self.ringing = False
        self.on_trial = 0  # retreats that have not yet proved themselves
        self._retreats = self._cycle = 0
        model = prior.model(prior.guess)
        self._first = (model, design_law(model, spec, Robustness().at_work(prior)))
        self._offered = self._good = self._before_trial = self._first
        self.install(*self._first)

    def retune(self, settings: Settings) -> None:
        """Follow new limits."""
        (low, high), friction = settings.limits.command_range, settings.control.friction
        self.friction = USUAL_FRICTION * (high - low) if friction is None else friction

    def adopt(self, estimate: Estimate, before: Estimate) -> None:
        """Change to this estimate's design if it is a new one, with no bump."""
        design = estimate.design
        if design is None and estimate.updates < before.updates:  # the estimator was reset
            self._offered = self._good = self._before_trial = self._first
            self.install(*self._first)
        elif design is not None and design is not self._offered[1] and not self.on_trial:
            law = self._prior.model(estimate.coefficients), design
            is_new, self._offered = law != self._offered, law
            if is_new and law != (self.model, self.design):
                if law[0] != self.model:
                    self._good = self.model, self.design
                self.install(*law)

    def retreat(self, cycle: int) -> str:
        """Put a safer law on trial against a wave of this cycle, and name it. Empty if none is."""
        self._cycle = cycle
        model, design = present = self.model, self.design
        if self._good[0] != model and abs(sum(self._good[0].b)) >= abs(sum(model.b)):
            law, name = self._good, "the last good law"
        else:
            try:
                law = model, design_law(model, design.spec, cooler_than(model, design, cycle))
            except DesignError:
                return ""
            name = "a cooler law"
        if not self.on_trial:
            self._before_trial = present
        self.on_trial += 1
        self.install(*law)
        return name

    def end_trial(self, keep: bool) -> None:
        """Keep the law on trial, which the estimator then hears of, or return to the one before."""
        if keep:
            self._retreats += self.on_trial
        else:
            self.install(*self._before_trial)
        self.on_trial = 0

    def install(self, model: Model, design: Design) -> None:
        """Use this design from now on, in the state that it would have after the recent past."""
        self.model, self.design, self._r = model, design, design.r[1:]
        self._fade = min(2 / design.response_samples, 1.0)
        self.plan = Plan(model)
        if self.outputs:
            self._seat(np.array(self.outputs), np.array(self.inputs))
        else:
            self._seat(np.zeros(1), np.zeros(1))

    def start_at(self, output: float, command: float) -> None:
        """Forget the past, and take the plant to be at rest under this command."""
        self.outputs.clear()
        self.inputs.clear()
        self._seat(np.array([output]), np.array([command]))

    def remember(self, output: float, command: float) -> None:
        """Keep an output, and the command before it, for the next change of design."""
        self.outputs.append(output)
        self.inputs.append(command)

    def feed_back(self, deviation: float, limited: bool) -> Tracking:
        """Answer this period's deviation from the plan, and say how the loop is doing."""
        deviations, moves, design, spec = self._deviations, self._moves, self.design, self.spec
        self.deviation = deviation
        deviations.insert(0, deviation - self.offset)
        deviations.pop()
        move: float = -sum(map(mul, design.s, deviations)) - sum(map(mul, self._r, moves))
        moves.insert(0, move)
        moves.pop()
        self.command += move
        self.level += self._fade * (self.command - self.level)
        asked = spec.budget, design.spec.noise, spec.slew_samples, self.friction
        return Tracking(
            deviation,
            move,
            limited,
            *asked,
            self.ringing + (self.on_trial > 0),
            self._retreats,
            self._cycle,
        )

    def settle(self, offset: float) -> None:
        """Feed back deviations from here on, past ones too, so that the change makes no kick."""
        shift, self.offset = offset - self.offset, offset
        self._deviations = [deviation - shift for deviation in self._deviations]

    def anchor(self, deviation: float, load: float) -> None:
        """Move the plan, at its speed, onto an output this far from it. Feed back only the load."""
        plan = self.plan
        steady = plan.slope * deviation
        plan.outputs = [y + deviation for y in plan.outputs]
        plan.commands = [u + steady for u in plan.commands]
        self.outputs = deque((y + deviation - self.deviation for y in self.outputs), _MEMORY)
        self._deviations, self._moves = [0.0] * len(self._deviations), [0.0] * len(self._moves)
        self.command = self.level = load - steady
        self.deviation = self.offset = 0.0

    def snapshot(self) -> Snapshot:
        """The state to which `take_back` returns."""
        plan = self.plan
        return plan, list(plan.outputs), list(plan.commands), self.deviation, self.level

    def take_back(self, before: Snapshot, samples: int) -> None:
        """The latest outputs were false. Replay their commands on the plan, with no feedback."""
        plan, outputs, commands, deviation, level = before
        if plan is self.plan and samples <= len(self.inputs):
            plan.outputs, plan.commands = outputs, commands
            for age in range(-samples, 0):
                self.outputs[age] = plan.advance(self.inputs[age] - level) + deviation
            self.deviation = deviation
            self.anchor(deviation, level)

    def shift(self, command: float) -> None:
        """Take every past command to have been larger by this. The load moves, not the plan."""
        self.command += command
        self.level += command
        self.inputs = deque((u + command for u in self.inputs), _MEMORY)

    def _seat(self, outputs: Array, inputs: Array) -> None:
        """Give the plan and the feedback the state that they would have after this past."""
        plan, design = self.plan, self.design
        a, b = self.model.polynomials()
        lead = len(design.r) + len(design.s) + len(b)
        outputs, inputs = (np.concatenate([np.full(lead, x[0]), x]) for x in (outputs, inputs))
        residuals = np.convolve(outputs - outputs[0], a)[: len(outputs)]
        residuals -= np.convolve(inputs - inputs[0], b[1:])[: len(inputs)]
        common = run_filter(design.poles(self.model), np.diff(residuals, prepend=0.0))
        deviations = np.convolve(common, design.r)[: len(common)]
        moves = -np.convolve(common, design.s)[: len(common)]
        feedback = inputs[0] - plan.slope * outputs[0] + np.cumsum(moves)
        plan.outputs = (outputs - deviations)[::-1][: len(plan.outputs)].tolist()
        plan.commands = (inputs[1:] - feedback[:-1])[::-1][: len(plan.commands)].tolist()
        self._deviations = deviations[::-1][: len(design.s)].tolist()
        self._moves = moves[::-1][: len(design.r)].tolist()
        self.command, self.deviation = float(feedback[-1]), float(deviations[-1])
        self.level = float(feedback[-int(design.response_samples / 2) - 1 :].mean())
        self.offset = 0.0
