"""The last word on every command: limits, latched faults and the safe command."""

import math
from collections.abc import Callable

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.commands import CommandRecord
from l1_adaptive_ros.safety.modes import Mode, ModeMachine
from l1_adaptive_ros.safety.wrap import nearest_turn, nearest_turn_within

LARGEST_SIGNAL = 1e60  # leaves room to square and sum without overflow


def is_usable(value: float) -> bool:
    """Whether a number from outside can enter the arithmetic."""
    return abs(value) < LARGEST_SIGNAL


class Guard:
    """Signals are in the plant's units, and times in seconds from any origin.

    It needs no model. Whoever has one sets `holding_command`, which `safe_mode: hold` asks once
    per stop for the command that leaves the plant where it is.
    """

    def __init__(self, settings: Settings) -> None:
        self.machine = ModeMachine(settings.shadow)
        self.commands = CommandRecord()
        self.holding_command: Callable[[], float | None] = lambda: None
        self.output = math.nan  # the last one admitted, unwrapped
        self.skipped = 0
        self._fed_at: float | None = None
        self._stopped = False
        self._excused: tuple[float, float] | None = None
        self._period = settings.measurement.wrap
        self._read_limits(settings)

    @property
    def fault(self) -> str:
        """Why the loop has stopped. Empty if it has not."""
        return self.machine.fault

    def activate(self, armed: bool = False) -> None:
        """Allow commands. Raises ConfigError on hardware without command limits."""
        unlimited = self._settings.hardware and math.isinf(self._high - self._low)
        if unlimited and self.machine.mode is not Mode.SHADOW:
            raise ConfigError("limits.command_min and limits.command_max are needed to activate")
        self.machine.activate(armed)

    def deactivate(self) -> float | None:
        """Let go of the plant. Returns the safe command, if one is to be sent."""
        command = self.stop()
        self.let_go()
        return command

    def let_go(self) -> None:
        """Become inactive with no safe command. Others may move the plant from now on."""
        self.machine.deactivate()
        self.commands.sent = None

    def trip(self, reason: str) -> None:
        """Latch a fault. The first reason stays until `reset`."""
        self.machine.trip(reason)

    def halt(self, reason: str) -> None:
        """Latch a fault that casts no doubt on the sensor or the drive, so a loop may hold on."""
        self.machine.trip(reason, trusted=True)

    def reset(self) -> None:
        """Clear the fault."""
        self.machine.reset()

    def retune(self, settings: Settings) -> float | None:
        """Follow new limits. Returns a command to send at once, if the last is outside them."""
        self._read_limits(settings)
        sent = self.commands.sent
        if sent is None or self.clamp(sent) == sent:
            return None
        return self.commands.send(self.clamp(sent))

    def allows_output(self, output: float) -> bool:
        """Whether this output is within the output limits."""
        return self._least_output <= output <= self._most_output

    def admit(self, output: float) -> bool:
        """Screen a measurement: skip and count an unusable one, and trip on one past a limit."""
        if not abs(output) < LARGEST_SIGNAL:
            self.skipped += 1
            return False
        if self._period:
            output = self._unwrap(output)
        self.output = output
        if self._least_output <= output <= self._most_output:
            self._excused = None
        elif self.machine.in_charge and self.machine.enabled and not self._is_excused(output):
            side = "min" if output < self._least_output else "max"
            self.halt(f"the output {output:g} is past limits.output_{side}")
        return True

    def excuse(self, margin: float) -> None:
        """Let an output that is past a limit come back, as long as it goes no further out."""
        self._excused = self.output - margin, self.output + margin

    def feed(self, now: float) -> None:
        """Restart the measurement timeout. It does not run before the first call."""
        self._fed_at = now

    def rewind(self, now: float) -> None:
        """Restart a running timeout, after the clock has jumped."""
        if self._fed_at is not None:
            self._fed_at = now

    def silence(self, now: float) -> float:
        """Seconds since the last usable measurement; 0 before the first."""
        return 0.0 if self._fed_at is None else now - self._fed_at

    def watch(self, now: float) -> None:
        """Trip if the measurements have stopped. Drives that are off may stop them."""
        timeout = self._settings.measurement_timeout
        if not self.machine.enabled:
            self.rewind(now)
        elif self.machine.in_charge and self.silence(now) > timeout:
            self.trip(f"no usable measurement for {timeout:g} s (measurement.timeout)")

    def clamp(self, command: float) -> float:
        """The nearest command within the limits."""
        return self._low if command < self._low else self._high if command > self._high else command

    def limit(self, command: float, previous: float) -> float:
        """The command to send: within the rate and the limits, or safe if it is not a number.

        The rate holds against the last command sent, or at a takeover against `previous`.
        """
        commands, step = self.commands, self.step
        if commands.sent is not None:
            previous = commands.sent
        if abs(command - previous) > step:
            command = previous + math.copysign(step, command - previous)
        if self._lead and abs(command - self.output) > self._lead:
            command = self._keep_near(command, previous)
        command = self.clamp(command)
        if not abs(command) < LARGEST_SIGNAL:
            self.trip("the control law overflowed")
            safe = self.stop()
            return commands.send(self.clamp(previous)) if safe is None else safe
        self._stopped = False
        return commands.send(command)

    def stop(self) -> float | None:
        """The safe command. None if not in charge, or with no command of our own to hold."""
        settings, commands = self._settings.command, self.commands
        if not self.machine.in_charge:
            return None
        if settings.safe_mode == "value":
            return commands.send(self.clamp(settings.safe_value or 0.0))
        if commands.sent is not None and not self._stopped:
            self._stopped = True
            holding = self.holding_command()
            if holding is not None and is_usable(holding):
                commands.send(self.clamp(holding))
        return commands.sent

    def _keep_near(self, command: float, previous: float) -> float:
        """A reading may stop the command, but never drag it: the reading could be false."""
        least, most = self.output - self._lead, self.output + self._lead
        return min(max(command, min(least, previous)), max(most, previous))

    def _is_excused(self, output: float) -> bool:
        if self._excused is None:
            return False
        least, most = self._excused
        return min(least, self._least_output) <= output <= max(most, self._most_output)

    def _read_limits(self, settings: Settings) -> None:
        self._settings = settings
        self._low, self._high = settings.limits.command_range
        self._least_output, self._most_output = settings.limits.output_range
        self._lead = settings.limits.command_lead or 0.0
        self.step = (settings.limits.command_rate or math.inf) * settings.sample_period

    def _unwrap(self, angle: float) -> float:
        settings = self._settings
        if not math.isnan(self.output):
            return nearest_turn(angle, self.output, self._period)
        near = settings.operating_point.output or angle
        return nearest_turn_within(angle, near, self._period, settings.limits.output_range)
