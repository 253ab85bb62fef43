"""Pass a held plant to an armed controller, which takes over when the holder falls silent."""

from collections.abc import Iterable

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.safety.status import Status

_TAKEOVER_PERIODS = 3
_PROOF = 2  # commands heard in silence; the first may be the holder's own


class HandOver:
    """Tell it what is heard. The holder sends nothing once `begin_silence` has said yes."""

    def __init__(self, joints: Iterable[str], settings: Settings, now: float) -> None:
        self._armed = dict.fromkeys(joints, False)
        self._wait = settings.tuning.hand_over
        self._gap = settings.measurement_timeout + _TAKEOVER_PERIODS * settings.sample_period
        self._deadline = now + self._wait
        self._heard = 0
        self.silent = False

    def hear_status(self, joint: str, status: str) -> None:
        """Note the controller's word on a joint."""
        self._armed[joint] = status == Status.ARMED.value

    def hear_command(self) -> None:
        """Note a message on the command topic."""
        self._heard += self.silent

    def begin_silence(self, now: float) -> bool:
        """Whether the holder is to fall silent now, because every joint is armed."""
        if self.silent or not all(self._armed.values()):
            return False
        self.silent, self._deadline = True, now + self._gap
        return True

    @property
    def complete(self) -> bool:
        """Whether the controller is sending."""
        return self._heard >= _PROOF

    def failure(self, now: float) -> str:
        """Why the plant must be stopped after all. Empty while there is hope."""
        if self.complete or now <= self._deadline:
            return ""
        if self.silent:
            return f"the armed controller sent nothing for {self._gap:.3g} s"
        return f"no controller was armed within {self._wait:g} s (tuning.hand_over)"
