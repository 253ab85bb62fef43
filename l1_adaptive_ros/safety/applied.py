"""Which command acted during a period, going by what was heard on a topic."""

from collections import deque
from itertools import pairwise
from operator import mul

from l1_adaptive_ros.safety.guard import is_usable

_TOO_RECENT = 0.15  # periods: such a command answers the measurement that is just arriving
_PROMPT = 0.3  # periods: a lone command this early answers the last measurement, as ours would


class AppliedCommand:
    """Listens to an actuator's feedback or, if `overheard`, to another controller's commands.

    A command holds until the next one. Feedback says nothing of a period in which it is silent.
    """

    def __init__(self, period: float, overheard: bool) -> None:
        self._period = period
        self._overheard = overheard
        self._margin = _TOO_RECENT * period if overheard else 0.0
        self._heard: deque[tuple[float, float]] = deque(maxlen=1000)
        self._held: float | None = None

    def hear(self, value: float, now: float) -> None:
        """Note a command."""
        self._heard.append((now, value))

    def take(self, now: float) -> float | None:
        """The command of the period that ends now. None if it is not known."""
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
        if shares[0] == 1 or (len(news) == 1 and shares[0] > 1 - _PROMPT):
            before = values[0]
        if before is None:
            return None
        moves = (new - old for old, new in pairwise((before, *values)))
        return float(before + sum(map(mul, moves, shares)))
