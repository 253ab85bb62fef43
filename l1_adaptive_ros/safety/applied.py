"""Which command acted during a period, going by what was heard on a topic."""

from collections import deque
from itertools import pairwise
from operator import mul
from statistics import median_high

from l1_adaptive_ros.safety.guard import is_usable

_TOO_RECENT = 0.15  # periods: such a command answers the measurement that is just arriving
_PROMPT = 0.3  # periods: a lone command this early answers the last measurement, as ours would
_LIFETIME = 0.5  # seconds for which an overheard command is believed, and at least
_LIFETIME_PERIODS = 5
_SILENCE = 1.5  # of the other controller's interval
_LONGEST_INTERVAL = 2.0  # seconds or periods: a longer gap is a pause, and not the other's rate


class AppliedCommand:
    """Listens to an actuator's feedback or, if `overheard`, to another controller's commands.

    An overheard command holds until the next one, or until it is too old to be believed.
    Feedback says nothing of a period in which it is silent.
    """

    def __init__(self, period: float, overheard: bool) -> None:
        self._period = period
        self._overheard = overheard
        self._margin = _TOO_RECENT * period if overheard else 0.0
        self._heard: deque[tuple[float, float]] = deque(maxlen=1000)
        self._held: float | None = None
        self._heard_at: float | None = None
        self._intervals: deque[float] = deque(maxlen=16)

    @property
    def heard(self) -> bool:
        """Whether any command has come."""
        return self._heard_at is not None

    def has_fallen_silent(self, now: float) -> bool:
        """Whether commands came, and the next is overdue by the rate at which they did."""
        return self._heard_at is not None and now - self._heard_at > self._patience()

    def forget(self) -> None:
        """Begin again, as if nothing had been heard."""
        self._heard.clear()
        self._intervals.clear()
        self._held = self._heard_at = None

    def hear(self, value: float, now: float) -> None:
        """Note a command."""
        if self._overheard and self._heard_at is not None:
            if self._has_expired(now):
                self._heard.clear()
                self._held = None
            if 0 < now - self._heard_at <= _LONGEST_INTERVAL * max(self._period, 1.0):
                self._intervals.append(now - self._heard_at)
        self._heard_at = now
        self._heard.append((now, value))

    def take(self, now: float) -> float | None:
        """The command of the period that ends now. None if it is not known."""
        if self._overheard and self._has_expired(now):
            self._heard.clear()
            self._held = None
        heard, before, news = self._heard, self._held, []
        while heard and not now - self._margin < heard[0][0] <= now:
            news.append(heard.popleft())
        if not news:
            return before if self._overheard else None
        times, values = zip(*news, strict=True)
        if not all(map(is_usable, values)):
            self._held = None
            return None
        self._held = last = float(values[-1])
        if not self._overheard:
            # From a faster source, the first value may still belong to the period before.
            return sum(values[1:]) / (len(values) - 1) if len(values) > 2 else last
        # The share of the period that was still to come when each command was heard.
        shares = [min(max((now - time) / self._period, 0.0), 1.0) for time in times]
        if shares[0] == 1 or (len(set(values)) == 1 and shares[0] > 1 - _PROMPT):
            before = values[0]
        if before is None:
            return None
        moves = (new - old for old, new in pairwise((before, *values)))
        return float(before + sum(map(mul, moves, shares)))

    def _patience(self) -> float:
        """Seconds of silence that mean that the other controller has stopped."""
        usual = median_high(self._intervals) if self._intervals else self._period
        return max(_SILENCE * usual, self._period)

    def _has_expired(self, now: float) -> bool:
        if self._heard_at is None:
            return False
        age, period = now - self._heard_at, self._period
        if -period <= age <= max(_LIFETIME, _LIFETIME_PERIODS * period):
            return False
        return age < 0 or age > self._patience() + 2 * period  # negative: the clock has jumped
