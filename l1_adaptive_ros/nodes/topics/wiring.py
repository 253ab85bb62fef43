"""Name what is wrong with a node's wiring, from the ROS graph and from the messages that come."""

from collections.abc import Iterator
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from l1_adaptive_ros.nodes.topics.signals import Channels
from l1_adaptive_ros.safety.guard import is_usable

_RECORDER = "rosbag2_recorder"  # it listens, but moves nothing
_MOST_LISTED = 5


class Inlet:
    """Reads a topic's messages, and knows what they lack if none has been whole lately."""

    def __init__(self, channels: Channels) -> None:
        self.channels = channels
        self._lacking: Any = None
        self._has_been_whole = False

    def read(self, message: Any) -> list[float]:
        """Its numbers. One whole message excuses others, such as a gripper's joint states."""
        values = self.channels.read(message)
        self._has_been_whole = self._has_been_whole or all(map(is_usable, values))
        self._lacking = None if self._has_been_whole else message
        return values

    def faults(self, name: str) -> Iterator[str]:
        """What the messages on the topic of this name lack. "Lately" starts afresh."""
        self._has_been_whole = False
        if self._lacking is not None:
            yield f"a message on {name} is of no use: {self.channels.lack(self._lacking)}"


def sources(node: Node, subscription: Any, required: bool = True) -> Iterator[str]:
    """What keeps publishers from reaching this subscription."""
    name, wanted = subscription.topic_name, _type_name(subscription.msg_type)
    speakers = node.get_publishers_info_by_topic(name)
    ours = _own(node, node.get_subscriptions_info_by_topic(name)) if speakers else None
    for speaker in speakers:
        if speaker.topic_type != wanted:
            yield f"{_name(speaker)} publishes {name} as {speaker.topic_type}, not as {wanted}"
        elif clash := _clash(speaker, ours):
            yield f"{_name(speaker)} publishes {name} with an incompatible QoS ({clash})"
    if required and all(_is_ours(node, speaker) for speaker in speakers):
        yield f"nothing publishes {name}{_alike(node, name, wanted, node.count_publishers)}"


def audience(node: Node, publisher: Any) -> Iterator[str]:
    """What keeps this publisher from reaching an actuator."""
    name, sent = publisher.topic_name, _type_name(publisher.msg_type)
    listeners = [
        listener
        for listener in node.get_subscriptions_info_by_topic(name)
        if not (_is_ours(node, listener) or listener.node_name.startswith(_RECORDER))
    ]
    ours = _own(node, node.get_publishers_info_by_topic(name))
    for listener in listeners:
        if listener.topic_type != sent:
            yield f"{_name(listener)} subscribes to {name} as {listener.topic_type}, not as {sent}"
        elif clash := _clash(ours, listener):
            yield f"{_name(listener)} subscribes to {name} with an incompatible QoS ({clash})"
    if not listeners:
        yield f"nothing subscribes to {name}{_alike(node, name, sent, node.count_subscribers)}"


def rivals(node: Node, publisher: Any) -> Iterator[str]:
    """Who else publishes on this topic. Only one publisher under our own name is ours."""
    names = [_name(speaker) for speaker in node.get_publishers_info_by_topic(publisher.topic_name)]
    if node.get_fully_qualified_name() in names:
        names.remove(node.get_fully_qualified_name())
    if names:
        yield f"{publisher.topic_name} has another publisher: {', '.join(sorted(names))}"


def _name(endpoint: Any) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def _is_ours(node: Node, endpoint: Any) -> bool:
    return _name(endpoint) == str(node.get_fully_qualified_name())


def _type_name(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def _own(node: Node, endpoints: list[Any]) -> Any:
    return next((endpoint for endpoint in endpoints if _is_ours(node, endpoint)), None)


def _clash(speaker: Any, listener: Any) -> str:
    """Both ends come from the graph, since only there are a profile's defaults filled in."""
    if speaker is None or listener is None:
        return ""
    verdict, reason = qos_check_compatible(speaker.qos_profile, listener.qos_profile)
    if verdict != QoSCompatibility.ERROR:
        return ""
    errors = [part.strip() for part in reason.split(";") if "ERROR" in part]
    return ", ".join(error.removeprefix("ERROR: ") for error in errors)


def _alike(node: Node, name: str, kind: str, count_ends: Any) -> str:
    """The topics that may have been meant: of the same type, and not of our own making."""
    ours = {end.topic_name for end in (*node.publishers, *node.subscriptions)} | {name}
    found = [
        other
        for other, kinds in node.get_topic_names_and_types()
        if kind in kinds and other not in ours and count_ends(other)
        if other.rpartition("/")[2] not in ("bound", "zeta")
    ]
    return f" (of its type there are: {', '.join(sorted(found)[:_MOST_LISTED])})" if found else ""
