"""One period of the loop, from a measurement to the command that may be sent."""

import math

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.choice import make_law
from l1_adaptive_ros.model.estimate import Estimate, Health, Quality, Sample
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.safety.guard import Guard, is_usable
from l1_adaptive_ros.safety.modes import Mode
from l1_adaptive_ros.safety.status import Status, Validation

_FADE_SAMPLES = 8
_LONGEST_BRIDGED_GAP = 5
_LEARNING = (Mode.DRIVING, Mode.SHADOW, Mode.ARMED)


class Supervisor:
    """Each period: `measure`, perhaps `adopt`, then `answer`. Signals are in the plant's units."""

    def __init__(self, prior: Prior, settings: Settings, real_time: bool = False) -> None:
        self.guard = Guard(settings)
        self.controller = make_law(prior, settings)
        self.validation = Validation(prior, settings.estimator.validation_samples)
        self.machine = self.guard.machine
        self.stale = False
        self.refused_references = 0
        self.reference: float | None = None
        self.error = 0.0
        self._settings = settings
        self._real_time = real_time
        self._delay = prior.delay
        self._output_zero = settings.operating_point.output
        self._command_zero = settings.operating_point.command
        self._reference_step = (settings.limits.reference_rate or math.inf) * settings.sample_period
        self._output = self.target = self._output_zero
        self._driven = 0  # commands since the takeover
        self._blind = 0  # unusable measurements in a row
        self._patience = settings.measurement_timeout / settings.sample_period
        self._limited_until = -1
        self.controller.assume_command(self.guard.clamp(self._command_zero) - self._command_zero)

    @property
    def commanding(self) -> bool:
        """Whether this controller is in charge of the plant, fault or not."""
        return self.machine.in_charge

    @property
    def shadow(self) -> bool:
        """Whether it only learns from another controller."""
        return self.machine.mode is Mode.SHADOW

    @shadow.setter
    def shadow(self, shadow: bool) -> None:
        self.machine.set_shadow(shadow)

    @property
    def driving(self) -> bool:
        """Whether the control law has taken over."""
        return self.machine.mode is Mode.DRIVING

    @property
    def can_take_over(self) -> bool:
        """After `measure`: whether `answer` would give a command, if it is allowed to."""
        if self.machine.mode is not Mode.TAKING_OVER:
            return self.machine.in_charge
        return not self._blind and (self.controller.knows_outputs or not self._settings.hardware)

    @property
    def status(self) -> Status:
        """The standing of the certified bound."""
        controller, health = self.controller, self.controller.estimate.health
        suspensions = (
            (health is Health.FALSIFIED, Status.FALSIFIED),
            (self.guard.fault, Status.FAULT),
            (self.stale, Status.STALE),
            (health is Health.SOLVER_FAILED, Status.SOLVER_FAILED),
            (self.shadow, Status.SHADOW),
            (self.machine.mode is Mode.ARMED, Status.ARMED),
            (not self.driving, Status.INACTIVE),
            (controller.number <= self._limited_until, Status.LIMITED),
            (controller.was_cut, Status.CUT),
        )
        for applies, status in suspensions:
            if applies:
                return status
        return self.validation.status(controller.estimate.certified_bound, controller.peak)

    def activate(self) -> None:
        """Take over at the next measurement. Raises ConfigError if that is not allowed."""
        self.guard.activate()
        self._restart()

    def reset(self) -> str:
        """Clear a fault and take over afresh. Returns why not, if its cause is still there."""
        if self.controller.estimate.health is Health.FALSIFIED:
            return "the model is still falsified: reset the estimator first"
        if self.guard.fault:
            self.guard.reset()
            self._restart()
        return ""

    def set_reference(self, reference: float) -> bool:
        """Set the wanted output. One that is not finite, or past the output limits, is refused."""
        if is_usable(reference) and self.guard.allows_output(reference):
            self.reference = reference
            return True
        self.refused_references += 1
        return False

    def adopt(self, estimate: Estimate) -> None:
        """Use this estimate from now on."""
        self.controller.adopt(estimate)

    def applied(self, command: float | None) -> None:
        """Say which command really acted in the period that is ending. None: not known."""
        controller = self.controller
        if command is None or not is_usable(command):
            self.guard.commands.applied = None
            controller.revise(None)
            return
        self.guard.commands.applied = command
        command -= self._command_zero
        if abs(command - controller.last_command) > 0.01 * self._command_span(command):
            self._limited_until = controller.number + self._delay
        controller.revise(command)

    def bridge(self, missing: float) -> None:
        """Pass over lost samples, during which the actuator held its command."""
        controller = self.controller
        if missing > _LONGEST_BRIDGED_GAP:
            controller.break_history()
            self.validation.covered = 0
            return
        for _ in range(int(missing)):
            controller.skip()
            self._hold()

    def measure(self, output: float, on_time: bool = True) -> Sample:
        """Take this period's measurement, and return the sample for the estimator."""
        controller = self.controller
        if not self.guard.admit(output):
            self._blind += 1
            return controller.skip()
        if self._blind > _LONGEST_BRIDGED_GAP:
            controller.break_history()
        self._blind = 0
        self._output = output
        sample = controller.observe(output - self._output_zero, on_time)
        self.error = sample.output - sample.reference
        self.validation.push(abs(self.error), controller.estimate.certified_bound)
        if self.machine.mode in _LEARNING:
            return sample
        return sample._replace(quality=Quality.NONE)

    def answer(self, ready: bool = True) -> float | None:
        """The command for this period, or None to send nothing. `ready` allows a takeover."""
        guard, machine = self.guard, self.machine
        if not machine.in_charge:
            return self._stand_by(None)
        if self.controller.estimate.health is Health.FALSIFIED:
            guard.trip("the data have falsified the model")
        if machine.mode is Mode.FAULT or self._blind > self._patience:
            machine.pause()
            return self._stand_by(guard.stop())
        if self._blind:
            self._hold()
            return guard.commands.sent
        if machine.mode is Mode.TAKING_OVER and not self._take_over(ready):
            return self._stand_by(None)
        return self._drive()

    def answer_always(self) -> float:
        """`answer` for a caller that needs a command even before the first usable measurement."""
        command = self.answer()
        if command is None:
            return self.guard.clamp(self.controller.last_command + self._command_zero)
        return command

    def _drive(self) -> float:
        controller, zero = self.controller, self._command_zero
        if self.reference is not None:
            gap, step = self.reference - self.target, self._reference_step
            self.target = (
                self.reference if abs(gap) <= step else self.target + math.copysign(step, gap)
            )
            self.validation.aim(min(abs(gap), step), controller.estimate.certified_bound)
        target = self.target - self._output_zero
        previous = controller.last_command + zero
        wanted = command = controller.command(target, previous - zero) + zero
        self._driven += 1
        if self._settings.hardware and self._driven < _FADE_SAMPLES:
            command = self.guard.clamp(command)
            command = previous + (command - previous) * self._driven / _FADE_SAMPLES
        command = self.guard.limit(command, previous)
        if command != wanted or controller.restrained:
            self._limited_until = controller.number + self._delay
        controller.record(command - zero, target)
        return command

    def _take_over(self, ready: bool) -> bool:
        controller, settings = self.controller, self._settings
        if not (ready and self.can_take_over):
            return False
        self.machine.drive()
        self._driven = 0
        if controller.number == 0:
            controller.assume_rest()
        if self._real_time:
            command = controller.last_command
            if not controller.knows_command:
                command = self.guard.clamp(controller.steady_command() + self._command_zero)
                command -= self._command_zero
            controller.assume_command(command)
        self.target = self._output
        if self.reference is None and not settings.hardware:
            self.reference = self._output_zero
        return True

    def _stand_by(self, command: float | None) -> float | None:
        """Keep the history filled while the law is not in charge."""
        wanted = self.reference if self.shadow and self.reference is not None else self._output
        applied = self.controller.last_command if command is None else command - self._command_zero
        self.controller.record(applied, wanted - self._output_zero)
        self.validation.covered = 0
        return command

    def _hold(self) -> None:
        wanted = self.target if self.driving else self._output
        self.controller.record(self.controller.last_command, wanted - self._output_zero)

    def _restart(self) -> None:
        self.machine.pause()
        if self._settings.hardware:
            self.reference = None

    def _command_span(self, command: float) -> float:
        low, high = self._settings.limits.command_range
        return high - low if math.isfinite(high - low) else abs(command)
