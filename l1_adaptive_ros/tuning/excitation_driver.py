"""The excitation node's work: send a bounded test signal, and record the answer for `fit`."""

from pathlib import Path

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.control.excitation import excitation_levels
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.period.diagnosis import Diagnosis
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.period.joints import JointGroup
from l1_adaptive_ros.period.port import Clock, Port
from l1_adaptive_ros.period.trigger import Reading
from l1_adaptive_ros.safety.guard import Guard

_LONGEST_GAP = 100  # periods left out of the record for a pause of unknown length


class ExcitationDriver(Driver):
    """Row k of the record: the output at time k, and the command that answered it."""

    def __init__(self, config: Config, port: Port, clock: Clock) -> None:
        settings = config.settings
        if settings.shadow:
            raise ConfigError("shadow: an excitation run must send commands")
        if config.joints:
            raise ConfigError("joints: an excitation run takes one loop; l1_tuner takes several")
        self._guard = Guard(settings)
        super().__init__(settings, JointGroup({"": self._guard}, False), port, clock)
        self._levels = excitation_levels(settings)
        center = settings.excitation.center
        resting = settings.operating_point.command if center is None else center
        self._guard.holding_command = lambda: resting
        self._slot = self._sent = self._rows = 0
        self._row: tuple[float, float, float] | None = None  # written once its period is over
        self._path = Path(settings.excitation.file).expanduser()
        try:
            self._record = self._path.open("x", buffering=1, encoding="utf-8")
        except OSError as error:
            raise ConfigError(f"excitation.file: {self._path}: {error.strerror}") from error

    def run_period(self, reading: Reading) -> None:
        """Send the next level."""
        guard, settings, tick = self._guard, self.settings, reading.tick
        (output,), (applied,) = reading.outputs, self.applied.take(reading.time) or [None]
        row, self._row = self._row, None
        usable = guard.admit(output)
        if self.joints.in_charge and not guard.fault and self.trigger.ready and self.enabled:
            previous = guard.commands.sent
            if previous is None:
                previous = guard.clamp(
                    settings.operating_point.command if applied is None else applied
                )
            command = guard.limit(next(self._levels), previous)
            guard.machine.drive()
            self.send([command])
            self._sent += 1
            self._slot += int(min(tick.missing, _LONGEST_GAP)) if self._rows else 0
            if usable and tick.on_time and not self.trigger.is_late():
                self._row = (self._slot * settings.sample_period, command, guard.output)
        elif guard.fault:
            self.send_safe_commands()
        self._slot += self._sent > 0
        if row is not None and (applied is not None or not self.applied.feedback):
            self._write(row[0], row[1] if applied is None else applied, row[2])
        self.finished = self._sent > settings.excitation.samples

    def on_stop(self) -> None:
        """The last level did not last its period, so its row would be false."""
        self._row = None

    def _write(self, time: float, command: float, output: float) -> None:
        header = "" if self._rows else "time,command,output\n"
        self._record.write(f"{header}{time:.12g},{command!r},{output!r}\n")
        self._rows += 1

    def close_record(self) -> None:
        """Close the file, and remove it if it is empty."""
        self._record.close()
        if not self._rows:
            self._path.unlink()

    def close(self) -> None:
        """Stop the plant, and keep whatever was recorded."""
        super().close()
        self.close_record()
        where = f" in {self._path}" * bool(self._rows)
        self.port.event(f"Recorded {self._rows} rows{where}.")

    def diagnose(self) -> Diagnosis:
        """Add the progress."""
        level, message, values = super().diagnose()
        progress = f"{self._sent} of {self.settings.excitation.samples} samples"
        return Diagnosis(level, message or progress, values | {"rows": self._rows})
