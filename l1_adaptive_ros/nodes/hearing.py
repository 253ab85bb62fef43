"""Which commands really acted: by the actuator's feedback, or as overheard from another node."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from rclpy.qos import DurabilityPolicy

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.base import OVERRIDES
from l1_adaptive_ros.nodes.signals import Channels
from l1_adaptive_ros.nodes.spinner import deliver
from l1_adaptive_ros.nodes.wiring import Inlet, sources
from l1_adaptive_ros.safety.applied import AppliedCommand
from l1_adaptive_ros.safety.guard import is_usable

if TYPE_CHECKING:
    from l1_adaptive_ros.nodes.actuator import ActuatorNode

_ACQUAINTANCE = 0.25  # seconds of another's commands, and half a period, that show its rate
_LONG_SILENCE = 2.0  # seconds and periods after which it has stopped, whatever its rate was
_JITTER = 0.25  # periods
_PROBATION = 10  # periods after an armed takeover, and a long silence, for the other to come back
_COMEBACK = 3  # commands: fewer may be its last words as it shuts down


@dataclass
class _Probation:
    """The time after an armed takeover, when our own commands are heard too."""

    until: float
    records: list[AppliedCommand]  # of the other's commands, as they were at the takeover
    surplus: int = 0  # commands heard, less those sent
    last: Any = None


class Hearing:
    """Make it before the measurement's subscription, so that feedback is served first."""

    def __init__(self, node: "ActuatorNode") -> None:
        self._node = node
        self.feedback: list[AppliedCommand] = []
        self._overheard: list[AppliedCommand] = []
        self._listener: Any = None  # on the command topic
        self._first_at, self._last_at = math.inf, -math.inf  # of the commands overheard
        self._asked_at = self._excused_at = -math.inf
        self._probation: _Probation | None = None
        self._commands = Inlet(node.commander.channels)
        self._reporter: Any = None  # on the feedback topic, unless that is the measurement's
        if node.settings.feedback.topic:
            signals = [loop.settings.feedback for loop in node.loops.values()]
            self._reports = Inlet(Channels(signals, "feedback"))
            self.feedback = self._records(overheard=False)
            self._listen_to_feedback()

    def _records(self, overheard: bool) -> list[AppliedCommand]:
        period = self._node.settings.sample_period
        return [AppliedCommand(period, overheard=overheard) for _ in self._node.loops]

    def _listen_to_feedback(self) -> None:
        node, settings, channels = self._node, self._node.settings, self._reports.channels
        if settings.lockstep:
            raise ConfigError("feedback.topic: cannot be used in lockstep")
        topics = (settings.feedback.topic, settings.measurement.topic)
        if len({node.resolve_topic_name(topic) for topic in topics}) > 1:
            self._reporter = node.create_subscription(
                channels.type,
                settings.feedback.topic,
                partial(self._hear, self.feedback, self._reports),
                channels.qos(True, False),
                qos_overriding_options=OVERRIDES,
            )
        elif channels.type is not node.measurement.channels.type:
            raise ConfigError("feedback.type: must be measurement.type on the same topic")

    def _hear(self, records: list[AppliedCommand], inlet: Inlet, message: Any) -> None:
        now, values = self._node.now(), inlet.channels.read(message)
        inlet.note(message, all(map(is_usable, values)))
        for record, value in zip(records, values, strict=True):
            record.hear(value, now)

    def read_measurement(self, message: Any) -> None:
        """Take the feedback from a measurement, if that is where it comes."""
        if self.feedback and not self._reporter:
            self._hear(self.feedback, self._reports, message)

    def overhear(self, left: Sequence[float | None] = ()) -> None:
        """Listen on the command topic, where our own commands `left` stand for the moment.

        It lasts until this node sends again, so that all it hears is another's.
        """
        node, channels = self._node, self._commands.channels
        if self._probation:
            self._stop_overhearing()
        if self._listener or (self.feedback and not node.settings.armed):
            return
        self._overheard = self._records(overheard=True)
        for record, command in zip(self._overheard, left, strict=False):
            if command is not None and not node.settings.armed:  # or ours would release it
                record.hear(command, node.now())
        qos = channels.qos(True, False)
        qos.durability = DurabilityPolicy.VOLATILE  # a latched command may be of any age
        name = node.settings.command.topic
        self._listener = node.subscribe(channels.type, name, self._on_command, qos)

    def _on_command(self, message: Any) -> None:
        if probation := self._probation:
            probation.surplus, probation.last = probation.surplus + 1, message
            return
        self._last_at = self._node.now()
        self._first_at = min(self._first_at, self._last_at)
        self._hear(self._overheard, self._commands, message)

    def note_sent(self) -> None:
        """This node has sent a command. If it took over from another, listen on for a while."""
        if not self._listener:
            return
        settings, now = self._node.settings, self._node.now()
        if not self._probation and settings.armed and self._last_at > -math.inf:
            seconds = max(_PROBATION * settings.sample_period, _LONG_SILENCE)
            self._probation, self._overheard = _Probation(now + seconds, self._overheard), []
        if self._probation and self._last_at <= now <= self._probation.until:
            self._probation.surplus -= 1
        else:
            self._stop_overhearing()

    @property
    def is_contested(self) -> bool:
        """Whether the controller that this node has just taken over from had only paused."""
        return self._probation is not None and self._probation.surplus >= _COMEBACK

    def resume(self) -> None:
        """Follow the other controller again, from the command that now stands on the plant."""
        self._catch_up()
        if probation := self._probation:
            self._probation, self._overheard = None, probation.records
            self._on_command(probation.last)

    def _catch_up(self) -> None:
        while self._listener and deliver(self._listener):
            pass

    def _stop_overhearing(self) -> None:
        self._node.destroy_subscription(self._listener)
        self._listener, self._overheard, self._probation = None, [], None
        self._first_at, self._last_at = math.inf, -math.inf

    @property
    def has_heard_another(self) -> bool:
        """Whether another node has sent commands for long enough to tell its silence from the
        gaps between them."""
        period = self._node.settings.sample_period
        return self._last_at - self._first_at >= max(_ACQUAINTANCE, period / 2)

    def has_fallen_silent(self, now: float) -> bool:
        """Ask once a period: whether the node that was overheard has stopped sending.

        If this process was held up, the other's commands may be waiting behind the measurement.
        If the sensor was, the other has had nothing to answer, and is given time for that.
        """
        self._catch_up()
        period = self._node.settings.sample_period
        if now - self._asked_at > (1 + _JITTER) * period and self._last_at >= self._excused_at:
            self._excused_at = now
        self._asked_at = now
        if abs(now - self._excused_at) < (1 - _JITTER) * period:
            return False
        if self.has_heard_another:
            return all(record.has_fallen_silent(now) for record in self._overheard)
        return _LONG_SILENCE * max(period, 1.0) < now - self._last_at < math.inf

    def take(self, now: float) -> list[float | None]:
        """Each joint's command in the period that ends now, or None where it is not known.
        Empty if there is no feedback and nothing is overheard."""
        return [record.take(now) for record in self.feedback or self._overheard]

    def miswiring(self, follows_another: bool) -> Iterator[str]:
        """What is wrong with the feedback and, if its commands are needed, the other node."""
        node = self._node
        if self._reporter:
            yield from sources(node, self._reporter)
        if self.feedback:
            yield from self._reports.faults((self._reporter or node.sensor).topic_name)
        if self._listener and follows_another:
            yield from sources(node, self._listener)
            yield from self._commands.faults(self._listener.topic_name)
