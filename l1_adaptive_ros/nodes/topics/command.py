"""The command topic: one message for all the joints, ours and other controllers'."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy

from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.spinner import deliver
from l1_adaptive_ros.nodes.topics.qos import OVERRIDES
from l1_adaptive_ros.nodes.topics.signals import Channels
from l1_adaptive_ros.nodes.topics.wiring import Inlet, sources


class CommandTopic:
    """Has no publisher until `advertise`, so that a node in shadow mode shows none."""

    def __init__(self, node: BaseNode) -> None:
        self.channels = Channels([loop.settings.command for loop in node.loops.values()], "command")
        self.publisher: Any = None
        self._node, self._name = node, node.settings.command.topic
        self._inlet = Inlet(self.channels)
        self._listener: Any = None
        self._repeater: Any = None
        self._clock = node.get_clock()

    def advertise(self) -> None:
        """Create the publisher, once."""
        if self.publisher is None:
            qos = self.channels.qos(False, self._node.settings.lockstep)
            self.publisher = self._node.create_publisher(
                self.channels.type, self._name, qos, qos_overriding_options=OVERRIDES
            )

    def repeat(self, seconds: float, callback: Callable[[], None]) -> None:
        """Call back whenever nothing has been sent for this long."""
        self._repeater = self._node.every(seconds, callback)

    def send(self, commands: Sequence[float]) -> None:
        """Publish a command for each joint."""
        self.publisher.publish(self.channels.write(commands, self._clock))
        if self._repeater:
            self._repeater.reset()

    def drain(self) -> None:
        """See that the last command leaves before the process does."""
        if self.publisher is not None:
            self.publisher.wait_for_all_acked(Duration(seconds=0.5))
            time.sleep(0.05)  # a best-effort subscriber acknowledges nothing

    def listen(self, hear: Callable[[list[float]], None]) -> Any:
        """A subscription that hears every command from now on."""
        qos = self.channels.qos(True, False)
        qos.durability = DurabilityPolicy.VOLATILE  # a latched command may be of any age
        read = self._inlet.read
        return self._node.subscribe(self.channels.type, self._name, lambda x: hear(read(x)), qos)

    def overhear(self, hear: Callable[[list[float]], None] | None) -> None:
        """Stop overhearing other controllers, and with `hear` begin afresh."""
        if self._listener:
            self._node.destroy_subscription(self._listener)
        self._listener = hear and self.listen(hear)

    def catch_up(self) -> None:
        """Deliver the overheard commands that are still waiting."""
        while self._listener and deliver(self._listener):
            pass

    def unheard(self) -> Iterator[str]:
        """What keeps another controller's commands from being overheard."""
        if self._listener:
            yield from sources(self._node, self._listener)
            yield from self._inlet.faults(self._listener.topic_name)
