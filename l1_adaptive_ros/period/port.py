"""All that a driver needs of the world. A node provides it with topics and clocks."""

from collections.abc import Sequence
from typing import Protocol

from l1_adaptive_ros.period.diagnosis import OK
from l1_adaptive_ros.safety.timing import Tick


class Clock(Protocol):
    """Seconds, from any origin."""

    started: bool
    stands_still: bool

    def now(self) -> float:
        """The plant's time, which may be simulated."""

    def steady(self) -> float:
        """The computer's time, which neither jumps nor stands still."""

    def sleep(self, seconds: float) -> None:
        """Let the computer's time pass."""

    def forgive(self) -> None:
        """A measurement has come, so the next leap of the clock is no silence."""


class Port(Protocol):
    """Calls and not return values, because a command must leave before any other work is done."""

    def publish_command(self, commands: Sequence[float]) -> None:
        """Send a command for each joint."""

    def show_outputs(self, outputs: Sequence[float], tick: Tick) -> None:
        """A period has run on these measurements."""

    def event(self, text: str, level: bytes = OK, joint: str = "") -> None:
        """Say what happened."""

    def overhear(self, wanted: bool) -> None:
        """Stop listening on the command topic, and if `wanted` begin afresh."""

    def catch_up(self) -> None:
        """Deliver the overheard commands that are still waiting."""

    def reaches_plant(self) -> bool:
        """Whether a command sent now would reach whoever sends the measurements."""

    def has_rival(self) -> bool:
        """Whether another node offers commands too."""
