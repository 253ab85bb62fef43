"""Pass a held plant to an armed controller, which takes over when the holder falls silent."""

from collections import deque
from collections.abc import Iterable, Sequence

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.safety.status import Status

_TAKEOVER_PERIODS = 3
_PROOF = 2  # commands of another, in the holder's silence
_RIVALRY = 10  # more than a controller sends before it yields to the holder by itself
_IN_FLIGHT = 1000


class HandOver:
    """Tell it what is heard. The holder sends nothing once `begin_silence` has said yes."""

    def __init__(self, joints: Iterable[str], settings: Settings, now: float) -> None:
        self._armed = dict.fromkeys(joints, False)
        self._wait = settings.tuning.hand_over
        self._gap = settings.measurement_timeout + _TAKEOVER_PERIODS * settings.sample_period
        self._deadline = now + self._wait
        self._own: deque[Sequence[float]] = deque(maxlen=_IN_FLIGHT)  # sent, and not yet heard
        self._foreign = 0.0
        self.silent = False

    def hear_status(self, joint: str, status: str) -> None:
        """Note the controller's word on a joint."""
        self._armed[joint] = status == Status.ARMED.value

    def note_sent(self, commands: Sequence[float]) -> None:
        """Note a message of the holder's, as it will read when it comes back."""
        self._own.append(commands)

    def hear_command(self, commands: Sequence[float]) -> None:
        """Note a message on the command topic. The holder's come back in order, or not at all."""
        if commands not in self._own:
            self._foreign += 1
            return
        self._foreign = max(self._foreign - 0.5, 0.0)
        while self._own.popleft() != commands:
            pass

    @property
    def armed(self) -> bool:
        """Whether the controller's last word on every joint was `armed`."""
        return all(self._armed.values())

    def begin_silence(self, now: float) -> bool:
        """Whether the holder is to fall silent now, because every joint is armed.

        A controller may also have taken a stall of the holder for silence, and keep on sending.
        """
        if self.silent or not (self._foreign >= _RIVALRY or self.armed):
            return False
        self.silent, self._deadline, self._foreign = True, now + self._gap, 0.0
        return True

    @property
    def complete(self) -> bool:
        """Whether the controller is sending."""
        return self.silent and self._foreign >= _PROOF

    def failure(self, now: float) -> str:
        """Why the plant must be stopped after all. Empty while there is hope."""
        if self.complete or now <= self._deadline:
            return ""
        if self.silent:
            return f"the armed controller sent nothing for {self._gap:.3g} s"
        return f"no controller was armed within {self._wait:g} s (tuning.hand_over)"
