"""What every node that moves a plant does with it: periods, the watchdog, faults and stops."""

import math
from collections.abc import Callable, Sequence
from typing import cast

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.period.applied import AppliedCommandMonitor
from l1_adaptive_ros.period.diagnosis import ERROR, OK, WARN, Diagnosis
from l1_adaptive_ros.period.joints import Commands, JointGroup
from l1_adaptive_ros.period.port import Clock, Port
from l1_adaptive_ros.period.trigger import Reading, SampleTrigger, TimedTrigger

_LAST_WORDS = 3  # copies of the last command: forward_command_controller reads best-effort
_BETWEEN_LAST_WORDS = 0.01  # seconds


class Driver:
    """Measurements go in through `hear`, and all that comes of them goes out through the port.

    A subclass answers each period in `run_period`. `poll` must be called while none runs.
    """

    def __init__(self, settings: Settings, joints: JointGroup, port: Port, clock: Clock) -> None:
        self.settings, self.joints, self.port, self.clock = settings, joints, port, clock
        self.applied = AppliedCommandMonitor(settings, joints, port)
        self.trigger = SampleTrigger(settings)
        if not settings.lockstep:
            self.trigger = TimedTrigger(settings, joints.guards, clock)
        self.allows_takeover: Callable[[], bool] = lambda: True  # a controller manager's word
        self.has_sent = False  # since it took charge
        self.last_sent: Sequence[float] = ()
        self.sent_at = 0.0  # on the steady clock
        self.finished = False
        self.exit_code = 0
        self.enabled = not settings.command.enabled_topic  # the drives
        self._braking_until: float | None = None  # before letting go
        self._period_at = -math.inf
        self._reaches_plant = False
        self._announced: list[str] = []

    # What a subclass provides.

    def run_period(self, reading: Reading) -> None:
        """Answer one period's measurements."""
        raise NotImplementedError

    def stop(self) -> None:
        """End the motion, with no fault."""
        self.finished = True

    @property
    def at_rest(self) -> bool:
        """Whether a stop has done all the braking that it can."""
        return True

    def follow_drives(self) -> None:
        """The drives have been enabled or disabled."""
        if self.has_sent and not self.enabled:
            self.joints.trip("the drives were disabled")

    def is_busy(self) -> bool:
        """In lockstep: whether the last measurement is still unanswered."""
        return False

    def on_stop(self) -> None:
        """The safe command has just been sent."""

    def on_overdue(self) -> None:
        """Called often while a measurement is overdue."""

    # Periods.

    def hear(self, outputs: list[float], stamp: float | None = None) -> None:
        """Take a measurement of every joint, with NaN for one that is missing."""
        self.trigger.hear(outputs, stamp)
        self.run_due_periods()

    def run_due_periods(self) -> None:
        """Run a period for each measurement whose turn has come."""
        self.settle_faults()
        due = self.trigger.due
        while due and self._may_begin():
            reading = due.popleft()
            self.run_period(reading)
            self._period_at = self.clock.steady()
            self.settle_faults()
            self.port.show_outputs(reading.outputs, reading.tick)

    def _may_begin(self) -> bool:
        if not self.settings.lockstep:
            return True
        self._reaches_plant = self._reaches_plant or self.port.reaches_plant()
        return self._reaches_plant and self.joints.active and not self.is_busy()

    def poll(self) -> None:
        """Run the watchdog."""
        overdue = self.trigger.watch()
        self.run_due_periods()
        if overdue:
            self.on_overdue()
        quiet = self.clock.steady() - self.sent_at > 1.2 * self.settings.sample_period
        if quiet and all(x.fault and not x.machine.closed_loop for x in self.joints.guards):
            self.send_constants()  # again, in case one is lost or the actuator comes back

    def rewind(self, now: float) -> None:
        """Restart the measurement timeouts."""
        for guard in self.joints.guards:
            guard.rewind(now)

    # Commands.

    def send(self, commands: Commands) -> bool:
        """Publish what the guards have passed, and say whether it left. For a joint with None its
        last command stands, and one that rests on its safe command gets that in any case."""
        if not self.joints.in_charge or all(command is None for command in commands):
            return False
        whole = self.joints.complete(commands)
        if None in whole:  # no number can stand in for it
            return False
        self.last_sent = cast("list[float]", whole)
        self.port.publish_command(self.last_sent)
        self.has_sent, self.sent_at = True, self.clock.steady()
        self.applied.note_sent(self.clock.now())
        return True

    def interject(self, commands: Commands) -> None:
        """Send a command that answers no measurement, which lockstep does not allow."""
        if not self.settings.lockstep:
            self.send(commands)

    def repeat(self) -> None:
        """Send the last command again. That keeps the drive's timeout away, so ours must run."""
        self.poll()
        if self.has_sent and not self.clock.stands_still:
            self.send([guard.commands.sent for guard in self.joints.guards])

    def send_constants(self) -> None:
        """Send the safe command of each joint that rests on it, at once."""
        constants = self.joints.constants()
        if any(command is not None for command in constants):
            self.interject(constants)
            self.on_stop()

    def send_safe_commands(self) -> bool:
        """Send every joint's safe command, if we are in charge, and say whether it left."""
        sent = self.send(self.joints.safe_commands())
        if self.joints.in_charge:
            self.on_stop()
        return sent

    # Faults.

    def settle_faults(self) -> None:
        """Stop the plant for a new fault, and report it once."""
        joints = self.joints
        if not (self._announced or any(guard.fault for guard in joints.guards)):
            return
        joints.spread_faults()
        before, self._announced = self._announced, joints.faults
        news = [fault for fault in self._announced if fault not in before]
        if news:
            self.send_constants()
        for fault in news:
            self.port.event(f"Fault: {fault}. Call ~/reset_fault to resume.", ERROR)

    def reset_faults(self) -> str:
        """Clear the faults, or return why not."""
        before, refusal = self.joints.faults, self.joints.reset()
        self._announced = self.joints.faults
        if self._announced != before:
            self.rewind(self.clock.now())
            self.port.event("Fault reset.")
        return refusal

    def survive(self, error: Exception) -> None:
        """Latch a fault for an exception, and keep the plant stopped."""
        self.joints.trip(f"an exception, {type(error).__name__}: {error}")
        self.send_safe_commands()
        self.settle_faults()

    # Stops.

    def set_enabled(self, enabled: bool) -> None:
        """Say whether the drives are on."""
        if enabled != self.enabled:
            self.enabled = enabled
            self.rewind(self.clock.now())
            self.follow_drives()
            self.settle_faults()
            word, level = ("enabled", OK) if enabled else ("disabled", WARN)
            self.port.event(f"The drives are {word}.", level)

    def brake(self) -> None:
        """Begin to let go. Go on with `hear` and `poll` while `is_braking`, then give up charge."""
        if self.has_sent and not self.settings.lockstep:
            self._braking_until = self.clock.steady() + self.settings.command.brake_timeout
            self.stop()

    @property
    def is_leaving(self) -> bool:
        """Whether it is about to let go, and so takes no new command."""
        return self._braking_until is not None

    def is_braking(self) -> bool:
        """Whether a joint still moves, there is time left, and the measurements keep coming."""
        if self._braking_until is None or self.at_rest:
            return False
        now, settings = self.clock.steady(), self.settings
        if now > self._braking_until:
            self.port.event("Not at rest within command.brake_timeout.", WARN)
            return False
        # The sensor's process may be ending too, which is no fault.
        patience = max(settings.measurement_timeout / 2, 2 * settings.sample_period)
        return now - self._period_at < patience

    # Taking charge and letting go.

    def take_charge(self, armed: bool = False) -> None:
        """Activate all the joints, or none. Raises ConfigError."""
        self.joints.activate(armed)
        self.rewind(self.clock.now())

    def give_up_charge(self) -> None:
        """Send the safe command a few times, and let go."""
        if self.send_safe_commands() and not self.settings.lockstep:
            for _ in range(_LAST_WORDS - 1):
                self.clock.sleep(_BETWEEN_LAST_WORDS)
                self.send(self.last_sent)
        self.fall_silent()

    def stand_aside(self, left: Sequence[float] = ()) -> None:
        """Listen to whoever commands the plant meanwhile. We have `left` these commands on it."""
        if not self.settings.lockstep:
            self.applied.overhear(left, self.clock.now())

    def fall_silent(self) -> None:
        """Let go with no safe command, because another controller carries on."""
        self.has_sent, self._braking_until = False, None
        self.joints.let_go()

    def close(self) -> None:
        """The process is about to end."""
        self.give_up_charge()
        self.finished = True

    def diagnose(self) -> Diagnosis:
        """Faults, and the health of the measurements."""
        level, message, values = self.trigger.diagnose()
        guards, fault = self.joints.guards, "; ".join(self.joints.faults)
        if fault:
            level, message = ERROR, f"fault: {fault}"
        elif not self.enabled:
            level, message = max(level, WARN), "the drives are disabled"
        state = {
            "active": self.joints.active,
            "mode": ", ".join(dict.fromkeys(guard.machine.mode.value for guard in guards)),
            "fault": fault,
            "skipped_measurements": sum(guard.skipped for guard in guards),
        }
        return Diagnosis(level, message, state | values)
