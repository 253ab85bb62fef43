"""Which commands really acted: by the actuator's feedback, or as overheard from another node."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.period.joints import Commands, JointGroup
from l1_adaptive_ros.period.port import Port
from l1_adaptive_ros.safety.applied import AppliedCommand
from l1_adaptive_ros.safety.feedback import CommandFeedback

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
    last: Sequence[float] = ()


class AppliedCommandMonitor:
    """Tell it what is heard and what is sent, and `take` the commands once a period."""

    def __init__(self, settings: Settings, joints: JointGroup, port: Port) -> None:
        self._period, self._armed = settings.sample_period, settings.armed
        self._guards, self._port = joints.guards, port
        self._checks = [CommandFeedback() for _ in joints.guards]
        self.feedback = self._records(overheard=False) if settings.feedback.topic else []
        self._overheard: list[AppliedCommand] = []
        self._listens = False  # on the command topic
        self._first_at, self._last_at = math.inf, -math.inf  # of the commands overheard
        self._asked_at = self._excused_at = -math.inf
        self._probation: _Probation | None = None

    def _records(self, overheard: bool) -> list[AppliedCommand]:
        return [AppliedCommand(self._period, overheard=overheard) for _ in self._guards]

    def hear_feedback(self, commands: Sequence[float], now: float) -> None:
        """Note what the actuator says that it applies."""
        for record, command in zip(self.feedback, commands, strict=True):
            record.hear(command, now)

    def hear_command(self, commands: Sequence[float], now: float) -> None:
        """Note a message on the command topic."""
        if probation := self._probation:
            probation.surplus, probation.last = probation.surplus + 1, commands
            return
        self._first_at, self._last_at = min(self._first_at, now), now
        for record, command in zip(self._overheard, commands, strict=True):
            record.hear(command, now)

    def overhear(self, left: Commands, now: float) -> None:
        """Listen on the command topic, where our own commands `left` stand for the moment.

        It lasts until we send again, so that all it hears is another's.
        """
        if self._probation:
            self._stop_overhearing()
        if self._listens or (self.feedback and not self._armed):
            return
        self._overheard = self._records(overheard=True)
        for record, command in zip(self._overheard, left, strict=False):
            if command is not None and not self._armed:  # or ours would release it
                record.hear(command, now)
        self._listens = True
        self._port.overhear(True)

    def note_sent(self, now: float) -> None:
        """We have sent a command. If we took over from another, listen on for a while."""
        if not self._listens:
            return
        if not self._probation and self._armed and self._last_at > -math.inf:
            seconds = max(_PROBATION * self._period, _LONG_SILENCE)
            self._probation, self._overheard = _Probation(now + seconds, self._overheard), []
        if self._probation and self._last_at <= now <= self._probation.until:
            self._probation.surplus -= 1
        else:
            self._stop_overhearing()

    @property
    def is_overhearing(self) -> bool:
        """Whether another controller's commands are being followed."""
        return self._listens and not self._probation

    @property
    def is_contested(self) -> bool:
        """Whether the controller that we have just taken over from had only paused."""
        return self._probation is not None and self._probation.surplus >= _COMEBACK

    def resume(self, now: float) -> None:
        """Follow the other controller again, from the command that now stands on the plant."""
        self._port.catch_up()
        if probation := self._probation:
            self._probation, self._overheard = None, probation.records
            self.hear_command(probation.last, now)

    def _stop_overhearing(self) -> None:
        self._port.overhear(False)
        self._listens, self._overheard, self._probation = False, [], None
        self._first_at, self._last_at = math.inf, -math.inf

    @property
    def has_heard_another(self) -> bool:
        """Whether another node has sent commands for long enough to tell its silence from the
        gaps between them."""
        return self._last_at - self._first_at >= max(_ACQUAINTANCE, self._period / 2)

    def has_fallen_silent(self, now: float) -> bool:
        """Ask once a period: whether the node that was overheard has stopped sending.

        If this process was held up, the other's commands may be waiting behind the measurement.
        If the sensor was, the other has had nothing to answer, and is given time for that.
        """
        self._port.catch_up()
        period = self._period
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
        if not self.feedback:
            return [record.take(now) for record in self._overheard]
        return [
            check.applied(
                record.take(now),
                guard.commands.sent,
                guard.clamp(math.inf) - guard.clamp(-math.inf),
            )
            for check, record, guard in zip(self._checks, self.feedback, self._guards, strict=True)
        ]
