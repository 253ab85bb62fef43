"""What a JointTrajectory message asks for, checked."""

from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.reference.trajectory import Trajectory

# Freeing a message holds up every Python thread, for longer the more points it has.
MOST_POINTS = 20_000
_TABLES = ("positions", "velocities", "accelerations")


class Point(NamedTuple):
    """A value for each of the request's joints, or none of a kind."""

    time: float
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()


class Tolerance(NamedTuple):
    """As a goal gives it: 0 leaves it to the parameters, and −1 switches it off."""

    position: float = 0.0
    velocity: float = 0.0


class Tolerances(NamedTuple):
    """A goal's own, by the joint's name."""

    path: Mapping[str, Tolerance] = {}
    goal: Mapping[str, Tolerance] = {}
    goal_time: float = 0.0


class Request(NamedTuple):
    """`stamp` is the ROS time from which the points' times count. 0: from the next period."""

    names: tuple[str, ...]
    trajectory: Trajectory
    stamp: float = 0.0
    tolerances: Tolerances = Tolerances()


def check_size(points: int) -> None:
    """Raises InputError for too many points."""
    if points > MOST_POINTS:
        raise InputError(f"the trajectory has {points} points, over the limit of {MOST_POINTS}")


def check_names(names: Sequence[str]) -> None:
    """Raises InputError for none, or for one that is repeated."""
    if not names:
        raise InputError("the trajectory names no joint")
    (commonest, count), *_ = Counter(names).most_common(1)
    if count > 1:
        raise InputError(f"the trajectory names {commonest} more than once")


def make_request(names: Iterable[str], points: Iterable[Point], stamp: float = 0.0) -> Request:
    """Raises InputError, which names the cause. It knows no loop, so any thread may call it.

    Velocities count if every point has them, and accelerations if every point has both.
    """
    check_names(names := tuple(names))
    times, tables = array("d"), [array("d") for _ in _TABLES]
    for time, *rows in points:
        for kind, table, row in zip(_TABLES, tables, rows, strict=True):
            if len(row) != len(names) and (len(row) or kind == "positions"):
                raise InputError(
                    f"point {len(times)} of the trajectory has {len(row)} {kind} "
                    f"for {len(names)} joints"
                )
            table.extend(row)
        times.append(time)
    if not times:
        raise InputError("the trajectory has no points; to stop, cancel the goal or call ~/stop")
    whole = []
    for table in tables:
        if len(table) < len(times) * len(names):
            break
        whole.append(np.frombuffer(table).reshape(len(times), len(names)))
    return Request(names, Trajectory(np.frombuffer(times), *whole), stamp)
