"""The joints' speeds, from their measured outputs."""

from collections import deque
from collections.abc import Sequence

from l1_adaptive_ros.safety.supervisor import Supervisor

_WINDOW = 0.1  # seconds: over one period, a single count of an encoder would look like motion


class Speeds:
    """Mean speeds over the last tenth of a second, and at least over one period."""

    def __init__(self, supervisors: Sequence[Supervisor], period: float) -> None:
        self._supervisors = supervisors
        self._time = 0.0
        self._rows: deque[tuple[float, list[float], list[float]]]
        self._rows = deque(maxlen=max(round(_WINDOW / period), 1) + 1)

    def push(self, seconds: float) -> None:
        """Note the latest outputs and errors, which came this long after the last."""
        self._time += seconds
        each = self._supervisors
        self._rows.append((self._time, [x.output for x in each], [x.error for x in each]))

    def of_output(self, place: int, noise: float = 0.0) -> float:
        """A joint's speed, less what a change of `noise` would explain."""
        return self._slope(self._rows[-1][1][place] - self._rows[0][1][place], noise)

    def of_error(self, place: int, noise: float = 0.0) -> float:
        """Its speed less the reference's, likewise."""
        return self._slope(self._rows[-1][2][place] - self._rows[0][2][place], noise)

    def _slope(self, change: float, noise: float) -> float:
        seconds = self._rows[-1][0] - self._rows[0][0]
        return (change - min(max(change, -noise), noise)) / seconds if seconds else 0.0
