"""The measurement topic, and the actuator's feedback, which may come in the same message."""

from collections.abc import Iterator
from typing import Any

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.qos import OVERRIDES
from l1_adaptive_ros.nodes.topics.signals import Channels
from l1_adaptive_ros.nodes.topics.wiring import Inlet, sources
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.safety.guard import is_usable


class SensorTopics:
    """Decodes both for a driver. Subscriptions that were made before it are served first."""

    def __init__(self, node: BaseNode, driver: Driver) -> None:
        self._node, self._driver = node, driver
        settings, loops = node.settings, [loop.settings for loop in node.loops.values()]
        self._measurements = Inlet(Channels([x.measurement for x in loops], "measurement"))
        self._feedback: Inlet | None = None
        self._reporter: Any = None  # on the feedback topic, unless that is the measurement's
        if settings.feedback.topic:
            self._feedback = Inlet(Channels([x.feedback for x in loops], "feedback"))
            self._listen_to_feedback(self._feedback.channels)
        self.subscription = self._subscribe(
            self._measurements.channels, settings.measurement.topic, self._on_measurement
        )

    def _subscribe(self, channels: Channels, name: str, callback: Any) -> Any:
        qos = channels.qos(True, self._node.settings.lockstep)
        return self._node.create_subscription(
            channels.type, name, callback, qos, qos_overriding_options=OVERRIDES
        )

    def _listen_to_feedback(self, channels: Channels) -> None:
        node, settings = self._node, self._node.settings
        if settings.lockstep:
            raise ConfigError("feedback.topic: cannot be used in lockstep")
        topics = (settings.feedback.topic, settings.measurement.topic)
        if len({node.resolve_topic_name(topic) for topic in topics}) > 1:
            self._reporter = self._subscribe(channels, settings.feedback.topic, self._on_feedback)
        elif channels.type is not self._measurements.channels.type:
            raise ConfigError("feedback.type: must be measurement.type on the same topic")

    def _on_feedback(self, message: Any) -> None:
        if self._feedback:
            driver = self._driver
            driver.applied.hear_feedback(self._feedback.read(message), driver.clock.now())

    def _on_measurement(self, message: Any) -> None:
        outputs = self._measurements.read(message)
        if self._feedback and not self._reporter and any(map(is_usable, outputs)):
            self._on_feedback(message)
        self._driver.hear(outputs, self._measurements.channels.stamp(message))

    def miswiring(self) -> Iterator[str]:
        """What keeps usable measurements, or the feedback, from arriving."""
        yield from sources(self._node, self.subscription)
        yield from self._measurements.faults(self.subscription.topic_name)
        if self._reporter:
            yield from sources(self._node, self._reporter)
        if self._feedback:
            yield from self._feedback.faults((self._reporter or self.subscription).topic_name)
