"""One joint's loop in the controller: its supervisor, its link to the estimator, and its topics."""

import math
import secrets
import time
from array import array
from collections.abc import Callable
from functools import partial
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.link.wire import Wire, WireError
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.nodes.base import ERROR, OK, STREAM, WARN, BaseNode, Diagnosis
from l1_adaptive_ros.nodes.standing import StatusTopics
from l1_adaptive_ros.nodes.topics import topic
from l1_adaptive_ros.nodes.trace import Tracer
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.safety.timing import Tick

_FAST_PERIOD = 0.01
_BURST = 4
_CALM_SAMPLES = 50
_LEVELS = {
    Status.FALSIFIED: ERROR,
    Status.FAULT: ERROR,
    Status.STALE: WARN,
    Status.SOLVER_FAILED: WARN,
}


class Joint:
    """Calls `on_answer` after each estimate that it adopts."""

    sample: Sample  # the latest

    def __init__(
        self, node: BaseNode, name: str, config: Config, on_answer: Callable[[], None]
    ) -> None:
        settings, prior = config.settings, config.prior
        self.name, self.config = name, config
        self.supervisor = Supervisor(prior, settings, real_time=not settings.lockstep)
        self.link = Link(Wire(prior, settings), secrets.randbits(48), settings.estimator.timeout)
        self.awaited = -1  # the last sample for which a command waited
        self.missed = 0
        self.has_heard_reference = False
        self.is_prepared = False  # while armed: it would take over if the other fell silent
        self._event, self._on_answer = partial(node.event, joint=name), on_answer
        self._is_seen = self._timed_out = False
        self._warning = ""
        self._outbox: list[list[float]] = []
        self._burst = _BURST if settings.sample_period <= _FAST_PERIOD else 1
        self._sample_message = Float64MultiArray()
        self._samples = node.advertise(Float64MultiArray, topic(name, "samples"), STREAM)
        self._status_topics = StatusTopics(node, name)
        traces = node.advertise(Float64MultiArray, topic(name, "trace"), 10)
        self._tracer = Tracer(traces, settings.sample_period, prior.zeta_labels)
        self._error = node.advertise(Float64, topic(name, "error"), 10)
        self.references = node.subscribe(Float64, topic(name, "reference"), self._on_reference, 10)
        node.subscribe(Float64MultiArray, topic(name, "estimate"), self._on_estimate, STREAM)

    @property
    def is_answered(self) -> bool:
        """Whether the estimator has seen the last sample for which a command waited."""
        return self.link.answered >= self.awaited

    @property
    def can_command(self) -> bool:
        """Whether this period will give it a number for the command message."""
        guard = self.supervisor.guard
        return self.supervisor.can_take_over and not (guard.fault and guard.stop() is None)

    @property
    def status(self) -> Status:
        """The supervisor's, but `armed` only once the other controller may safely stop."""
        status = self.supervisor.status
        return Status.INACTIVE if status is Status.ARMED and not self.is_prepared else status

    def measure(self, output: float, tick: Tick) -> None:
        """Make this period's sample."""
        self._is_seen = is_usable(output)
        self.sample = self.supervisor.measure(output, tick.on_time)

    def ask(self, urgent: bool) -> None:
        """Send the latest sample. In a fast loop that is calm they go in bursts, because waking
        the estimator every period competes with the delivery of the command."""
        supervisor = self.supervisor
        if urgent:
            self.awaited = self.sample.number
        used = supervisor.law.estimate
        self._outbox.append(self.link.ask(self.sample, urgent, used, time.monotonic()))
        calm = supervisor.validation.covered >= _CALM_SAMPLES
        if urgent or not calm or len(self._outbox) >= self._burst:
            self.flush()

    def flush(self) -> None:
        """Send the samples that were held back."""
        for data in self._outbox:
            self._sample_message.data = array("d", data)
            self._samples.publish(self._sample_message)
        self._outbox.clear()

    def show_period(self) -> None:
        """Publish what came of the latest sample."""
        supervisor = self.supervisor
        self.trace(supervisor.output if self._is_seen else math.nan, self.show_status())
        if self._error.get_subscription_count():
            self._error.publish(Float64(data=supervisor.error))

    def trace(self, output: float, status: Status) -> None:
        """Give the live view a row."""
        supervisor, commands = self.supervisor, self.supervisor.guard.commands
        reference = supervisor.reference
        self._tracer.add(
            max(supervisor.law.number, 0),
            output,
            supervisor.error,
            supervisor.target if reference is None and supervisor.driving else reference,
            commands.sent if supervisor.machine.in_charge else commands.applied,
            supervisor.certified_bound,
            status,
            supervisor.law.estimate,
        )

    def show_status(self) -> Status:
        """Publish the status and the events, as far as they are new."""
        self._announce()
        status = self.status
        self._status_topics.show(status, self.supervisor.certified_bound)
        self._tracer.flush()
        return status

    def _announce(self) -> None:
        supervisor = self.supervisor
        if (stale := self.link.is_stale(time.monotonic())) != supervisor.stale:
            supervisor.stale = stale
            if stale:
                self._event("The estimator does not answer; the bound is stale.", WARN)
            else:
                self._event("The estimator answers again.")
        if supervisor.reference_timed_out != self._timed_out:
            self._timed_out = supervisor.reference_timed_out
            if self._timed_out:
                self._event("The reference has stopped coming (reference.timeout).", WARN)
        before, self._warning = self._warning, supervisor.warning
        if self._warning and not before:
            self._event(f"Warning: {self._warning}.", WARN)

    def diagnose(self) -> Diagnosis:
        """The standing of the bound, and this joint's counters."""
        supervisor, status = self.supervisor, self.status
        values = {
            "status": status,
            "certified_bound": supervisor.certified_bound,
            "samples_covered": supervisor.validation.covered,
            "cuts": supervisor.law.cuts,
            "missed_deadlines": self.missed,
            "refused_estimates": self.link.refused,
            "refused_references": supervisor.refused_references,
            "skipped_measurements": supervisor.guard.skipped,
            "fault": supervisor.guard.fault,
        }
        notes = [supervisor.warning, "the reference has timed out" * supervisor.reference_timed_out]
        level = max(_LEVELS.get(status, OK), WARN if any(notes) else OK)
        return Diagnosis(level, ", ".join(filter(None, [str(status), *notes])), values)

    def _on_estimate(self, message: Any) -> None:
        try:
            self.supervisor.adopt(self.link.hear(message.data))
        except WireError as error:
            if self.link.refused.bit_count() == 1:  # the 1st, 2nd, 4th, 8th…
                self._event(f"Refused an estimate, because {error}.", WARN)
            return
        self._on_answer()

    def _on_reference(self, message: Any) -> None:
        if self.supervisor.set_reference(message.data):
            self.has_heard_reference = True
        elif self.supervisor.refused_references.bit_count() == 1:
            reason = "it is not finite, or is past the output limits"
            self._event(f"Refused the reference {message.data:g}: {reason}.", WARN)
