"""Keep `status`, from the controller, and `certified_bound`, from the estimator, in agreement.

The controller's `standing` holds both in one message. For those who read the two topics, a new
bound goes round: the controller adopts it and withdraws `validated`, the estimator then shows the
bound from `standing`, and the controller says `validated` again only once it has heard that.
"""

import math
import time
from array import array
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray, MultiArrayDimension, String

from l1_adaptive_ros.nodes.base import LATCHED, BaseNode
from l1_adaptive_ros.nodes.topics import topic
from l1_adaptive_ros.safety.status import Status

_HEAD_START = 0.1  # seconds for readers to see `validated` withdrawn, before the bound changes
_LAPSE = 1.0  # seconds after which the estimator that showed a bound may have been replaced
_DISCOVERY = 1.5  # seconds before a new estimator, having found no controller, shows its own bound


class StatusTopics:
    """The controller's end."""

    def __init__(self, node: BaseNode, joint: str) -> None:
        self._status = node.advertise(String, topic(joint, "status"), LATCHED)
        self._standing = node.advertise(Float64MultiArray, topic(joint, "standing"), LATCHED)
        node.subscribe(Float64, topic(joint, "certified_bound"), self._hear, LATCHED)
        self._said: Status | None = None
        self._stood: tuple[Status, float] | None = None
        self._shown: float | None = None  # what the readers of `certified_bound` hold
        self._shown_at = math.inf

    def show(self, status: Status, bound: float) -> None:
        """Publish whatever has changed."""
        word = status
        if status is Status.VALIDATED and not self._vouches_for_shown(bound):
            word = Status.VALIDATING
        if word is not self._said:
            self._said = word
            self._status.publish(String(data=word.value))
        if (status, bound) != self._stood:
            self._stood = (status, bound)
            message = Float64MultiArray(data=array("d", [bound]))
            message.layout.dim = [MultiArrayDimension(label=status.value, size=1, stride=1)]
            self._standing.publish(message)

    def _vouches_for_shown(self, bound: float) -> bool:
        """A bound that was validated stays so while a tighter one is on its way."""
        shown = self._shown
        if time.monotonic() - self._shown_at > _LAPSE:
            return False
        if shown is None or shown == bound:
            return True
        return self._said is Status.VALIDATED and bound < shown < math.inf

    def _hear(self, message: Any) -> None:
        self._shown, self._shown_at = message.data, time.monotonic()


class BoundTopic:
    """The estimator's end: shows the controller's bound, and its own only while there is none."""

    def __init__(self, node: BaseNode, joint: str) -> None:
        self._node = node
        self._publisher = node.advertise(Float64, topic(joint, "certified_bound"), LATCHED)
        listener = node.subscribe(Float64MultiArray, topic(joint, "standing"), self._hear, LATCHED)
        self._source = listener.topic_name
        self._shown: float | None = None
        self._heard: float | None = None
        self._validated = False
        self._held_until = 0.0
        self._alone_after = time.monotonic() + _DISCOVERY

    def show(self, own: float) -> None:
        """Publish the bound again. Call it often."""
        now = time.monotonic()
        if now > self._alone_after and not self._node.count_publishers(self._source):
            self._shown, self._heard, self._validated = own, None, False
        elif self._heard is not None and now >= self._held_until:
            self._shown = self._heard
        if self._shown is not None:
            self._publisher.publish(Float64(data=float(self._shown)))

    def _hear(self, message: Any) -> None:
        if not (len(message.data) == len(message.layout.dim) == 1 and message.data[0] >= 0):
            return
        now, waiting = time.monotonic(), self._heard != self._shown
        validated = message.layout.dim[0].label == Status.VALIDATED.value
        if self._validated and not (waiting and validated):
            self._held_until = now + _HEAD_START
        self._heard, self._validated = message.data[0], validated
        if now >= self._held_until and self._heard != self._shown:
            self._shown = self._heard
            self._publisher.publish(Float64(data=self._shown))
