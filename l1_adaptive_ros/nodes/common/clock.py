"""The time by which a loop tells periods and timeouts."""

import time
from collections.abc import Callable

from rclpy.node import Node

_STANDSTILL = 0.9  # seconds


class SteadyClock:
    """Seconds of a clock that cannot jump."""

    started = True
    stands_still = False

    def now(self) -> float:
        """The time."""
        return time.monotonic()

    def steady(self) -> float:
        """The computer's time, whatever `now` follows."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        """Let the computer's time pass."""
        time.sleep(seconds)

    def forgive(self) -> None:
        """A measurement has come, so the next leap of the clock is no silence."""


class SimulatedClock(SteadyClock):
    """Follows /clock, and calls `on_jump` when that goes back, or leaps by more than `leap`."""

    def __init__(self, node: Node, leap: float, on_jump: Callable[[float], None]) -> None:
        self._clock, self._leap, self._on_jump = node.get_clock(), leap, on_jump
        self._read, self._moved_at = 0.0, time.monotonic()
        self._may_leap = True
        self.started = False

    def now(self) -> float:
        """The time. Reading it also brings `started` and `stands_still` up to date."""
        now, before = float(self._clock.now().nanoseconds * 1e-9), self._read
        if now != before:
            self._read, self._moved_at = now, time.monotonic()
        self.started, self.stands_still = now > 0, time.monotonic() - self._moved_at > _STANDSTILL
        if now < before or (self._may_leap and now - before > self._leap):
            # One leap is forgiven per silence, or a fast clock would never time out.
            self._may_leap = False
            self._on_jump(now)
        return now

    def forgive(self) -> None:
        """A measurement has come, so the next leap of the clock is no silence."""
        self._may_leap = True
