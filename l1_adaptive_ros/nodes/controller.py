"""`l1_controller`: answers each measurement with a command, and asks the estimator what it can."""

import json
import secrets
import time
from array import array
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from std_msgs.msg import Float64, Float64MultiArray, String

from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.link.wire import Wire, WireError
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.nodes.actuator import ActuatorNode
from l1_adaptive_ros.nodes.base import ERROR, LATCHED, OK, STREAM, WARN, Diagnosis
from l1_adaptive_ros.nodes.process import run
from l1_adaptive_ros.safety.applied import AppliedCommand
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.safety.timing import Tick

_FAST_PERIOD = 0.01
_BURST = 4
_CALM_SAMPLES = 50
_LEVELS = {Status.FALSIFIED: ERROR, Status.STALE: WARN, Status.SOLVER_FAILED: WARN}


class ControllerNode(ActuatorNode):
    """The shell around `Supervisor` and `Link`."""

    def __init__(self) -> None:
        super().__init__("l1_controller")
        settings, prior = self.settings, self.config.prior
        self.supervisor = Supervisor(prior, settings, real_time=not settings.lockstep)
        self.guard = self.supervisor.guard
        self._link = Link(Wire(prior, settings), secrets.randbits(48), settings.estimator.timeout)
        self._alone_after = time.monotonic() + settings.estimator.startup_wait
        self._waiting: Sample | None = None
        self._awaited = -1  # the last sample for which a command waited
        self._missed = 0
        self._scheduled = settings.lockstep and self.config.has_plant
        self._status: Status | None = None
        self._overheard = AppliedCommand(settings.sample_period, overheard=True)
        self._listener: Any = None

        self._outbox: list[list[float]] = []
        self._burst = _BURST if settings.sample_period <= _FAST_PERIOD else 1
        self._sample_message = Float64MultiArray()
        self._samples = self.advertise(Float64MultiArray, "samples", STREAM)
        self._status_topic = self.advertise(String, "status", LATCHED)
        self._error = self.advertise(Float64, "error", 10)
        description = json.dumps({"format": 1, "parameters": self.config.effective()})
        self.advertise(String, "configuration", LATCHED).publish(String(data=description))
        # Made before the measurement's subscription, so that they are served first.
        self.create_subscription(Float64, "reference", self._on_reference, 10)
        self.subscribe(Float64MultiArray, "estimate", self._on_estimate, STREAM)
        self._deadline = self.every(max(settings.deadline, 1e-6), self._on_deadline)
        self._deadline.cancel()
        self.start()
        self._overhear()
        self._publish_status()
        self.add_on_set_parameters_callback(self._on_parameters)

    def on_tick(self, output: float, tick: Tick, now: float) -> None:
        """Answer at once, unless this sample is about to change the estimate."""
        supervisor, settings = self.supervisor, self.settings
        if self._waiting is not None:
            self._on_deadline()
        source = self.feedback or (self._overheard if self._listener else None)
        if source:
            supervisor.applied(source.take(now))
        if tick.missing:
            supervisor.bridge(tick.missing)
            if source:
                supervisor.applied(None)
        sample = supervisor.measure(output, tick.on_time)
        if self._scheduled and (setpoint := self.config.plant.setpoint(sample.number)) is not None:
            supervisor.set_reference(setpoint)
        if settings.lockstep or self._is_worth_waiting(sample):
            self._waiting, self._awaited = sample, sample.number
            self._ask(sample)
            if not settings.lockstep:
                self._deadline.reset()
        else:
            self._answer()
            self._ask(sample)
            self._after_answer()
        if self._error.get_subscription_count():
            self._error.publish(Float64(data=supervisor.error))

    def _is_worth_waiting(self, sample: Sample) -> bool:
        supervisor, link = self.supervisor, self._link
        if supervisor.driving:
            if not supervisor.controller.should_wait_for(sample) or link.answered < self._awaited:
                return False  # nothing will change, or the estimator is behind already
        elif link.heard or not supervisor.commanding:
            return False  # before a takeover, only the first answer matters
        return not supervisor.stale and self.settings.deadline > 0

    def _ask(self, sample: Sample) -> None:
        """Send a sample. In a fast loop that is calm they go in bursts, because waking the
        estimator every period competes with the delivery of the command."""
        used, urgent = self.supervisor.controller.estimate, self._waiting is not None
        self._outbox.append(self._link.ask(sample, urgent, used, time.monotonic()))
        calm = self.supervisor.validation.covered >= _CALM_SAMPLES
        if urgent or not calm or len(self._outbox) >= self._burst:
            self._flush()

    def _flush(self) -> None:
        for data in self._outbox:
            self._sample_message.data = array("d", data)
            self._samples.publish(self._sample_message)
        self._outbox.clear()

    def _answer(self) -> None:
        supervisor = self.supervisor
        if self.settings.lockstep:
            self.send(supervisor.answer_always())
            return
        ready = supervisor.driving or (
            self.has_time and (self._link.heard or time.monotonic() > self._alone_after)
        )
        command = supervisor.answer(ready)
        if command is not None:
            self.send(command)
            if self.sampler.is_late(self.now()):
                supervisor.applied(None)

    def _after_answer(self) -> None:
        self._overhear()
        self._publish_status()

    def _finish_wait(self) -> None:
        self._waiting = None
        self._answer()
        self._deadline.cancel()
        self._after_answer()

    def _on_deadline(self) -> None:
        if self._waiting is not None:
            self._missed += self.supervisor.driving
            self._finish_wait()

    def _on_estimate(self, message: Any) -> None:
        try:
            self.supervisor.adopt(self._link.hear(message.data))
        except WireError as error:
            if self._link.refused.bit_count() == 1:  # the 1st, 2nd, 4th, 8th…
                self.event(f"Refused an estimate, because {error}.", WARN)
            return
        if self._waiting is not None and self._link.answered >= self._waiting.number:
            self._finish_wait()
            if self.settings.lockstep:
                self.pump()

    def _on_reference(self, message: Any) -> None:
        if self.supervisor.set_reference(message.data):
            self._scheduled = False
        elif self.supervisor.refused_references.bit_count() == 1:
            reason = "it is not finite, or is past the output limits"
            self.event(f"Refused the reference {message.data:g}: {reason}.", WARN)

    def _overhear(self) -> None:
        """Listen on the command topic for as long as the law is not driving the plant."""
        wanted = not (self.supervisor.driving or self.feedback or self.settings.lockstep)
        if wanted and not self._listener:
            channel = self.command_channel
            self._listener = self.create_subscription(
                channel.type,
                self.settings.command.topic,
                lambda message: self._overheard.hear(channel.read(message), self.now()),
                channel.qos(True, False),
            )
        elif self._listener and not wanted:
            self.destroy_subscription(self._listener)
            self._listener = None

    def _publish_status(self) -> None:
        supervisor = self.supervisor
        stale = self._link.is_stale(time.monotonic())
        if stale != supervisor.stale:
            supervisor.stale = stale
            if stale:
                self.event("The estimator does not answer; the bound is stale.", WARN)
            else:
                self.event("The estimator answers again.")
        if supervisor.status is not self._status:
            self._status = supervisor.status
            self._status_topic.publish(String(data=self._status.value))

    def _on_parameters(self, parameters: list[Any]) -> SetParametersResult:
        for parameter in parameters:
            if parameter.name.startswith("qos_overrides."):
                continue  # read-only, and declared along with a new publisher
            if parameter.name != "shadow" or self.settings.lockstep:
                return SetParametersResult(reason=f"{parameter.name} is fixed at start-up")
            if self.active:
                return SetParametersResult(reason="deactivate the controller first")
            self.supervisor.shadow = parameter.value
            if not parameter.value:
                self.advertise_command()
            self.event(f"Shadow mode is {'on' if parameter.value else 'off'}.")
        return SetParametersResult(successful=True)

    def take_charge(self) -> None:
        """Take over at the next measurement."""
        self.supervisor.activate()

    def clear_fault(self) -> str:
        """Clear the fault, unless the model is still falsified."""
        return self.supervisor.reset()

    def is_busy(self) -> bool:
        """Whether a command is waiting for the estimator."""
        return self._waiting is not None

    def on_stop(self, command: float | None) -> None:
        """Remember the safe command, which the next takeover starts from."""
        if command is not None:
            self._overheard.hear(command, self.now())

    def on_poll(self) -> None:
        """Keep the status current and, in lockstep, ask again until the estimator answers."""
        if self._waiting is not None and self.settings.lockstep:
            self._ask(self._waiting)
        self._flush()
        self._publish_status()

    def diagnose(self) -> Diagnosis:
        """Add the standing of the bound."""
        level, message, values = super().diagnose()
        supervisor, estimate = self.supervisor, self.supervisor.controller.estimate
        values |= {
            "status": supervisor.status,
            "certified_bound": estimate.certified_bound,
            "samples_covered": supervisor.validation.covered,
            "cuts": supervisor.controller.cuts,
            "missed_deadlines": self._missed,
            "refused_estimates": self._link.refused,
            "refused_references": supervisor.refused_references,
        }
        level = max(level, _LEVELS.get(supervisor.status, OK))
        return Diagnosis(level, "; ".join(filter(None, [str(supervisor.status), message])), values)


def main() -> int:
    """Entry point of `l1_controller`."""
    return run(ControllerNode)


if __name__ == "__main__":
    raise SystemExit(main())
