"""The command topic: one message for all the joints."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.duration import Duration

from l1_adaptive_ros.nodes.base import OVERRIDES, BaseNode
from l1_adaptive_ros.nodes.signals import Channels


class Commander:
    """Has no publisher until `advertise`, so that a node in shadow mode shows none."""

    def __init__(self, node: BaseNode) -> None:
        self.channels = Channels([loop.settings.command for loop in node.loops.values()], "command")
        self.publisher: Any = None
        self.last: Sequence[float] = ()
        self.sent_at = 0.0
        self._node = node
        self._repeater: Any = None
        self._clock = node.get_clock()

    def advertise(self) -> None:
        """Create the publisher, once."""
        settings = self._node.settings
        if self.publisher is None:
            self.publisher = self._node.create_publisher(
                self.channels.type,
                settings.command.topic,
                self.channels.qos(False, settings.lockstep),
                qos_overriding_options=OVERRIDES,
            )

    def repeat(self, seconds: float, callback: Callable[[], None]) -> None:
        """Call back whenever nothing has been sent for this long."""
        self._repeater = self._node.every(seconds, callback)

    def send(self, commands: Sequence[Any]) -> bool:
        """Publish a command for each joint. No number can stand in for one that is None, so
        then nothing is sent."""
        if None in commands:
            return False
        self.publisher.publish(self.channels.write(commands, self._clock))
        self.last, self.sent_at = commands, time.monotonic()
        if self._repeater:
            self._repeater.reset()
        return True

    def drain(self) -> None:
        """See that the last command leaves before the process does."""
        if self.publisher is not None:
            self.publisher.wait_for_all_acked(Duration(seconds=0.5))
            time.sleep(0.05)  # a best-effort subscriber acknowledges nothing
