"""The last word on every command: limits, latched faults and the safe command."""

import math

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.commands import CommandRecord
from l1_adaptive_ros.safety.modes import Mode, ModeMachine

LARGEST_SIGNAL = 1e60  # leaves room to square and sum without overflow


def is_usable(value: float) -> bool:
    """Whether a number from outside can enter the arithmetic."""
    return abs(value) < LARGEST_SIGNAL


class Guard:
    """Signals are in the plant's units, and times in seconds from any origin."""

    def __init__(self, settings: Settings) -> None:
        self.machine = ModeMachine(settings.shadow)
        self.commands = CommandRecord()
        self.skipped = 0
        self._settings = settings
        self._low, self._high = settings.limits.command_range
        self._least_output, self._most_output = settings.limits.output_range
        self.step = (settings.limits.command_rate or math.inf) * settings.sample_period
        self._fed_at: float | None = None

    @property
    def fault(self) -> str:
        """Why the loop has stopped. Empty if it has not."""
        return self.machine.fault

    @property
    def active(self) -> bool:
        """Whether this controller is in charge."""
        return self.machine.in_charge

    @active.setter
    def active(self, _active: bool) -> None:
        self.let_go()

    @property
    def last_command(self) -> float | None:
        """The last command sent."""
        return self.commands.sent

    def activate(self) -> None:
        """Allow commands. Raises ConfigError on hardware without command limits."""
        unlimited = self._settings.hardware and math.isinf(self._high - self._low)
        if unlimited and self.machine.mode is not Mode.SHADOW:
            raise ConfigError("limits.command_min and limits.command_max are needed to activate")
        self.machine.activate()

    def deactivate(self) -> float | None:
        """Let go of the plant. Returns the safe command, if one is to be sent."""
        command = self.stop() if self.machine.in_charge else None
        self.let_go()
        return command

    def let_go(self) -> None:
        """Become inactive with no safe command, because another controller carries on."""
        self.machine.deactivate()

    def trip(self, reason: str) -> None:
        """Latch a fault. The first reason stays until `reset`."""
        self.machine.trip(reason)

    def reset(self) -> None:
        """Clear the fault."""
        self.machine.reset()

    def allows_output(self, output: float) -> bool:
        """Whether this output is within the output limits."""
        return self._least_output <= output <= self._most_output

    def admit(self, output: float) -> bool:
        """Screen a measurement: skip and count an unusable one, and trip on one past a limit."""
        if not abs(output) < LARGEST_SIGNAL:
            self.skipped += 1
            return False
        if self.machine.in_charge and not self._least_output <= output <= self._most_output:
            side = "min" if output < self._least_output else "max"
            self.trip(f"the output {output:g} is past limits.output_{side}")
        return True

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
        """Trip if the measurements have stopped."""
        timeout = self._settings.measurement_timeout
        if self.machine.in_charge and self.silence(now) > timeout:
            self.trip(f"no usable measurement for {timeout:g} s (measurement.timeout)")

    def clamp(self, command: float) -> float:
        """The nearest command within the limits."""
        return self._low if command < self._low else self._high if command > self._high else command

    def limit(self, command: float, previous: float) -> float:
        """The command to send: within the rate and the limits, or safe if it is not a number."""
        step = self.step
        if abs(command - previous) > step:
            command = previous + math.copysign(step, command - previous)
        command = self.clamp(command)
        if not abs(command) < LARGEST_SIGNAL:
            self.trip("the control law overflowed")
            safe = self.stop()
            command = self.clamp(previous) if safe is None else safe
        return self.commands.send(command)

    def stop(self) -> float | None:
        """The safe command. None if it is to hold, and nothing was ever sent."""
        command = self._settings.command
        if command.safe_mode == "value":
            return self.commands.send(self.clamp(command.safe_value or 0.0))
        return self.commands.sent
