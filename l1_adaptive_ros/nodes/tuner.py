"""`l1_tuner`: probes the plant, writes a parameter file, and can hand over to the controller."""

import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy
from std_msgs.msg import String

from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.nodes.actuator import ActuatorNode
from l1_adaptive_ros.nodes.base import ERROR, LATCHED, WARN, Diagnosis
from l1_adaptive_ros.nodes.process import run
from l1_adaptive_ros.nodes.topics import topic
from l1_adaptive_ros.nodes.tuning_view import TuningView
from l1_adaptive_ros.safety.timing import Tick
from l1_adaptive_ros.tuning.hand_over import HandOver
from l1_adaptive_ros.tuning.run import TuningRun

_REMINDER = 10.0  # seconds between two lines on the same stage
_MANY_LOST = 0.2
# Without config/udp_only.xml, Fast DDS may block a process's publishers for a third of a second,
# three seconds into its life. A push that was meant for one period would stay on for that long.
_DDS_SETTLES = 4.0


class TunerNode(ActuatorNode):
    """The shell around a `TuningRun`. It makes one run, and any fault ends the process."""

    def __init__(self) -> None:
        super().__init__("l1_tuner")
        if self.settings.shadow:
            raise ConfigError("shadow: a tuning run must send commands")
        self._run = TuningRun(self.config, self._values_for_ros())
        self._probing = self._run.probing
        self._path = Path(self.settings.tuning.file).expanduser().absolute()
        self._run.aim_at(self._path)
        self._is_written = False
        self._hand_over: HandOver | None = None
        self._said, self._said_at = "", 0.0
        self._view = TuningView(self)
        simulated = self.settings.lockstep or self.get_parameter("use_sim_time").value
        # Once another controller has let go, the plant cannot wait.
        wait = 0.0 if simulated or self.settings.armed else _DDS_SETTLES
        self._not_before = time.monotonic() + wait
        self.start(self._probing.guards)
        if not self.settings.lockstep:
            self.hearing.overhear()
        if not self.active:
            name = self.get_fully_qualified_name()
            self.event(f"Inactive. To move the plant and tune: ros2 lifecycle set {name} activate")

    def _values_for_ros(self) -> dict[str, Any]:
        """Before any topic has declared its QoS parameters, only the user's are there."""
        policies = self.get_parameters_by_prefix("qos_overrides")
        values = {f"qos_overrides.{name}": policy.value for name, policy in policies.items()}
        return values | ({"use_sim_time": True} if self.get_parameter("use_sim_time").value else {})

    # Periods.

    def tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Run one period, and show it in the live view."""
        super().tick(outputs, tick, now)
        self._view.add(outputs, tick)

    def on_tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Send the command, and only then learn from the sample."""
        probing = self._probing
        if not self.in_charge and self.hearing.has_fallen_silent(now):
            for guard in probing.guards:
                guard.machine.release()
        probing.revise(self.hearing.take(now))
        if self._hand_over and not probing.fault and self._hand_over.begin_silence(now):
            self.let_go()
            why = "is armed" if self._hand_over.armed else "is already sending"
            self.event(f"The controller {why}, so the tuner falls silent.")
        if not (self.in_charge and (self.has_sent or self._can_begin)):
            return
        probing.bridge(tick.missing)
        self.send(probing.step(outputs))
        if not tick.on_time or self.pace.is_late():
            probing.doubt()
        self._run.tend(lambda: not self.settings.lockstep)
        if self._run.text and not (self._is_written or probing.fault):
            self._write()
        self._show_progress()

    @property
    def _can_begin(self) -> bool:
        """Pulses that no drive heard would have grown large by the time that it did."""
        ready = self.pace.ready and time.monotonic() >= self._not_before
        return ready and self.is_heard(self.commander.publisher, self.sensor)

    def on_overdue(self) -> None:
        """Do not leave a pulse that was meant for one period on the plant."""
        if self.in_charge:
            self.pace.interject(self._probing.relax())

    def on_poll(self) -> None:
        """A hand-over must end with no measurements too."""
        self.settle_faults()

    def activate_joints(self) -> None:
        """Begin at the next measurement or, if armed, when the other controller stops."""
        if self._run.done:
            raise ConfigError("the tuning run is over")
        for guard in self.joint_guards:
            guard.activate(self.settings.armed and not self.settings.lockstep)

    # Endings.

    def _write(self) -> None:
        try:
            self._run.write(self._path)
        except InputError as error:
            self._probing.fail(str(error))
            return
        self._is_written = True
        for warning in self._run.warnings:
            self.event(f"Warning: {warning}", WARN)
        if self.settings.tuning.hand_over and not self.settings.lockstep:
            self._await_controller()
        else:
            self.finished = True
        self.event(f"Tuned. Wrote {self._path}.{self._run.whereabouts}")

    def _await_controller(self) -> None:
        self._hand_over = hand_over = HandOver(self.loops, self.settings, self.now())

        def hear(joint: str, message: Any) -> None:
            hand_over.hear_status(joint, message.data)

        for joint in self.loops:
            self.subscribe(String, topic(joint, "status"), partial(hear, joint), LATCHED)
        channels, name = self.commander.channels, self.settings.command.topic
        qos = channels.qos(True, False)
        qos.durability = DurabilityPolicy.VOLATILE
        self.subscribe(channels.type, name, lambda x: hand_over.hear_command(channels.read(x)), qos)

    def send(self, commands: Sequence[float | None]) -> bool:
        """During a hand-over, note each command, to tell it from the controller's."""
        sent = super().send(commands)
        if sent and self._hand_over:
            channels = self.commander.channels
            message = channels.write(self.commander.last, self.get_clock())
            self._hand_over.note_sent(channels.read(message))
        return sent

    def settle_faults(self) -> None:
        """End the process once the controller has the plant, or with the safe command."""
        if self.finished:
            return
        if self._hand_over and self._hand_over.complete:
            self.finished = True
            self.event("Handed over to the controller.")
        elif self._hand_over and (failure := self._hand_over.failure(self.now())):
            self._probing.fail(failure)
        if self._probing.fault and not self.finished:
            self.finished = True
            self.stop()

    def give_up_charge(self) -> None:
        """A run cannot pause, for the plant may be anywhere afterwards."""
        was_in_charge = self.in_charge
        super().give_up_charge()
        if was_in_charge and self._probing.rows and not self.finished:
            self._probing.fail("it was interrupted")
            self.finished = True

    def close(self) -> None:
        """Stop the plant unless the controller has it, keep the record, and say how it ended."""
        if self._hand_over and self._hand_over.silent and not self._hand_over.complete:
            for guard in self.joint_guards:
                guard.activate()
        super().close()
        if self._is_written and self._probing.fault:
            self.exit_code = 1
            self.event(f"Not handed over: {self._probing.fault}. The plant is stopped.", ERROR)
        elif not self._is_written and (self._probing.rows or self._probing.fault):
            self._run.abandon("it was interrupted")
            self.exit_code = 1
            self.event(self._run.explain(), ERROR)

    # Progress.

    def _show_progress(self) -> None:
        progress, now = self._run.progress, time.monotonic()
        if self._run.done or (progress == self._said and now < self._said_at + _REMINDER):
            return
        if progress == "settling" != self._said:
            for finding in self._probing.findings():
                self.event(finding)
        self._said, self._said_at = progress, now
        self.event(f"Sample {self._probing.sample} of at most {self._probing.budget}: {progress}.")
        if (lost := self._probing.share_lost()) > _MANY_LOST:
            text = f"{lost:.0%} of the samples are lost or late. Lighten this machine's load."
            self.event(text, WARN)

    def miswiring(self) -> Iterator[str]:
        """During a hand-over, a second publisher is what is wanted."""
        return iter(()) if self._hand_over else super().miswiring()

    def diagnose(self) -> Diagnosis:
        """Add the stage and the samples so far."""
        level, message, values = super().diagnose()
        progress = self._run.progress if self._probing.rows else "not begun"
        state = {"progress": progress, "samples": self._probing.sample}
        return Diagnosis(level, message or progress, values | state)


def main() -> int:
    """Entry point of `l1_tuner`."""
    return run(TunerNode)


if __name__ == "__main__":
    raise SystemExit(main())
