"""Which commands really acted: by the actuator's feedback, or as overheard from another node."""

from functools import partial
from typing import TYPE_CHECKING, Any

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.base import OVERRIDES
from l1_adaptive_ros.nodes.signals import Channels
from l1_adaptive_ros.safety.applied import AppliedCommand

if TYPE_CHECKING:
    from l1_adaptive_ros.nodes.actuator import ActuatorNode


class Hearing:
    """Make it before the measurement's subscription, so that feedback is served first."""

    def __init__(self, node: "ActuatorNode") -> None:
        self._node = node
        period = node.settings.sample_period
        self.overheard = [AppliedCommand(period, overheard=True) for _ in node.loops]
        self.feedback: list[AppliedCommand] = []
        self._inside: Channels | None = None  # feedback that comes in the measurement's message
        self._listener: Any = None
        if node.settings.feedback.topic:
            self.feedback = [AppliedCommand(period, overheard=False) for _ in node.loops]
            self._listen_to_feedback()

    def _listen_to_feedback(self) -> None:
        node, settings = self._node, self._node.settings
        if settings.lockstep:
            raise ConfigError("feedback.topic: cannot be used in lockstep")
        channels = Channels([loop.settings.feedback for loop in node.loops.values()], "feedback")
        topics = (settings.feedback.topic, settings.measurement.topic)
        if len({node.resolve_topic_name(topic) for topic in topics}) > 1:
            node.create_subscription(
                channels.type,
                settings.feedback.topic,
                partial(self._hear, self.feedback, channels),
                channels.qos(True, False),
                qos_overriding_options=OVERRIDES,
            )
        elif channels.type is node.measurement.type:
            self._inside = channels
        else:
            raise ConfigError("feedback.type: must be measurement.type on the same topic")

    def _hear(self, records: list[AppliedCommand], channels: Channels, message: Any) -> None:
        now = self._node.now()
        for record, value in zip(records, channels.read(message), strict=True):
            record.hear(value, now)

    def read_measurement(self, message: Any) -> None:
        """Take the feedback from a measurement, if that is where it comes."""
        if self._inside:
            self._hear(self.feedback, self._inside, message)

    def overhear(self, wanted: bool) -> None:
        """Start or stop listening on the command topic."""
        node, channels = self._node, self._node.commander.channels
        if wanted and not (self._listener or self.feedback):
            self._listener = node.create_subscription(
                channels.type,
                node.settings.command.topic,
                partial(self._hear, self.overheard, channels),
                channels.qos(True, False),
            )
        elif self._listener and not wanted:
            node.destroy_subscription(self._listener)
            self._listener = None

    def take(self, now: float) -> list[float | None]:
        """Each joint's command in the period that ends now, or None where it is not known.
        Empty if there is no feedback and nothing is overheard."""
        records = self.feedback or (self.overheard if self._listener else [])
        return [record.take(now) for record in records]
