"""What ends a stop: only a new command, and not the old one that its sender keeps repeating."""

import math

_PAUSE = 3.0  # of the sender's interval
_LEAST_PAUSE = 2.0  # seconds, on a topic: `ros2 topic pub` repeats once a second


class StopLatch:
    """A reference is new if it differs from the one before, or if it follows a pause."""

    def __init__(self, period: float, real_time: bool) -> None:
        self.stopped = False
        self._least_pause = _LEAST_PAUSE / period if real_time else 1.0
        self._last = math.nan
        self._age = 0.0  # samples since it came
        self._interval = 0.0  # samples between the last two that were equal

    def wait(self, samples: float) -> None:
        """Let samples pass."""
        self._age += samples

    def is_new(self, reference: float) -> bool:
        """Note a reference, and say whether it is a new command."""
        repeated = reference == self._last
        paused = self._age > max(_PAUSE * self._interval, self._least_pause)
        self._interval = self._age if repeated else 0.0
        self._last, self._age = reference, 0.0
        return paused or not repeated
