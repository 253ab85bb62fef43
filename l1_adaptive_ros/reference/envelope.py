"""The limits of a move, and a path cut down to them. Time is in samples."""

import math
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array

TOLERANCE = 1.01  # a path that was planned right on a limit passes it by rounding
_NEAREST = 0.05  # of a move: a goal nearer to a limit makes it no gentler
_STOP = 0.9  # of the model's gain
_CLEAR = 1.25  # of the way to a limit, times the gain
_RINGING = 0.1  # of the range
_LEAST_LEEWAY = 0.2  # so that a joint on its limit does not halt the others
_LEAST_GAP = 1e-4  # of the range


class Envelope(NamedTuple):
    """The user's limits, and what the law knows of the plant. The defaults limit nothing."""

    low: float = -math.inf
    high: float = math.inf
    speed: float = math.inf
    acceleration: float = math.inf
    rise: float = math.inf  # these two: accelerations within that, which the heaviest plant has
    fall: float = math.inf
    unloaded: float = 0.0  # the same with the load in the middle of the command's range
    ease: float = math.inf  # an acceleration after which a wrong model does not overspeed
    reaction: float = 0.0  # the time that the feedback needs to make up for a wrong model
    stray: float = 0.0  # how far a heavy plant rings, for a unit of acceleration
    noise: float = math.inf  # a deviation from the plan that says nothing of the plant
    memory: float = 0.0  # the time in which a swing of the deviation would come again
    throw: float = 0.0  # the deviation after a load of the command's whole range
    cruise: float = math.inf  # a speed that leaves room for what noise adds through the feedback
    gain: float = 1.0  # of the heaviest plant, over the model's
    slew: int = 1  # the time that an acceleration needs to build up
    smoothing: int = 1  # the time over which it should
    lead: int = 0  # the time before the output can begin to turn
    delay: int = 1  # to the course's target
    horizon: int = 2  # how far the law looks ahead

    @property
    def limits_motion(self) -> bool:
        """Whether the user has limited the speed or the acceleration."""
        return self.speed < math.inf or self.acceleration < math.inf

    def braking(self, way: float) -> float:
        """The deceleration of a move in this direction."""
        return self.fall if way > 0 else self.rise

    def for_stop(self) -> "Envelope":
        """A stop keeps little reserve for a heavy plant, which then brakes as hard as it can.

        Nor does it count on a load that has taken the room: that may end, and the joint would then
        be driven on along the planned way.
        """
        harder = max(_STOP / self.gain, 1.0)
        rise, fall = (
            min(harder * max(x, self.unloaded / 2), self.acceleration)
            for x in (self.rise, self.fall)
        )
        eased = self.smoothing if self.acceleration < math.inf else self.slew
        return self._replace(rise=rise, fall=fall, smoothing=eased)

    def stopping_distance(self, speed: float) -> float:
        """The signed way to rest from this speed, with the braking eased in."""
        lag = self.lead + (self.smoothing - 1) / 2
        return speed * (lag + abs(speed) / (2 * self.braking(speed)))

    def distance(self, position: float, way: float) -> float:
        """To the limit in this direction, and a little more, so that a goal on it is reached."""
        span = self.high - self.low
        extra = _LEAST_GAP * (span if span < math.inf else abs(position) + _LEAST_GAP)
        return extra + (self.high - position if way > 0 else position - self.low)

    def is_clear(self, position: float, goal: float) -> bool:
        """Whether a wrong model cannot overrun a step at full command as far as the limit.

        A heavy plant overruns a long step by a share of it. A light one rings after a short step,
        and takes the full command as a load: up to a `throw` further, and at most twice as far.
        """
        step, distance = abs(goal - position), self.distance(position, goal - position)
        if step <= distance / 3 or step > distance:  # a goal past the limit is a stop's
            return True
        beyond = max(_RINGING * (self.high - self.low), min(step, self.throw))
        return step <= min(_CLEAR * self.gain * distance, distance - beyond)

    def gentle(self, position: float, goal: float) -> float:
        """An acceleration at which a wrong model passes neither the speed nor the limit."""
        step = goal - position
        gap = max(self.distance(goal, step), _NEAREST * abs(step))
        if not (self.reaction and gap > 0):
            return self.ease
        most = min(self.ease, (gap + abs(step)) / self.reaction**2)
        return min(most, gap / self.stray) if self.stray else most

    def unhurried(self, step: float) -> "Envelope":
        """For a step that need not be made sooner than the feedback reacts."""
        return self._replace(ease=min(self.ease, 2 * step / max(self.reaction, 1.0) ** 2))

    def leeway(self, position: float) -> float:
        """The share of a full throw that would take the output from here to a limit."""
        gap = min(self.high - position, position - self.low)
        return max(gap, 0.0) / self.throw if gap < self.throw else 1.0

    def considerate(self, leeway: float) -> "Envelope":
        """For a move beside a joint that has this `leeway`. A full command may be a full throw."""
        if leeway >= 1:
            return self
        return self._replace(ease=min(self.ease, max(leeway, _LEAST_LEEWAY) * self.unloaded))

    def safe_speed(self, position: float, way: float) -> float:
        """The greatest speed in this direction from which the plant surely stops at the limit."""
        distance = self.distance(position, way)
        if distance == math.inf:
            return self.speed
        return min(stopping_speed(distance, self.braking(way), max(self.reaction, 1.0)), self.speed)

    def allows(self, path: Array) -> bool:
        """Whether `limited` would leave this path as it is, but for its first two samples."""
        moves = path[1:] - path[:-1]
        up, down = float(moves.max()), -float(moves.min())
        return (
            up <= TOLERANCE * self.safe_speed(float(path.max()), 1.0)
            and down <= TOLERANCE * self.safe_speed(float(path.min()), -1.0)
            and float(np.abs(moves[1:] - moves[:-1]).max()) <= TOLERANCE * self.acceleration
        )

    def limited(self, position: float, speed: float, path: Array, count: int) -> list[float]:
        """The next samples of a move from this state that keeps as near to `path` as it may.

        `path` begins now. What it has beyond `count` samples tells where to brake for.
        """
        most, result = TOLERANCE * self.acceleration, []
        tops = np.maximum.accumulate(path[:0:-1])[::-1][:count].tolist()
        bottoms = np.minimum.accumulate(path[:0:-1])[::-1][:count].tolist()
        wanted = path[: count + 1].tolist()
        for now, after, top, bottom in zip(wanted, wanted[1:], tops, bottoms, strict=False):
            gap = now - position
            closing = landing_speed(abs(gap), self.braking(gap) / 2)
            move = after - now + math.copysign(closing, gap)
            way = math.copysign(1.0, move)
            room = max(top - position if move > 0 else position - bottom, 0.0)
            safe = TOLERANCE * self.safe_speed(position, way)
            move = way * min(abs(move), safe, landing_speed(room, most))
            speed = min(max(move, speed - most), speed + most)
            position += speed
            result.append(position)
        return result


def landing_speed(distance: float, braking: float) -> float:
    """The greatest move in this sample after which braking still ends within the distance."""
    if distance <= braking:
        return distance
    samples = (math.sqrt(1 + 8 * distance / braking) - 1) // 2
    return distance / (samples + 1) + samples * braking / 2


def stopping_speed(distance: float, braking: float, lag: float) -> float:
    """The greatest speed that stops within the distance, if the braking begins after `lag`."""
    distance = max(distance, 0.0)
    return 2 * distance / (lag + math.sqrt(lag * lag + 2 * distance / braking))
