"""Keep `status`, from the controller, and `certified_bound`, from the estimator, in agreement.

The controller's `standing` holds both in one message. For those who read the two topics, a new
bound goes round: the controller adopts it and withdraws `validated`, the estimator then shows the
bound from `standing`, and the controller says `validated` again only once it has heard that.
"""

import math

from l1_adaptive_ros.safety.status import Status

_HEAD_START = 0.1  # seconds for readers to see `validated` withdrawn, before the bound changes
_LAPSE = 1.0  # seconds after which the estimator that showed a bound may have been replaced


class BoundStatus:
    """The controller's end: the status that may stand beside the bound that readers hold."""

    def __init__(self) -> None:
        self.word: Status | None = None
        self._shown: float | None = None
        self._shown_at = math.inf

    def hear(self, shown: float, now: float) -> None:
        """Note the bound that the estimator shows."""
        self._shown, self._shown_at = shown, now

    def update(self, status: Status, bound: float, now: float) -> bool:
        """Bring `word` up to date. True if it has changed."""
        if status is Status.VALIDATED and not self._vouches_for_shown(bound, now):
            status = Status.VALIDATING
        before, self.word = self.word, status
        return status is not before

    def _vouches_for_shown(self, bound: float, now: float) -> bool:
        """A bound that was validated stays so while a tighter one is on its way."""
        shown = self._shown
        if now - self._shown_at > _LAPSE:
            return False
        if shown is None or shown == bound:
            return True
        return self.word is Status.VALIDATED and bound < shown < math.inf


class ShownBound:
    """The estimator's end: the controller's bound, and its own only while there is none."""

    def __init__(self) -> None:
        self.value: float | None = None
        self._heard: float | None = None
        self._validated = False
        self._held_until = 0.0

    def hear(self, bound: float, validated: bool, now: float) -> bool:
        """Note the controller's standing. True if `value` has changed."""
        waiting = self._heard != self.value
        if self._validated and not (waiting and validated):
            self._held_until = now + _HEAD_START
        self._heard, self._validated = bound, validated
        return self.update(now)

    def update(self, now: float) -> bool:
        """Take the controller's bound, once it is due. True if `value` has changed."""
        before = self.value
        if self._heard is not None and now >= self._held_until:
            self.value = self._heard
        return self.value != before

    def stand_alone(self, own: float) -> None:
        """There is no controller."""
        self.value, self._heard, self._validated = own, None, False
