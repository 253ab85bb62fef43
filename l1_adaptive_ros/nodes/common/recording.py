"""A node's records: its black box, and the wait for `ros2 bag record`."""

import math
import time
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

from rclpy.logging import get_logging_directory
from std_msgs.msg import String
from std_srvs.srv import Trigger

from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.spinner import deliver
from l1_adaptive_ros.nodes.topics.qos import HISTORY
from l1_adaptive_ros.period.diagnosis import WARN
from l1_adaptive_ros.records.black_box import BlackBox

_AFTERMATH = 1.0  # seconds after a fault that its bag shows too
_RECORDER = "rosbag2_recorder"
_RECORDER_SECONDS = 10.0


class BlackBoxTap:
    """Feeds the node's `BlackBox`, and has it saved after a fault and on `~/save_black_box`."""

    def __init__(self, node: BaseNode) -> None:
        settings, self._node, self._clock = node.settings.black_box, node, node.get_clock()
        folder = Path(settings.folder or Path(get_logging_directory(), "l1_black_box"))
        folder = folder.expanduser().absolute() / node.get_fully_qualified_name().strip("/")
        self._box = BlackBox(folder, settings.keep, node.settings.sample_period)
        self._is_on = settings.keep > 0
        self._due = math.inf
        self._add_event = self.tap("events")
        # By the topic, so as to have the estimator's events too.
        self._events = node.subscribe(String, "events", self._on_event, HISTORY.depth)
        node.create_service(Trigger, "~/save_black_box", self._on_request)

    def tap(self, topic: str) -> Callable[[str | Sequence[float]], None]:
        """A function that notes a message of this topic."""
        name, add, now = self._node.resolve_topic_name(topic), self._box.add, self._clock.now
        return (lambda data: add(now().nanoseconds, name, data)) if self._is_on else lambda _: None

    def tend(self) -> None:
        """Save what is due, and say what came of it. Call it about once a second."""
        if time.monotonic() >= self._due and not self._box.is_saving:
            self._due = math.inf
            self._save("fault")
        for path, problem in self._box.outcomes():
            if problem:
                advice = "It stays in memory until ~/save_black_box succeeds."
                self._node.event(f"Saving the black box failed: {problem}. {advice}", WARN)
            else:
                self._node.event(f"Saved the black box. To read it: l1-adaptive report {path}")

    def close(self) -> None:
        """Lose no fault that has just happened."""
        while deliver(self._events):
            pass
        self._box.close()
        self._due -= _AFTERMATH
        self.tend()
        self._box.close()
        self.tend()

    def _on_event(self, message: Any) -> None:
        self._add_event(message.data)
        if self._is_on and message.data.startswith("Fault:"):
            self._due = min(self._due, time.monotonic() + _AFTERMATH)

    def _on_request(self, _request: Any, response: Any) -> Any:
        response.success = self._is_on and not self._box.is_saving
        if response.success:
            response.message = str(self._save("request"))
        else:
            response.message = "a bag is being written" if self._is_on else "black_box.keep is 0"
        return response

    def _save(self, cause: str) -> Path:
        now = datetime.now(timezone.utc)
        return self._box.save(f"{now:%Y-%m-%d_%H-%M-%S}.{now.microsecond // 1000:03}_{cause}")


def await_recorder(node: BaseNode, topics: Sequence[str]) -> None:
    """Return once `ros2 bag record` listens to these topics, or with a warning after a while."""
    deadline = time.monotonic() + _RECORDER_SECONDS
    for name in map(node.resolve_topic_name, topics):
        while all(x.node_name != _RECORDER for x in node.get_subscriptions_info_by_topic(name)):
            if time.monotonic() > deadline:
                node.get_logger().warning(f"No recorder listens to {name}. Going on without it.")
                return
            time.sleep(0.02)
