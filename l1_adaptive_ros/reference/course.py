"""What a reference tells the law each period."""

from typing import NamedTuple

from l1_adaptive_ros.model.arx import Array


class Motion(NamedTuple):
    """A state of the output. Time is in samples, unless it comes from `per_second`."""

    position: float
    speed: float = 0.0
    acceleration: float = 0.0

    @staticmethod
    def through(before: float, now: float, after: float) -> "Motion":
        """The motion at the middle one of three samples."""
        return Motion(now, (after - before) / 2, after - 2 * now + before)

    def per_second(self, period: float) -> "Motion":
        """The same motion with time in seconds."""
        return Motion(self.position, self.speed / period, self.acceleration / period**2)


class Course(NamedTuple):
    """What comes next: either samples, from now to the law's horizon, or a motion that goes on."""

    target: float  # the output wanted `delay` samples from now
    ahead: Array | Motion
    renewed: bool = False  # it does not go on from the last period's course
    # None: close the gap to it as fast as the limits allow. Otherwise do so within the roughness,
    # as long as that overshoots by no more than about this.
    slack: float | None = None

    @property
    def motion(self) -> Motion:
        """The course's state now."""
        if isinstance(self.ahead, Motion):
            return self.ahead
        now, second, third = self.ahead[:3].tolist()
        bend = third - 2 * second + now
        return Motion(now, second - now - bend / 2, bend)
