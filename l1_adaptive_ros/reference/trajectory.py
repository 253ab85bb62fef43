"""A path through timed points, for several joints, interpolated as ROS controllers do."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import InputError

MOST_POINTS = 100_000
_LARGEST = 1e30
_SHORTEST = 1e-9  # seconds between two points
_SLOPE = np.diag(np.arange(1.0, 6.0), 1)  # differentiates six coefficients in rising powers
_PROBES = np.vander(np.linspace(0, 1, 17), 6, increasing=True)
_PROBED = np.stack([_PROBES, _PROBES @ _SLOPE, _PROBES @ _SLOPE @ _SLOPE])
_CHUNK = 512  # segments that are probed at once


class Trajectory:
    """Lines through positions, cubics if there are velocities, quintics with accelerations too.

    Each table has a row for each time and a column for each joint. Raises InputError, which names
    the cause. It never changes, and knows no loop, so any thread may build one.
    """

    def __init__(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> None:
        self.times = _times(times)
        if velocities is None and accelerations is not None:
            raise InputError("the trajectory has accelerations, but no velocities")
        named = {"positions": positions, "velocities": velocities, "accelerations": accelerations}
        tables = [_table(name, x, len(self.times)) for name, x in named.items() if x is not None]
        for name, table in zip(named, tables, strict=False):
            if table.shape != tables[0].shape:
                raise InputError(f"the trajectory's {name} and positions differ in their columns")
        self.points = np.stack(tables)  # by derivative, time and joint
        self._spans = np.diff(self.times)
        self._pieces = _pieces(self.points, self._spans)
        self.least, self.greatest, self.top_speed, self.top_acceleration = self._extremes()

    @property
    def joints(self) -> int:
        """How many columns it has."""
        return int(self.points.shape[2])

    def sample(self, times: ArrayLike, derivative: int = 0) -> Array:
        """Positions, or a derivative, a row for each time. Beyond its ends it stands still."""
        when = np.asarray(times, dtype=float)
        if not len(self._spans):
            return np.zeros((len(when), self.joints)) + (0.0 if derivative else self.points[0])
        inside = np.minimum(np.maximum(when, self.times[0]), self.times[-1])
        piece = np.searchsorted(self.times[1:-1], inside, side="right")
        spans = self._spans[piece]
        powers = np.vander((inside - self.times[piece]) / spans, 6, increasing=True)
        for _ in range(derivative):
            powers = powers @ _SLOPE * ((inside == when) / spans)[:, None]
        values: Array = (powers[:, None] @ self._pieces[piece])[:, 0]
        if not derivative:
            values[when >= self.times[-1]] = self.points[0, -1]
        return values

    def lead_in(self, time: float, starts: Sequence[Sequence[float]]) -> "Trajectory":
        """The piece that leads to the first point, from each joint's motion at an earlier time."""
        start = np.transpose(starts)[: len(self.points)]
        return Trajectory([time, self.times[0]], *np.stack([start, self.points[:, 0]], axis=1))

    def _extremes(self) -> tuple[Array, Array, Array, Array]:
        least, greatest = self.points[0].min(axis=0), self.points[0].max(axis=0)
        speed, acceleration = np.zeros((2, self.joints))
        for first in range(0, len(self._spans), _CHUNK):
            spans = self._spans[first : first + _CHUNK, None]
            values = np.tensordot(_PROBED, self._pieces[first : first + _CHUNK], (2, 1))
            least = np.minimum(least, values[0].min(axis=0).min(axis=0))
            greatest = np.maximum(greatest, values[0].max(axis=0).max(axis=0))
            slopes, bends = np.abs(values[1:]).max(axis=1)
            speed = np.maximum(speed, (slopes / spans).max(axis=0))
            acceleration = np.maximum(acceleration, (bends / spans**2).max(axis=0))
        return least, greatest, speed, acceleration


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        if len(values) > MOST_POINTS:  # type: ignore[arg-type]
            raise InputError(f"the trajectory has more than {MOST_POINTS} points")
        array = np.array(values, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"the trajectory's {name} must be a list of numbers, or of equally long rows of them"
        ) from error
    usable = np.abs(array) < _LARGEST
    if not usable.all():
        place = tuple(np.argwhere(~usable)[0])
        raise InputError(
            f"the trajectory's {name} hold {array[place]:g} at point {place[0]}, "
            "where a finite number is needed"
        )
    return array


def _times(values: ArrayLike) -> Array:
    times = _numbers("times", values)
    if times.ndim != 1 or not len(times):
        raise InputError("the trajectory needs at least one point, and one time for each")
    late = np.flatnonzero(np.diff(times) < _SHORTEST)
    if len(late):
        point = late[0] + 1
        raise InputError(
            f"the trajectory's times are out of order: point {point} is due at {times[point]:g} s, "
            f"and the one before it at {times[point - 1]:g} s"
        )
    return times


def _table(name: str, values: ArrayLike, count: int) -> Array:
    table = _numbers(name, values)
    if len(table) != count or table.ndim > 2 or not table.size:
        raise InputError(f"the trajectory's {name} need one row for each of its {count} times")
    return table.reshape(count, -1)


def _pieces(points: Array, spans: Array) -> Array:
    """By piece, power and joint, the polynomials in the share of the piece that has passed."""
    scales = spans[:, None] ** np.arange(len(points))[:, None, None]
    start, end = points[:, :-1] * scales, points[:, 1:] * scales
    pieces = np.zeros((6, *start.shape[1:]))
    pieces[0], rise = start[0], end[0] - start[0]
    if len(points) == 1:
        pieces[1] = rise
    elif len(points) == 2:
        pieces[1:4] = start[1], 3 * rise - 2 * start[1] - end[1], start[1] + end[1] - 2 * rise
    else:
        gap, turn = rise - start[1] - start[2] / 2, end[1] - start[1] - start[2]
        bend = (end[2] - start[2]) / 2
        pieces[1:3] = start[1], start[2] / 2
        pieces[3] = 10 * gap - 4 * turn + bend
        pieces[4] = 7 * turn - 15 * gap - 2 * bend
        pieces[5] = 6 * gap - 3 * turn + bend
    return np.ascontiguousarray(pieces.transpose(1, 0, 2))
