"""One joint's topics in the controller."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.recording import BlackBoxTap
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.qos import STREAM
from l1_adaptive_ros.nodes.topics.status import StatusTopics
from l1_adaptive_ros.nodes.topics.trace import Tracer
from l1_adaptive_ros.period.control_driver import ControlDriver
from l1_adaptive_ros.period.linked_joint import LinkedJoint
from l1_adaptive_ros.safety.status import Status


class JointTopics:
    """Brings the driver this joint's references and estimates, and shows its state."""

    def __init__(
        self, node: BaseNode, driver: ControlDriver, joint: LinkedJoint, box: BlackBoxTap
    ) -> None:
        name, labels = joint.name, node.loops[joint.name].prior.zeta_labels
        self._driver, self._joint = driver, joint
        self._keep = {x: box.tap(topic(name, x)) for x in ("samples", "estimate", "status")}
        self._kept_status: Status | None = None
        self._sample_message = Float64MultiArray()
        self._samples = node.advertise(Float64MultiArray, topic(name, "samples"), STREAM)
        self._status_topics = StatusTopics(node, name)
        traces = node.advertise(Float64MultiArray, topic(name, "trace"), 10)
        self._tracer = Tracer(traces, node.settings.sample_period, labels)
        self._error = node.advertise(Float64, topic(name, "error"), 10)
        self.references = node.subscribe(Float64, topic(name, "reference"), self._on_reference, 10)
        node.subscribe(Float64MultiArray, topic(name, "estimate"), self._on_estimate, STREAM)

    def _on_reference(self, message: Any) -> None:
        self._driver.hear_reference(self._joint, message.data)

    def _on_estimate(self, message: Any) -> None:
        self._driver.hear_estimate(self._joint, message.data)
        self._keep["estimate"](message.data)

    def publish_sample(self, data: Sequence[float]) -> None:
        """Send a sample to the estimator."""
        self._sample_message.data = array("d", data)
        self._samples.publish(self._sample_message)
        self._keep["samples"](self._sample_message.data)

    def show_period(self) -> None:
        """Publish what came of the latest sample."""
        supervisor = self._joint.supervisor
        self.trace(supervisor.output if self._joint.is_seen else math.nan, self.show_status())
        if self._error.get_subscription_count():
            self._error.publish(Float64(data=supervisor.error))

    def trace(self, output: float, status: Status) -> None:
        """Give the live view a row."""
        supervisor = self._joint.supervisor
        reference, commands = supervisor.reference, supervisor.guard.commands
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
        """Publish the status, if it is new."""
        status = self._joint.status
        self._status_topics.show(status, self._joint.supervisor.certified_bound)
        if status is not self._kept_status:
            self._kept_status = status
            self._keep["status"](status.value)
        self._tracer.flush()
        return status
