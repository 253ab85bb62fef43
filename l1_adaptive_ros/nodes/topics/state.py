"""A topic that holds a state, such as whether the drives are enabled."""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.wiring import sources


class StateTopic:
    """Publishers latch a state, or repeat it best-effort, and no one QoS hears both. So the
    subscription follows them."""

    def __init__(
        self, node: BaseNode, kind: Any, name: str, hear: Callable[[Any], None], required: bool
    ) -> None:
        self._node, self._kind, self._name, self._hear = node, kind, name, hear
        self._required = required
        self._qos = QoSProfile(depth=10)
        self._subscription = self._subscribe()
        node.every(0.5, self._match)

    def _subscribe(self) -> Any:
        return self._node.subscribe(self._kind, self._name, self._hear, self._qos)

    def _match(self) -> None:
        node = self._node
        speakers = node.get_publishers_info_by_topic(self._subscription.topic_name)
        offers, wanted = [speaker.qos_profile for speaker in speakers], QoSProfile(depth=10)
        if any(x.reliability == ReliabilityPolicy.BEST_EFFORT for x in offers):
            wanted.reliability = ReliabilityPolicy.BEST_EFFORT
        if all(x.durability == DurabilityPolicy.TRANSIENT_LOCAL for x in offers):
            wanted.durability = DurabilityPolicy.TRANSIENT_LOCAL
        if offers and wanted != self._qos:
            node.destroy_subscription(self._subscription)
            self._qos = wanted
            self._subscription = self._subscribe()

    def miswiring(self) -> Iterator[str]:
        """What keeps the state from arriving."""
        return sources(self._node, self._subscription, self._required)
