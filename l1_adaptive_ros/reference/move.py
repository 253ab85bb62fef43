"""A move to a setpoint, or to rest, within the limits of speed and acceleration.

It is the quickest such move, averaged over a few samples. Averaging keeps every limit, and makes
each change of the acceleration a ramp.
"""

import math

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.reference.course import Motion
from l1_adaptive_ros.reference.envelope import Envelope, landing_speed
from l1_adaptive_ros.reference.path import Path

_OVERSPEED = 1.1


class Move(Path):
    """From `start` to rest at `goal`. It brakes as the envelope says, and speeds up at `run_up`."""

    def __init__(
        self, start: Motion, goal: float, envelope: Envelope, slack: float | None, run_up: float
    ) -> None:
        super().__init__(envelope, slack)
        self._goal, self._speed, self._run_up = goal, start.speed, run_up
        width, lead = envelope.smoothing, envelope.lead
        self._samples = start.position + start.speed * np.arange(-1, lead + 1)
        # The move before averaging runs ahead by half of the average's width.
        times = lead + (width - 1) / 2 + np.arange(1 - width, 1)
        self._sharp: list[float] = (start.position + start.speed * times).tolist()
        self._made = lead  # the number of the last sample that was worked out
        self._end = math.inf

    @staticmethod
    def to_goal(start: Motion, goal: float, envelope: Envelope, slack: float | None) -> "Move":
        """A move at ease, unless only harder braking stops it short of the goal or of a limit."""
        way = math.copysign(1.0, start.speed)
        room = way * (goal - start.position)
        past = 0 < -room < abs(envelope.stopping_distance(start.speed))  # it is overshooting
        room = room if room >= 0 else envelope.distance(start.position, way) / 2
        hardest = envelope.for_stop()._replace(smoothing=envelope.smoothing)
        gentle = envelope.gentle(start.position, goal)
        eased = envelope._replace(rise=min(envelope.rise, gentle), fall=min(envelope.fall, gentle))
        too_fast = abs(start.speed) > _OVERSPEED * envelope.speed  # the limit has been lowered
        for each in (eased, envelope, hardest)[too_fast or past :]:
            if abs(each.stopping_distance(start.speed)) <= room:
                break
        each = each._replace(speed=min(each.speed, each.cruise))
        return Move(start, goal, each, slack, eased.braking(start.position - goal))

    @staticmethod
    def to_rest(start: Motion, envelope: Envelope) -> "Move":
        """The quickest stop."""
        envelope = envelope.for_stop()
        goal = start.position + envelope.stopping_distance(start.speed)
        return Move(
            start,
            goal,
            envelope._replace(low=-math.inf, high=math.inf),
            None,
            envelope.braking(-start.speed),
        )

    @property
    def rest_position(self) -> float:
        """Where it ends."""
        return self._goal

    @property
    def has_ended(self) -> bool:
        """Whether it has arrived."""
        return self.elapsed >= self._end

    def _more(self, count: int) -> Array:
        envelope, goal, sharp = self.envelope, self._goal, self._sharp
        position, speed, width = sharp[-1], self._speed, envelope.smoothing
        for number in range(self._made + 1, self._made + count + 1):
            gap = goal - position
            if gap or speed:
                size = landing_speed(abs(gap), envelope.braking(gap))
                move = math.copysign(min(size, envelope.safe_speed(position, gap)), gap)
                up = self._run_up if speed >= 0 else min(envelope.rise, self._run_up - speed)
                down = self._run_up if speed <= 0 else min(envelope.fall, self._run_up + speed)
                speed = min(max(move, speed - down), speed + up)
                position = goal if speed == gap else position + speed
            else:
                self._end = min(self._end, number + width - 3)
            sharp.append(position)
        self._speed, self._sharp, self._made = speed, sharp[-width:], self._made + count
        if width == 1:
            return np.array(sharp[1:])
        gaps = np.convolve(np.subtract(sharp[1:], goal), np.full(width, 1 / width), "valid")
        return np.asarray(goal + gaps)
