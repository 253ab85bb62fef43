"""Which command acted during a period, going by what was heard on a topic."""

from collections import deque

from l1_adaptive_ros.core.guard import is_usable

_TOO_RECENT = 0.15  # periods: such a command answers the measurement that is just arriving


class AppliedCommand:
    """Listens to an actuator's feedback or, if `overheard`, to another controller's commands.

    A command holds until the next one. Feedback says nothing of a period in which it is silent.
    """

    def __init__(self, period: float, overheard: bool) -> None:
        self._overheard = overheard
        self._margin = _TOO_RECENT * period if overheard else 0.0
        self._heard: deque[tuple[float, float]] = deque(maxlen=1000)
        self._held: float | None = None

    def hear(self, value: float, now: float) -> None:
        """Note a command."""
        self._heard.append((now, value))

    def take(self, now: float) -> float | None:
        """The command of the period that ends now. None if it is not known."""
        heard, values = self._heard, []
        while heard and not now - self._margin < heard[0][0] <= now:
            values.append(heard.popleft()[1])
        if not values:
            return self._held if self._overheard else None
        if not all(map(is_usable, values)):
            self._held = None
            return None
        self._held = values[-1]
        # From a faster source, the first value may still belong to the period before.
        return sum(values[1:]) / (len(values) - 1) if len(values) > 2 else self._held
