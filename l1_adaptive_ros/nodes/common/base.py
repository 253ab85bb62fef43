"""What all our nodes share: a checked configuration, diagnostics, events and steady timers."""

import math
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from std_msgs.msg import String

from l1_adaptive_ros.nodes.common.changes import ConfiguredNode
from l1_adaptive_ros.nodes.topics.qos import HISTORY
from l1_adaptive_ros.period.diagnosis import OK, WARN, Diagnosis

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_GUID_PREFIX = 12  # bytes that all the endpoints of one DDS participant share
_DISCOVERY_SECONDS = 5.0
_LAST_WORDS_SECONDS = 0.5


def _status(name: str, diagnosis: Diagnosis) -> DiagnosticStatus:
    return DiagnosticStatus(
        level=diagnosis.level,
        name=name,
        message=diagnosis.message,
        hardware_id=socket.gethostname(),
        values=[KeyValue(key=key, value=str(value)) for key, value in diagnosis.values.items()],
    )


class BaseNode(ConfiguredNode):
    """`process.run` spins it until it has an exit code, and calls `close` however it ends."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.lock = threading.RLock()  # held by the node's own thread while it runs a callback
        self.background = ReentrantCallbackGroup()  # which that thread leaves to another
        self._heard_since = math.inf
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = self.advertise(DiagnosticArray, "/diagnostics", 10)
        self._event_log = self.advertise(String, "events", HISTORY)
        self.every(1.0, self.each_second)

    def advertise(self, kind: Any, topic: str, qos: Any) -> Any:
        """A publisher without rclpy's QoS event handlers, each of which slows every wake-up."""
        events = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(kind, topic, qos, event_callbacks=events)

    def subscribe(self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any) -> Any:
        """A subscription without them, for a topic whose other end is ours too."""
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self.create_subscription(kind, topic, callback, qos, event_callbacks=events)

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """A timer that runs whatever the ROS clock does."""
        return self.create_timer(seconds, callback, clock=self._steady_clock)

    def event(self, text: str, level: bytes = OK, joint: str = "") -> None:
        """Say what happened: in the log, on `events` and on /diagnostics."""
        text = f"{joint}: {text}" if joint else text
        if level == OK:  # rclpy ties each line that logs to one severity
            self.get_logger().info(text)
        elif level == WARN:
            self.get_logger().warning(text)
        else:
            self.get_logger().error(text)
        self._event_log.publish(String(data=text))
        self.report()

    def each_second(self) -> None:
        """Slow housekeeping."""
        self.report()

    def report(self) -> None:
        """Publish the node's diagnosis, and after it each joint's."""
        name = self.get_fully_qualified_name()
        parts = {name: self.diagnose()}
        if self.config.joints:
            parts |= {f"{name}: {joint}": part for joint, part in self.diagnose_joints().items()}
        array = DiagnosticArray(status=[_status(*part) for part in parts.items()])
        array.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(array)

    def is_heard(self, publisher: Any, subscription: Any) -> bool:
        """Whether what we publish now will reach the node that we hear from.

        A recorder or an echo may be matched before that node is, so counting is not enough.
        If we hear from a node that does not listen, any listener will do after a while.
        """
        listeners = self.get_subscriptions_info_by_topic(publisher.topic_name)
        speakers = self.get_publishers_info_by_topic(subscription.topic_name)
        if not (speakers and publisher.get_subscription_count() >= max(len(listeners), 1)):
            return False
        self._heard_since = min(self._heard_since, time.monotonic())
        processes = {bytes(speaker.endpoint_gid[:_GUID_PREFIX]) for speaker in speakers}
        return time.monotonic() - self._heard_since > _DISCOVERY_SECONDS or any(
            bytes(listener.endpoint_gid[:_GUID_PREFIX]) in processes for listener in listeners
        )

    def diagnose(self) -> Diagnosis:
        """The node's present state."""
        raise NotImplementedError

    def diagnose_joints(self) -> dict[str, Diagnosis]:
        """The state of each joint, for a node that tells them apart."""
        return {}

    def exit_code(self) -> int | None:
        """None until the node has finished."""
        return None

    def survive(self, error: Exception) -> bool:
        """Deal with an exception from a callback. False ends the process with it."""
        return False

    def close(self) -> None:
        """Last words, while topics still work."""

    def drain_events(self) -> None:
        """Let listeners take the last events. One that learns of our exit first drops them."""
        self._event_log.wait_for_all_acked(Duration(seconds=_LAST_WORDS_SECONDS))
