"""How much of a plant's gain a dead zone may have hidden from a linear model."""

from l1_adaptive_ros.tuning.probe.regressions import FORGETTING

_BEYOND = 1.4  # the zone ends between the last pulse that was lost and one of twice its size
_WIDEST = 0.2
_LEAST_SHOWN = 0.3


class Slack:
    """A loop that is tuned on pushes which barely leave the zone is too stiff outside it."""

    def __init__(self, middle: float) -> None:
        self._middle = self._mean = middle
        self._passed_mean = self._together = self._spread = 0.0

    def push(self, command: float, lost: float) -> None:
        """Note a command. `lost` is the greatest pulse that had no answer."""
        zone, push = min(_BEYOND * lost, _WIDEST), command - self._middle
        passed = push - min(max(push, -zone), zone)
        self._mean += 0.02 * (command - self._mean)
        self._passed_mean += 0.02 * (passed - self._passed_mean)
        move = command - self._mean
        self._together = FORGETTING * self._together + move * (passed - self._passed_mean)
        self._spread = FORGETTING * self._spread + move * move

    @property
    def shown(self) -> float:
        """The share of the gain that the recent commands have shown."""
        return min(max(self._together / (self._spread + 1e-200), _LEAST_SHOWN), 1.0)
