"""One clock for all the joints that follow a trajectory."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.reference.course import Motion
from l1_adaptive_ros.reference.envelope import Envelope
from l1_adaptive_ros.reference.route import Route
from l1_adaptive_ros.reference.trajectory import Trajectory

_AHEAD = 64  # samples
_GRID = 64  # samples of the path that a change of pace looks at in one go
_LEAST_CHANGE = 0.1  # of what the limits allow on a straight path
_LONGEST_RAMP = 5000  # samples
_TINY = 1e-30


class Joint(Protocol):
    """What a playback asks of each joint."""

    def envelope(self) -> Envelope:
        """Its limits."""

    def departure(self) -> Motion:
        """The planned state from which a new move starts. Its position is NaN if not known."""

    def turn(self, position: float) -> float:
        """The whole turns that bring this position nearest to the joint."""


class Playback:
    """A trajectory that is being followed. `time` is its own clock, which begins at `begin`.

    A trajectory that is too fast for any joint keeps its path, and its clock runs slower.
    """

    def __init__(
        self, trajectory: Trajectory, joints: Sequence[Joint], period: float, begin: float = 0.0
    ) -> None:
        self.trajectory = trajectory
        self.duration = float(trajectory.times[-1])
        self.scale = 1.0
        self.pace = 1.0  # the rate of the clock that the limits allow
        self.braking = False  # it has been stopped, or one of its joints has left it
        self.elapsed = 0  # samples since the first
        self.version = 0  # counts the changes of the samples to come
        self._joints, self.period = joints, period
        self._route: Route | None = None
        self.envelopes: list[Envelope] = []
        # From sample `_first` on, the clock shows `_times`, and then runs at `_rate`.
        self._first, self._times, self._rate = 0, np.array([begin]), 1.0
        self._changed = False
        self._block: tuple[int, Array] = (0, np.zeros((0, len(joints))))

    @property
    def time(self) -> float:
        """The trajectory's clock, in seconds. It runs on past the end."""
        place, last = self.elapsed - self._first, len(self._times) - 1
        beyond = max(place - last, 0) * self._rate * self.period
        return float(self._times.item(min(place, last)) + beyond)

    @property
    def finished(self) -> bool:
        """Whether the last point is due."""
        return self._route is not None and self.time >= self.duration - 1e-6 * self.period

    @property
    def at_rest(self) -> bool:
        """Whether it has finished, or has braked to a halt."""
        if not self.braking or self._changed:
            return self.finished
        return self.finished or self.elapsed >= self._first + len(self._times) - 1

    @property
    def route(self) -> Route:
        """The path that is run. It is settled at the first use, from the joints' state then."""
        if self._route is None:
            self._route = self.preview()
            self._read_limits()
            self._rate, self._changed = self._wanted_rate(), False
        return self._route

    def preview(self) -> Route:
        """The path that would be run if it began now."""
        first = self.trajectory.sample(self._times[:1])[0].tolist()
        turns = [joint.turn(x) for joint, x in zip(self._joints, first, strict=True)]
        starts = [joint.departure().per_second(self.period) for joint in self._joints]
        starts = [Motion(x) if math.isnan(s[0]) else s for s, x in zip(starts, first, strict=True)]
        return Route(self.trajectory, float(self._times[0]), starts, np.array(turns))

    def extent(self) -> tuple[Array, Array]:
        """Each joint's least and greatest position on it."""
        return (self._route or self.preview()).extent()

    def set_scale(self, scale: float) -> None:
        """Run the clock at this rate, as soon and as far as the limits allow. 0 pauses."""
        if not 0 <= scale < math.inf:
            raise InputError(f"the speed scale is {scale:g}, and must be 0 or more")
        if scale != self.scale:
            self.scale, self._changed = scale, True

    def brake(self) -> None:
        """Come to rest along the path, for good."""
        if not self.braking:
            self.braking = self._changed = True

    def retune(self) -> None:
        """Follow a change of the joints' limits."""
        self._changed = True

    def desired(self) -> tuple[Array, Array, Array]:
        """Each joint's position, velocity and acceleration now, per second of real time."""
        route, times = self.route, self.clock(self.elapsed, 3)
        first, second = (np.diff(times) / self.period).tolist()
        position, speed, bend = (route.sample(times[:1], order)[0] for order in range(3))
        return position, speed * first, bend * first**2 + speed * (second - first) / self.period

    def rest_position(self) -> Array:
        """Where each joint ends."""
        self.update()
        end = self._times[-1:] if self.braking else np.array([self.duration])
        return np.asarray(self.route.sample(end)[0])

    def clock(self, first: int, count: int) -> Array:
        """The clock at these samples, from the present one on."""
        places = np.arange(first - self._first, first - self._first + count)
        known = np.minimum(places, len(self._times) - 1)
        return np.asarray(self._times[known] + (places - known) * (self._rate * self.period))

    def positions(self, first: int, count: int) -> Array:
        """A row for each of these samples. The joints ask in turn, so the last answer is kept."""
        route, (start, block) = self.route, self._block
        if not start <= first <= start + len(block) - count:
            # The other joints will soon ask for about as many.
            start, block = first, route.sample(self.clock(first, count + _AHEAD))
            self._block = start, block
        return block[first - start : first - start + count]

    def update(self) -> None:
        """Plan the change of pace that has been asked for, if any."""
        if not (self.route and self._changed):
            return
        self._changed = False
        self._read_limits()
        lead = max(envelope.lead for envelope in self.envelopes)
        kept = self.clock(self.elapsed, lead + 2)
        rate, wanted = float(kept[-1] - kept[-2]) / self.period, self._wanted_rate()
        ramp = self._ramp(float(kept[-2]), rate, wanted)
        self._first, self._times, self._rate = self.elapsed, np.append(kept[:-1], ramp), wanted
        self._block = (0, self._block[1][:0])
        self.version += 1

    def _read_limits(self) -> None:
        self.envelopes = [joint.envelope() for joint in self._joints]
        self.pace = self.route.pace(self.envelopes, self.period)

    def _wanted_rate(self) -> float:
        if self.braking:
            return 0.0
        if self.scale <= 1:
            return self.scale * self.pace
        return self.scale * self.route.pace(self.envelopes, self.period * self.scale)

    def _ramp(self, time: float, rate: float, wanted: float) -> list[float]:
        """The clock while its rate changes as fast as every joint's acceleration allows.

        A joint's acceleration is bend·rate² + speed·(the change of the rate).
        """
        period, way = self.period, math.copysign(1.0, wanted - rate)
        envelopes = [x.for_stop() if self.braking else x for x in self.envelopes]
        rise, fall = np.array([(x.rise, x.fall) for x in envelopes]).T
        smoothing = max(x.smoothing for x in self.envelopes)
        times: list[float] = []
        while abs(wanted - rate) > 1e-9 and time < self.duration and len(times) < _LONGEST_RAMP:
            start, path = time, self.route.sample(time + period * np.arange(_GRID + 2))
            speeds, bends = np.diff(path, axis=0)[:-1], np.diff(path, 2, axis=0)
            pushes, sizes = way * np.sign(speeds), np.abs(speeds) + _TINY
            rooms = (np.where(pushes > 0, rise, fall) / sizes).tolist()
            used = (pushes * bends / sizes).tolist()
            while abs(wanted - rate) > 1e-9 and (i := int((time - start) / period)) < _GRID:
                change = min(x - y * rate * rate for x, y in zip(rooms[i], used[i], strict=True))
                change = min(max(change, _LEAST_CHANGE * min(rooms[i])), 1 / smoothing)
                change = max(change, 1 / _LONGEST_RAMP)
                change *= min((len(times) + 1) / smoothing, 1.0)
                rate += way * min(change, abs(wanted - rate))
                time += rate * period
                times.append(time)
        return times
