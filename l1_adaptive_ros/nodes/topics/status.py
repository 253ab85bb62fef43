"""The topics `status`, `standing` and `certified_bound`, at both of their ends."""

import time
from array import array
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray, MultiArrayDimension, String

from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.period.bound_status import BoundStatus, ShownBound
from l1_adaptive_ros.safety.status import Status

_DISCOVERY = 1.5  # seconds before a new estimator, having found no controller, shows its own bound


class StatusTopics:
    """The controller's end."""

    def __init__(self, node: BaseNode, joint: str) -> None:
        self._status = node.advertise(String, topic(joint, "status"), LATCHED)
        self._standing = node.advertise(Float64MultiArray, topic(joint, "standing"), LATCHED)
        node.subscribe(Float64, topic(joint, "certified_bound"), self._hear, LATCHED)
        self._said = BoundStatus()
        self._stood: tuple[Status, float] | None = None

    def show(self, status: Status, bound: float) -> None:
        """Publish whatever has changed."""
        if self._said.update(status, bound, time.monotonic()):
            self._status.publish(String(data=str(self._said.word)))
        if (status, bound) != self._stood:
            self._stood = (status, bound)
            message = Float64MultiArray(data=array("d", [bound]))
            message.layout.dim = [MultiArrayDimension(label=status.value, size=1, stride=1)]
            self._standing.publish(message)

    def _hear(self, message: Any) -> None:
        self._said.hear(message.data, time.monotonic())


class BoundTopic:
    """The estimator's end."""

    def __init__(self, node: BaseNode, joint: str) -> None:
        self._node = node
        self._publisher = node.advertise(Float64, topic(joint, "certified_bound"), LATCHED)
        listener = node.subscribe(Float64MultiArray, topic(joint, "standing"), self._hear, LATCHED)
        self._source = listener.topic_name
        self._shown = ShownBound()
        self._alone_after = time.monotonic() + _DISCOVERY

    def show(self, own: float) -> None:
        """Publish the bound again. Call it often."""
        now = time.monotonic()
        if now > self._alone_after and not self._node.count_publishers(self._source):
            self._shown.stand_alone(own)
        self._shown.update(now)
        self._publish()

    def _hear(self, message: Any) -> None:
        if len(message.data) == len(message.layout.dim) == 1 and message.data[0] >= 0:
            validated = message.layout.dim[0].label == Status.VALIDATED.value
            if self._shown.hear(message.data[0], validated, time.monotonic()):
                self._publish()

    def _publish(self) -> None:
        if self._shown.value is not None:
            self._publisher.publish(Float64(data=float(self._shown.value)))
