"""The tuner node's work: one `TuningRun` on a live plant, and the hand-over after it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.period.diagnosis import ERROR, WARN, Diagnosis
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.period.joints import Commands, JointGroup
from l1_adaptive_ros.period.port import Clock, Port
from l1_adaptive_ros.period.trigger import Reading
from l1_adaptive_ros.tuning.hand_over import HandOver
from l1_adaptive_ros.tuning.probe.summary import sentences
from l1_adaptive_ros.tuning.run import TuningRun

_REMINDER = 10.0  # seconds between two lines on the same stage
_MANY_LOST = 0.2
# Without config/udp_only.xml, Fast DDS may block a process's publishers for a third of a second,
# three seconds into its life. A push that was meant for one period would stay on for that long.
_DDS_SETTLES = 4.0


class TuningPort(Port, Protocol):
    """What the tuner needs of the world besides."""

    def await_controller(self, hand_over: HandOver) -> None:
        """Tell the hand-over of the controller's statuses, and of every command."""

    def follow_machine(self) -> None:
        """The joints have become inactive unasked."""


class TuningDriver(Driver):
    """It makes one run, and any fault ends it."""

    port: TuningPort

    def __init__(
        self, config: Config, for_ros: Mapping[str, Any], port: TuningPort, clock: Clock
    ) -> None:
        settings = config.settings
        if settings.shadow:
            raise ConfigError("shadow: a tuning run must send commands")
        self._run = TuningRun(config, for_ros)
        self._probing = self._run.probing
        guards = dict(zip(config.loops(), self._probing.guards, strict=True))
        super().__init__(settings, JointGroup(guards, settings.stop_together), port, clock)
        self._path = Path(settings.tuning.file).expanduser().absolute()
        self._run.aim_at(self._path)
        self._is_written = False
        self.hand_over: HandOver | None = None
        self._said, self._said_at = "", 0.0
        simulated = settings.lockstep or for_ros.get("use_sim_time")
        # Once another controller has let go, the plant cannot wait.
        self._not_before = clock.steady() + (0.0 if simulated or settings.armed else _DDS_SETTLES)

    # Periods.

    def run_period(self, reading: Reading) -> None:
        """Send the command, and only then learn from the sample."""
        (outputs, tick, now), probing, joints = reading, self._probing, self.joints
        if not joints.in_charge and self.applied.has_fallen_silent(now):
            joints.release()
        probing.revise(self.applied.take(now))
        if self.hand_over and not probing.fault and self.hand_over.begin_silence(now):
            self.fall_silent()
            self.port.follow_machine()
            why = "is armed" if self.hand_over.armed else "is already sending"
            self.port.event(f"The controller {why}, so the tuner falls silent.")
        if not (joints.in_charge and (self.has_sent or self._can_begin)):
            return
        probing.bridge(tick.missing)
        self.send(probing.step(outputs))
        if not tick.on_time or self.trigger.is_late():
            probing.doubt()
        self._run.tend(lambda: not self.settings.lockstep)
        if self._run.text and not (self._is_written or probing.fault):
            self._write()
        self._show_progress()

    @property
    def _can_begin(self) -> bool:
        """Pulses that no drive heard would have grown large by the time that it did."""
        ready = self.trigger.ready and self.enabled and self.clock.steady() >= self._not_before
        return ready and self.port.reaches_plant()

    def on_overdue(self) -> None:
        """Do not leave a pulse that was meant for one period on the plant."""
        if self.joints.in_charge:
            self.interject(self._probing.relax())

    def send(self, commands: Commands) -> bool:
        """During a hand-over, note each command, to tell it from the controller's."""
        sent = super().send(commands)
        if sent and self.hand_over:
            self.hand_over.note_sent(self.last_sent)
        return sent

    def take_charge(self, armed: bool = False) -> None:
        """Begin at the next measurement or, if armed, when the other controller stops."""
        if self._run.done:
            raise ConfigError("the tuning run is over")
        super().take_charge(self.settings.armed and not self.settings.lockstep)

    # Endings.

    def stop(self) -> None:
        """End the run, unless it has its result."""
        if not self._is_written:
            self._run.abandon("it was interrupted")
        elif not self.finished:
            self._probing.halt("it was interrupted")

    @property
    def at_rest(self) -> bool:
        """Whether a stop has done all the braking that it can."""
        return not self._probing.fault or self._probing.at_rest

    def follow_drives(self) -> None:
        """A run cannot pause."""
        if self.has_sent and not self.enabled:
            self._probing.fail("the drives were disabled")

    def _write(self) -> None:
        try:
            self._run.write(self._path)
        except InputError as error:
            self._probing.halt(str(error))
            return
        self._is_written = True
        for warning in self._run.warnings:
            self.port.event(f"Warning: {warning}", WARN)
        if self.settings.tuning.hand_over and not self.settings.lockstep:
            self.hand_over = HandOver(self.joints.names, self.settings, self.clock.now())
            self.port.await_controller(self.hand_over)
        else:
            self.finished = True
        self.port.event(f"Tuned. Wrote {self._path}.{self._run.whereabouts}")

    def settle_faults(self) -> None:
        """Finish once the controller has the plant, or with the safe command."""
        if self.finished:
            return
        if self.hand_over and self.hand_over.complete:
            self.finished = True
            self.port.event("Handed over to the controller.")
        elif self.hand_over and (failure := self.hand_over.failure(self.clock.now())):
            self._probing.halt(failure)
        if self._probing.fault and not self.finished:
            self.finished = True
            self._probing.halt(self._probing.fault)
            self.send_constants()

    def give_up_charge(self) -> None:
        """A run cannot pause, for the plant may be anywhere afterwards."""
        was_in_charge = self.joints.in_charge
        super().give_up_charge()
        if was_in_charge and self._probing.rows and not self.finished:
            self._probing.fail("it was interrupted")
            self.finished = True

    def close(self) -> None:
        """Stop the plant unless the controller has it, keep the record, and say how it ended."""
        if self.hand_over and self.hand_over.silent and not self.hand_over.complete:
            self.joints.activate()
        super().close()
        if self._is_written and self._probing.fault:
            self.exit_code = 1
            self.port.event(f"Not handed over: {self._probing.fault}. The plant is stopped.", ERROR)
        elif not self._is_written and (self._probing.rows or self._probing.fault):
            self._run.abandon("it was interrupted")
            self.exit_code = 1
            self.port.event(self._run.explain(), ERROR)

    # Progress.

    def _show_progress(self) -> None:
        progress, now, probing = self._run.progress, self.clock.steady(), self._probing
        if self._run.done or (progress == self._said and now < self._said_at + _REMINDER):
            return
        if progress == "settling" != self._said:
            for finding in sentences(probing):
                self.port.event(finding)
        self._said, self._said_at = progress, now
        self.port.event(f"Sample {probing.sample} (probing may take {probing.budget}): {progress}.")
        if (lost := probing.share_lost()) > _MANY_LOST:
            text = f"{lost:.0%} of the samples are lost or late. Lighten this machine's load."
            self.port.event(text, WARN)

    def diagnose(self) -> Diagnosis:
        """Add the stage and the samples so far."""
        level, message, values = super().diagnose()
        progress = self._run.progress if self._probing.rows else "not begun"
        state = {"progress": progress, "samples": self._probing.sample}
        return Diagnosis(level, message or progress, values | state)
