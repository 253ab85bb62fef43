"""One joint's loop in the controller: its supervisor, its link to the estimator, and its topics."""

import secrets
import time
from array import array
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray, String

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.link.wire import Wire, WireError
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.nodes.base import LATCHED, OK, STREAM, WARN, BaseNode
from l1_adaptive_ros.nodes.topics import topic
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.supervisor import Supervisor

_FAST_PERIOD = 0.01
_BURST = 4
_CALM_SAMPLES = 50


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
        self._node, self._on_answer = node, on_answer
        self._status: Status | None = None
        self._outbox: list[list[float]] = []
        self._burst = _BURST if settings.sample_period <= _FAST_PERIOD else 1
        self._sample_message = Float64MultiArray()
        self._samples = node.advertise(Float64MultiArray, topic(name, "samples"), STREAM)
        self._status_topic = node.advertise(String, topic(name, "status"), LATCHED)
        self._error = node.advertise(Float64, topic(name, "error"), 10)
        node.create_subscription(Float64, topic(name, "reference"), self._on_reference, 10)
        node.subscribe(Float64MultiArray, topic(name, "estimate"), self._on_estimate, STREAM)

    @property
    def is_answered(self) -> bool:
        """Whether the estimator has seen the last sample for which a command waited."""
        return self.link.answered >= self.awaited

    def ask(self, urgent: bool) -> None:
        """Send the latest sample. In a fast loop that is calm they go in bursts, because waking
        the estimator every period competes with the delivery of the command."""
        supervisor = self.supervisor
        if urgent:
            self.awaited = self.sample.number
        used = supervisor.controller.estimate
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
        self.show_status()
        if self._error.get_subscription_count():
            self._error.publish(Float64(data=self.supervisor.error))

    def show_status(self) -> None:
        """Publish the status, if it has changed."""
        supervisor = self.supervisor
        stale = self.link.is_stale(time.monotonic())
        if stale != supervisor.stale:
            supervisor.stale = stale
            if stale:
                self._event("The estimator does not answer; the bound is stale.", WARN)
            else:
                self._event("The estimator answers again.")
        if supervisor.status is not self._status:
            self._status = supervisor.status
            self._status_topic.publish(String(data=self._status.value))

    def _event(self, text: str, level: bytes = OK) -> None:
        self._node.event(f"{self.name}: {text}" if self.name else text, level)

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
