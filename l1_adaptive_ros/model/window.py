"""The largest of the last few values."""

from collections import deque


class RunningPeak:
    """`peak` is the largest of the last `length` sizes pushed, at a constant average cost."""

    __slots__ = ("_count", "_leaders", "_length", "peak")

    def __init__(self, length: int) -> None:
        self.peak = 0.0
        self._length = length
        self._count = 0
        self._leaders: deque[tuple[float, int]] = deque()

    def push(self, size: float) -> None:
        """Add a non-negative value."""
        leaders = self._leaders
        while leaders and leaders[-1][0] <= size:
            leaders.pop()
        self._count += 1
        leaders.append((size, self._count + self._length))
        if leaders[0][1] <= self._count:
            leaders.popleft()
        self.peak = leaders[0][0]
