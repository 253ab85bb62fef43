"""One period of the loop, from a measurement to the command that may be sent."""

import math
from collections.abc import Callable

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.choice import make_law
from l1_adaptive_ros.model.estimate import Estimate, Health, Quality, Sample
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.reference.course import Motion
from l1_adaptive_ros.reference.playback import Playback
from l1_adaptive_ros.safety.guard import Guard, is_usable
from l1_adaptive_ros.safety.history import History
from l1_adaptive_ros.safety.hold import Hold
from l1_adaptive_ros.safety.modes import Mode
from l1_adaptive_ros.safety.reference import Reference, is_within_limits
from l1_adaptive_ros.safety.retune import check_change, check_running
from l1_adaptive_ros.safety.status import Status, Validation
from l1_adaptive_ros.safety.stop import Stop
from l1_adaptive_ros.safety.watchdogs import Watchdogs
from l1_adaptive_ros.safety.wrap import nearest_turn

_FADE_SAMPLES = 8
_LONGEST_BRIDGED_GAP = 5
_EXCUSED = 10.0  # times the blur of the sensor
_APPLIED_SLACK = 0.01  # of the range: feedback this near to the command is the command
_WILD = 0.1  # of the range: feedback this far outside the limits is not believed
_DRIVING = Mode.DRIVING
_WATCHING = (Mode.SHADOW, Mode.ARMED)
_SAFE = (Mode.FAULT, Mode.STOPPED, Mode.DISABLED)


class Supervisor:
    """Each period: `measure`, perhaps `adopt`, `plan`, `command`. All is in the plant's units."""

    def __init__(self, prior: Prior, settings: Settings, real_time: bool = False) -> None:
        self.guard = Guard(settings)
        self.machine = self.guard.machine
        self.law = make_law(prior, settings)
        self.validation = Validation(prior, settings.estimator.validation_samples)
        self.stale = False
        self.output = settings.operating_point.output  # the last usable one, unwrapped
        self.error = 0.0
        self.gravity: Callable[[], float] | None = None  # what holds the present pose, by a URDF
        self._settings = settings
        self._real_time = real_time
        self._prior = prior
        self._output_zero = settings.operating_point.output
        self._command_zero = settings.operating_point.command
        self.source = Reference(settings, self.law)
        self._history = History()
        self.watchdogs = Watchdogs(self.law, self.guard, self._history, prior.first_guess, settings)
        self._hold = Hold(prior.first_guess, settings)
        self._stop = Stop(self.machine, self.source, real_time)
        self.machine.can_hold = settings.command.safe_mode == "hold"
        self._driven = 0  # commands since the takeover
        self._blind = 0  # unusable measurements in a row
        self._strayed = False  # the law has seen an output past the limits
        self._patience = settings.measurement_timeout / settings.sample_period
        self._limited_until = -1
        self._holding: float | None = None  # worked out once for each measurement
        self.guard.holding_command = self._holding_command
        self.law.assume_command(self.guard.clamp(self._command_zero) - self._command_zero)

    @property
    def driving(self) -> bool:
        """Whether the control law has taken over, also if it only holds after a fault."""
        return self.machine.closed_loop

    @property
    def stopped(self) -> bool:
        """Whether the joint waits for a new command, after `stop` or drives that were off."""
        return self._stop.requested

    @property
    def blind(self) -> bool:
        """Whether the last measurement could not be used."""
        return self._blind > 0

    @property
    def at_rest(self) -> bool:
        """Whether a stop has done all its braking, or there is no closed loop to brake with."""
        return (
            not self.driving
            or self._is_coasting
            or (self._stop.braked and self.source.at_rest and self.watchdogs.motion.at_rest)
        )

    @property
    def _is_coasting(self) -> bool:
        """Blind, but not on a frozen reading through which the plan still runs on."""
        frozen = self.watchdogs.frozen
        return self._blind > frozen or (frozen > _LONGEST_BRIDGED_GAP + 1 and self.source.at_rest)

    @property
    def can_take_over(self) -> bool:
        """After `measure`: whether `answer` would give a command, if it is allowed to."""
        if self.machine.mode is not Mode.TAKING_OVER:
            return self.machine.in_charge
        return self._sees()

    @property
    def reference(self) -> float | None:
        """The reference in force: the user's, or after a timeout its stand-in."""
        return self.source.value

    @property
    def target(self) -> float:
        """What the law aims at: the reference, within its rate and on the nearest turn."""
        return self.source.target

    @property
    def following(self) -> bool:
        """Whether a trajectory is running, or is being braked along."""
        return self.source.playback is not None

    @property
    def motion(self) -> Motion:
        """After `plan`: the planned motion now, per second."""
        return self.law.motions()[0].per_second(self._settings.sample_period)

    @property
    def next_motion(self) -> Motion:
        """After `plan`: the planned motion one period on, per second."""
        return self.law.motions()[1].per_second(self._settings.sample_period)

    @property
    def reference_timed_out(self) -> bool:
        """Whether the reference has stopped coming."""
        return self.source.timed_out

    @property
    def refused_references(self) -> int:
        """How many references were not finite, or were past the output limits."""
        return self.source.refused

    @property
    def warning(self) -> str:
        """What the user should know, though it is no fault. Mostly empty."""
        return self.watchdogs.warning if self.driving else ""

    @property
    def certified_bound(self) -> float:
        """The bound that `status` is about."""
        return self.law.estimate.certified_bound

    @property
    def status(self) -> Status:
        """The standing of the certified bound."""
        law, health, mode = (
            self.law,
            self.law.estimate.health,
            self.machine.mode,
        )
        suspensions = (
            (health is Health.FALSIFIED, Status.FALSIFIED),
            (self.machine.fault, Status.FAULT),
            (self.stale, Status.STALE),
            (health is Health.SOLVER_FAILED, Status.SOLVER_FAILED),
            (mode is Mode.SHADOW, Status.SHADOW),
            (mode is Mode.ARMED, Status.ARMED),
            (mode is not _DRIVING, Status.INACTIVE),
            (law.number <= self._limited_until, Status.LIMITED),
            (law.was_cut, Status.CUT),
        )
        for applies, status in suspensions:
            if applies:
                return status
        return self.validation.status(law.estimate.certified_bound, law.peak)

    def activate(self) -> None:
        """Take over at the next measurement. Raises ConfigError if that is not allowed."""
        self.guard.activate(self._settings.armed and self._real_time)
        self.machine.pause()
        self._stop.resume()
        self._restart()

    def stop(self) -> None:
        """Brake and hold or, under `safe_mode: value`, send that, until a new command comes."""
        self._stop.request()

    def halt(self, reason: str) -> None:
        """Latch a fault, such as another joint's, after which this one can still be held."""
        self.guard.halt(reason)

    def enable(self, enabled: bool) -> None:
        """Say whether the drives are on. Once they are again, the joint is as after `stop`."""
        self._stop.enable(enabled)

    def reset(self) -> str:
        """Clear a fault and take over afresh. Returns why not, if its cause is still there."""
        if self.law.estimate.health is Health.FALSIFIED:
            return "the model is still falsified: reset the estimator first"
        if self.guard.fault:
            if self.driving:
                self.guard.excuse(_EXCUSED * self.watchdogs.motion.blur)
            self.guard.reset()
            self._restart()
        return ""

    def check_retune(self, settings: Settings) -> None:
        """Raises ConfigError if these settings cannot take effect now. Changes nothing."""
        check_change(self._settings, settings)
        if self.machine.in_charge and not self.machine.fault:
            check_running(self._settings, settings, self.guard.output, self.source, self.driving)

    def retune(self, settings: Settings) -> float | None:
        """Follow settings that `check_retune` has passed. Returns a command to send at once."""
        self._settings = settings
        for part in (self.law, self.source, self.watchdogs, self._hold):
            part.retune(settings)
        command = self.guard.retune(settings)
        return None if command is None else self._replace_command(command)

    def set_reference(self, reference: float) -> bool:
        """Set the wanted output. One that is not finite, or past the output limits, is refused.

        One that may not end a stop is passed over.
        """
        is_valid = is_usable(reference) and is_within_limits(reference, self._settings)
        return (is_valid and not self._stop.admits(reference)) or self.source.set(reference)

    def follow(self, playback: Playback, column: int) -> None:
        """Follow a column of a trajectory that `source.check` has passed. It ends a stop."""
        self._stop.resume()
        self.source.follow(playback, column)

    def adopt(self, estimate: Estimate) -> None:
        """Use this estimate from now on."""
        if estimate.updates < self.law.estimate.updates:  # the estimator has begun anew
            self.validation.covered = 0
        self.law.adopt(estimate)

    def applied(self, command: float | None) -> None:
        """Say which command really acted in the period that is ending. None: not known."""
        law, guard = self.law, self.guard
        if command is not None and is_usable(command):
            low, high = self._settings.limits.command_range
            span = high - low if math.isfinite(high - low) else abs(command - self._command_zero)
            if abs(command - self._command_zero - law.last_command) > _APPLIED_SLACK * span:
                self._note_limit()
            wild = abs(command - guard.clamp(command)) > _WILD * span
            if not wild or self.machine.mode is Mode.SHADOW:  # the other's limits are its own
                guard.commands.applied = command
                law.revise(command - self._command_zero)
                return
        guard.commands.applied = None
        law.revise(None)

    def bridge(self, missing: float) -> None:
        """Pass over lost samples, during which the actuator held its command."""
        law = self.law
        self._stop.wait(missing if math.isfinite(missing) else 0)
        if missing <= _LONGEST_BRIDGED_GAP or self._plans_through(missing):
            for _ in range(int(missing)):
                law.skip()
                self._record(law.last_command)
        if missing > _LONGEST_BRIDGED_GAP:
            self.validation.covered = 0
        self._close_gap(missing)

    def coast(self, silence: float = math.inf) -> float | None:
        """No measurement has come for so many seconds. Returns a command, if there is a better."""
        if not self.driving or self._settings.command.safe_mode != "hold":
            return None
        is_brief = silence <= _LONGEST_BRIDGED_GAP * self._settings.sample_period
        if is_brief and self.law.previews and not self.source.at_rest:
            return None  # along a path, the last command is nearer to the next than a constant is
        return self._replace_command(self._blind_command())

    def measure(self, output: float, on_time: bool = True) -> Sample:
        """Take this period's measurement, and return the sample for the estimator."""
        law, guard = self.law, self.guard
        self._stop.wait(1)
        if self.machine.mode is Mode.DISABLED:  # no command acts, so the plant shows nothing
            if guard.commands.sent is not None:
                law.revise(guard.commands.sent - self._command_zero)
            self._break_history()
        watch = self.watchdogs
        if not (guard.admit(output) and watch.believes(self.output, self._blind)):
            self._blind += 1
            return law.skip()
        if self._blind:
            self._close_gap(self._blind)
            self._blind = 0
        if self._strayed and guard.allows_output(guard.output):
            law.break_history()  # a glitch would kick the plant at the next takeover
            self._strayed = False
        self.output, self._holding = guard.output, None
        sample = law.observe(self.output - self._output_zero, on_time)
        self.error = error = sample.output - sample.reference
        self.validation.push(abs(error), law.estimate.certified_bound, law.deviation)
        if not self.driving:
            return self._look_on(sample)
        self._history.add(sample.output, law.last_command)
        watch.push(sample)
        if watch.is_ringing:
            self.validation.covered = 0
        return sample

    def plan(self, ready: bool = True) -> bool:
        """Settle the mode and advance the plan. True if the law is to give this period's command.

        `ready` allows a takeover.
        """
        machine = self.machine
        if not machine.in_charge:
            return False
        if self.law.estimate.health is Health.FALSIFIED:
            self.guard.trip("the data have falsified the model")
        if self._blind > self._patience:
            self.watchdogs.lose_patience()
            machine.pause()
            return False
        if not (machine.closed_loop or self._take_over(ready)) or self._is_coasting:
            return False
        if self._stop.steer(self.output, self.watchdogs.frozen > _LONGEST_BRIDGED_GAP):
            self.watchdogs.motion.await_rest()
        move, estimate = self.source.advance(self.output), self.law.estimate
        bound = estimate.certified_bound
        self.validation.aim(move, bound, self.source.miss, bound - estimate.bound)
        return True

    def command(self) -> float | None:
        """After `plan`: the command, limited and recorded, or None to send nothing."""
        guard, machine = self.guard, self.machine
        if not machine.in_charge:
            self._stop.end_period()
            return self._stand_by(None)
        if machine.mode in _SAFE or self._blind > self._patience:
            safe = self._stand_by(guard.stop())
            self._stop.end_period()
            return safe
        if not machine.closed_loop:
            return self._stand_by(guard.commands.sent if self._blind else None)
        if self._is_coasting:
            command = self._blind_command()
            self._record(command - self._command_zero)
            return command
        return self._drive()

    def answer(self, ready: bool = True) -> float | None:
        """`plan` and `command` in one, for a joint that stands alone."""
        self.plan(ready)
        return self.command()

    def answer_always(self) -> float:
        """`answer` for a caller that needs a command even before the first usable measurement."""
        command = self.answer()
        return self.standing_command() if command is None else command

    def standing_command(self) -> float:
        """A command that changes nothing, for a caller that must send one in place of None."""
        guard, command = self.guard, self.guard.commands.sent
        if command is None:
            command = self.law.last_command + self._command_zero
            if self._settings.command.safe_mode == "hold" and guard.commands.applied is None:
                holding = self._holding_command()
                command = command if holding is None else holding
            command = guard.clamp(command)
            if self.machine.in_charge:
                guard.commands.send(command)
                self.law.revise(command - self._command_zero)
        return command

    def _drive(self) -> float:
        law, reference, zero = self.law, self.source, self._command_zero
        target = reference.target - self._output_zero
        previous = self.guard.commands.sent
        if previous is None:
            previous = law.last_command + zero
        wanted = command = law.command(target, previous - zero) + zero + law.feedforward
        self._driven += 1
        if self._driven < _FADE_SAMPLES and self._settings.hardware:
            command = self.guard.clamp(command)
            command = previous + (command - previous) * self._driven / _FADE_SAMPLES
        command = self.guard.limit(command, previous)
        if command != wanted or law.restrained or self._blind or not reference.is_met:
            self._note_limit()
        law.record(command - zero, target)
        return command

    def _take_over(self, ready: bool) -> bool:
        law, zero = self.law, self._command_zero
        if not (ready and self.machine.may_close_loop and self._sees()):
            return False
        self.machine.drive()
        self._driven, self._strayed = 0, False
        self._stop.restart()
        if law.number == 0:
            law.assume_rest()
        if self.gravity and not law.knows_command:
            law.assume_command(self.guard.clamp(self.gravity()) - zero)
        elif self._real_time:
            command = law.last_command
            if not law.knows_command:
                command = self.guard.clamp(law.steady_command() + zero) - zero
            law.assume_command(command)
        self.source.start(self.output, None if self._settings.hardware else self._output_zero)
        self.watchdogs.restart(self.output)
        return True

    def _sees(self) -> bool:
        is_careful = self._settings.hardware or self.machine.fault
        return not self._blind and (self.law.knows_outputs or not is_careful)

    def _look_on(self, sample: Sample) -> Sample:
        """Note a sample that the law did not cause. Only another controller's can teach."""
        self.source.look_on(self.output, self.machine.mode is Mode.TAKING_OVER)
        guard = self.guard
        if guard.commands.applied is None and guard.commands.sent is None:
            self._history.clear()
        if guard.allows_output(self.output):  # one past a limit may be a glitch
            self._history.add(sample.output, self.law.last_command)
        elif self.machine.mode is not Mode.SHADOW:
            self._strayed = True
        if self.machine.mode in _WATCHING:
            return sample
        return sample._replace(quality=Quality.NONE)

    def _stand_by(self, command: float | None) -> float | None:
        """Keep the law's history filled while it is not in charge."""
        wanted, reference = self.output, self.reference
        if reference is not None and self.machine.mode in _WATCHING:
            wanted = nearest_turn(reference, wanted, self._settings.measurement.wrap)
        applied = self.law.last_command if command is None else command - self._command_zero
        self.law.record(applied, wanted - self._output_zero)
        self.validation.covered = 0
        return command

    def _record(self, command: float) -> None:
        wanted = self.target if self.driving else self.output
        self.law.record(command, wanted - self._output_zero)

    def _blind_command(self) -> float:
        """With no measurement, a hold takes the overdrive off at once. Else the command stands."""
        command = self.standing_command()
        if self._settings.command.safe_mode == "hold":
            holding = self._holding_command()
            command = self.guard.limit(command if holding is None else holding, command)
            self._note_limit()
        return command

    def _holding_command(self) -> float | None:
        if self._holding is None and not math.isnan(self.guard.output):
            low, high = self._settings.limits.output_range
            output = min(max(self.output, low), high) - self._output_zero
            past, sound = self.watchdogs.stall.sound_past()
            if sound and self._driven and len(past.outputs):
                target = self.target - self._output_zero
                output = self._hold.resting_level(past, self.law.last_command, target)
            command = self._hold.command(past, output) + self._command_zero
            self._holding = command if is_usable(command) else None
        return self._holding

    def _replace_command(self, command: float) -> float:
        """Note a command sent within a period, which no row may then hold."""
        self.law.revise(command - self._command_zero)
        self.law.revise(None)
        self._note_limit()
        return command

    def _plans_through(self, gap: float) -> bool:
        """Whether the plan can stand in for so many lost outputs, and so keep the plant's speed."""
        return self.law.previews and self.driving and gap <= self._patience

    def _close_gap(self, gap: float) -> None:
        if not gap:
            return
        self.watchdogs.skip(gap)
        if gap <= _LONGEST_BRIDGED_GAP:
            for _ in range(int(gap)):
                self._history.repeat(self.law.last_command)
        elif self._plans_through(gap):
            self._forget_past()
            self.source.retune(self._settings)  # which plans the move anew
        else:
            self._break_history()

    def _break_history(self) -> None:
        self.law.break_history()
        self._forget_past()

    def _forget_past(self) -> None:
        self._hold.remember(self.watchdogs.stall.sound_past()[0])
        self._history.clear()

    def _note_limit(self) -> None:
        self._limited_until = self.law.number + self._prior.delay

    def _restart(self) -> None:
        if self.driving:  # it has held on through the fault, and stays where it is
            return
        self._driven = 0
        if self._settings.hardware:
            self.source.forget()
