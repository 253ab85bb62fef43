"""Planned moves over most of each joint's range, with a payload that comes and goes."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.arms.arms import PERIOD, Arm, limits_of
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.urdf import Urdf
from l1_adaptive_ros.sim.joints import shared_plant
from l1_adaptive_ros.sim.robot import Robot

MOVES = 18
PRACTICE = 2  # moves that are not judged
REST = 40  # samples after each move
_RANGE = 0.8  # of each joint's range, and of at most a whole turn
_PACE = (0.45, 0.8)  # the fastest joint's peak speed, over its limit
_EFFORT = 0.75  # of its limit, for the links and the payload
_SHORTEST = 100


class Move(NamedTuple):
    """A row for each sample: from rest, along a quintic, to `REST` samples of rest."""

    positions: Array
    speeds: Array
    accelerations: Array

    @property
    def points(self) -> tuple[Array, Array, Array, Array]:
        """The arguments of `follow`: about ten points a second, as a planner would give."""
        last = len(self.positions) - REST
        rows = np.unique(np.linspace(0, last, last // 10).round().astype(int))
        return rows * PERIOD, self.positions[rows], self.speeds[rows], self.accelerations[rows]


def quintic(start: Array, end: Array, samples: int) -> Move:
    """The move of least jerk."""
    x = np.minimum(np.arange(samples + REST) / samples, 1.0)[:, None]
    way, time = end - start, samples * PERIOD
    return Move(
        start + way * x**3 * (10 - 15 * x + 6 * x**2),
        way / time * 30 * (x * (1 - x)) ** 2,
        way / time**2 * 60 * x * (1 - x) * (1 - 2 * x),
    )


@cache
def moves(arm: Arm, seed: int, count: int = MOVES) -> list[Move]:
    """Each is slowed, or drawn again, until the loaded arm has the effort for it."""
    random, here, found = np.random.default_rng([seed, 1]), np.array(arm.start, dtype=float), []
    effort, speed, low, high = arm.limits
    middle, reach = (low + high) / 2, _RANGE * np.minimum((high - low) / 2, np.pi)
    loaded = Dynamics(Urdf(arm.text), arm.joints, payload=arm.payload)
    while len(found) < count:
        there = middle + reach * random.uniform(-1, 1, len(here))
        there = here + (there - here) * random.choice([0.4, 1.0, 1.0])
        seconds = (15 / 8 * np.abs(there - here) / speed).max() / random.uniform(*_PACE)
        for slower in (1, 1.3, 1.7):
            move = quintic(here, there, round(slower * max(seconds / PERIOD, _SHORTEST)))
            needed = [loaded.efforts(*row) for row in zip(*(x[::5] for x in move), strict=True)]
            if (np.abs(needed) <= _EFFORT * effort).all():
                found.append(move)
                here = there
                break
    return found


def load_changes(count: int) -> tuple[int, int]:
    """The moves at whose start the payload is picked up, and put down."""
    return count // 3, 2 * count // 3


def payload_steps(arm: Arm, path: Sequence[Move]) -> list[float]:
    """For `plant.payload_steps`."""
    up, down = (sum(len(move.positions) for move in path[:k]) for k in load_changes(len(path)))
    return [up, arm.payload, down, 0.0]


def simulated(arm: Arm, seed: int, path: Sequence[Move] = ()) -> Robot:
    """The true arm at its start. Along a path, it gets the payload."""
    steps = {"plant.payload_steps": payload_steps(arm, path)} if path else {}
    config = limits_of(arm, seed, urdf=False).replace(steps)
    return Robot(config, shared_plant(config))


class Trace(NamedTuple):
    """For each move, with a row for each sample and a column for each joint."""

    errors: list[Array]  # of the true position
    commands: list[Array]  # as shares of their range

    def error(self, first: int = PRACTICE) -> Array:
        """Each joint's RMS."""
        return np.sqrt(np.mean(np.concatenate(self.errors[first:]) ** 2, axis=0))

    def roughness(self, first: int = PRACTICE) -> Array:
        """Each joint's RMS move of the command."""
        return np.sqrt(np.mean(np.diff(np.concatenate(self.commands[first:]), axis=0) ** 2, axis=0))


def usual_error(traces: Sequence[Trace]) -> Array:
    """Each joint's geometric mean over the seeds, which one run that rings sways little."""
    return np.exp(np.log([trace.error() for trace in traces]).mean(axis=0))


Step = Callable[[list[float]], Sequence[float]]


def run(arm: Arm, seed: int, path: Sequence[Move], begin: Callable[[Move], Step]) -> Trace:
    """`begin` is told of each move, and gives the function that controls it."""
    robot, trace = simulated(arm, seed, path), Trace([], [])
    for move in path:
        step, true, commands = begin(move), [], []
        for _ in move.positions:
            true.append(robot.state()[0])
            commands.append(step(robot.measurements))
            robot.step(commands[-1])
        trace.errors.append(np.array(true) - move.positions)
        trace.commands.append(np.array(commands) / (2 * arm.limits[0]))
    return trace
