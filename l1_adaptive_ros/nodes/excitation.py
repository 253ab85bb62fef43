"""`l1_excitation`: drives the plant with a bounded test signal and records the answer for `fit`."""

from pathlib import Path

from l1_adaptive_ros.control.excitation import excitation_levels
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.actuator import ActuatorNode
from l1_adaptive_ros.nodes.base import Diagnosis
from l1_adaptive_ros.nodes.process import run
from l1_adaptive_ros.safety.guard import Guard
from l1_adaptive_ros.safety.timing import Tick

_LONGEST_GAP = 100  # periods left out of the record for a pause of unknown length


class ExcitationNode(ActuatorNode):
    """Row k of the record: the output at time k, and the command that answered it."""

    def __init__(self) -> None:
        super().__init__("l1_excitation")
        settings = self.settings
        if settings.shadow:
            raise ConfigError("shadow: an excitation run must send commands")
        if self.config.joints:
            raise ConfigError("joints: an excitation run takes one loop; l1_tuner takes several")
        self.guard = Guard(settings)
        self._levels = excitation_levels(settings)
        center = settings.excitation.center
        resting = settings.operating_point.command if center is None else center
        self.guard.holding_command = lambda: resting
        self._slot = self._sent = self._rows = 0
        self._row: tuple[float, float, float] | None = None  # written once its period is over
        self._path = Path(settings.excitation.file).expanduser()
        try:
            self._record = self._path.open("x", buffering=1, encoding="utf-8")
        except OSError as error:
            raise ConfigError(f"excitation.file: {self._path}: {error.strerror}") from error
        try:
            self.start([self.guard])
        except ConfigError:
            self._close_record()
            raise

    def on_tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Send the next level."""
        guard, settings = self.guard, self.settings
        (output,), (applied,) = outputs, self.hearing.take(now) or [None]
        row, self._row = self._row, None
        usable = guard.admit(output)
        if self.in_charge and not guard.fault and self.pace.ready:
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
            if usable and tick.on_time and not self.pace.is_late():
                self._row = (self._slot * settings.sample_period, command, guard.output)
        elif guard.fault:
            self.stop()
        self._slot += self._sent > 0
        if row is not None and (applied is not None or not self.hearing.feedback):
            self._write(row[0], row[1] if applied is None else applied, row[2])
        self.finished = self._sent > settings.excitation.samples

    def on_stop(self, commands: list[float | None]) -> None:
        """The last level did not last its period, so its row would be false."""
        self._row = None

    def _write(self, time: float, command: float, output: float) -> None:
        header = "" if self._rows else "time,command,output\n"
        self._record.write(f"{header}{time:.12g},{command!r},{output!r}\n")
        self._rows += 1

    def _close_record(self) -> None:
        self._record.close()
        if not self._rows:
            self._path.unlink()

    def close(self) -> None:
        """Stop the plant, and keep whatever was recorded."""
        super().close()
        self._close_record()
        self.event(f"Recorded {self._rows} rows" + f" in {self._path}" * bool(self._rows) + ".")

    def diagnose(self) -> Diagnosis:
        """Add the progress."""
        level, message, values = super().diagnose()
        progress = f"{self._sent} of {self.settings.excitation.samples} samples"
        return Diagnosis(level, message or progress, values | {"rows": self._rows})


def main() -> int:
    """Entry point of `l1_excitation`."""
    return run(ExcitationNode)


if __name__ == "__main__":
    raise SystemExit(main())
