"""Search a rival's settings on the true plant, and keep the result between runs."""

import hashlib
import json
import math
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from benchmarks.physical.plant import Plant
from benchmarks.physical.rivals import RIVALS, Scale, make
from benchmarks.physical.trial import LOAD_CHANGE, SHORT, Step, run
from l1_adaptive_ros.model.arx import Array

Cost = Callable[[list[float], float], float]  # of a point; it may give up above the second value

ROUGHNESS = 0.02
SEARCH_SEED = 1000  # not one that is judged
_VERSION = 1  # of the rivals and their search: a new one leaves the kept results behind
_SCATTER = 128
_ROUNDS = ((4, 5), (2, 10), (1, 25))  # climbers left, and the tries of each for each dimension


class Climber:
    """The (1+1)-CMA-ES of Igel, Suttorp and Hansen, in the unit cube.

    It only asks whether a point beats the best so far, so a run can end as soon as it has lost.
    """

    def __init__(self, point: Array, cost: float, reach: float = 0.12) -> None:
        self.point, self.cost = point, cost
        self._reach, self._successes = reach, 2 / 11
        self._path, self._shape = np.zeros(len(point)), np.eye(len(point))

    def climb(self, cost: Cost, tries: int, random: np.random.Generator) -> None:
        size = len(self.point)
        fading, learning = 2 / (size + 2), 4 / (size**2 + 6)
        for _ in range(tries):
            move = np.linalg.cholesky(self._shape) @ random.standard_normal(size)
            point = np.clip(self.point + self._reach * move, 0, 1)
            found = cost(point.tolist(), self.cost)
            self._successes += ((found < self.cost) - self._successes) / 12
            if found < self.cost:
                move = (point - self.point) / self._reach
                self._path = (1 - fading) * self._path + math.sqrt(fading * (2 - fading)) * move
                self._shape += learning * (np.outer(self._path, self._path) - self._shape)
                self.point, self.cost = point, found
            growth = (self._successes - 2 / 11) / (9 / 11) / (1 + size / 2)
            self._reach = max(self._reach * math.exp(growth), 0.015)


def minimise(cost: Cost, dimensions: int, seed: int = 0) -> list[float]:
    """Scatter points over the cube, climb from the best few, and go on with ever fewer."""
    random = np.random.default_rng(seed)
    climbers: list[Climber] = []
    most = _ROUNDS[0][0]
    for point in qmc.Sobol(dimensions, seed=seed).random(_SCATTER):
        worst = climbers[-1].cost if len(climbers) == most else math.inf
        climbers.append(Climber(point, cost(point.tolist(), worst)))
        climbers = sorted(climbers, key=lambda climber: climber.cost)[:most]
    for left, tries in _ROUNDS:
        del climbers[left:]
        for climber in climbers:
            climber.climb(cost, tries * dimensions, random)
        climbers.sort(key=lambda climber: climber.cost)
    return climbers[0].point.tolist()


def penalised(error: float, roughness: float) -> float:
    """The error, raised so steeply past the roughness budget that passing it never pays."""
    return error * (1 + 3 * max(roughness / ROUGHNESS - 1, 0))


def kept(name: str, definition: object, find: Callable[[], list[float]]) -> list[float]:
    """What `find` gave for this definition, from the user's cache if it is there."""
    key = hashlib.sha256(repr((_VERSION, ROUGHNESS, definition)).encode()).hexdigest()[:16]
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    path = home / "l1_adaptive_ros" / "rivals" / f"{name}-{key}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(find()))
        draft.replace(path)
    return list(json.loads(path.read_text()))


def scale_of(plant: Plant) -> Scale:
    """What the rivals are told."""
    low, high = plant.commands
    move = float(np.abs(np.diff([plant.start, *plant.setpoints])).mean())
    return Scale(plant.period, plant.commands, plant.hold, plant.sign * (high - low) / move)


def cost_on(plant: Plant, kind: str) -> Cost:
    """A rival's error on the true plant, in the very trial that it is then judged by."""
    scale = scale_of(plant)

    def cost(point: list[float], give_up: float) -> float:
        trace = run(plant, make(kind, scale, point), SEARCH_SEED, give_up=give_up)
        return penalised(trace.error, trace.roughness)

    return cost


def point_of(plant: Plant, kind: str) -> list[float]:
    """The settings of least mean error within the roughness."""
    return kept(
        f"{plant.name}-{kind}",
        (plant, SHORT, LOAD_CHANGE),
        lambda: minimise(cost_on(plant, kind), RIVALS[kind].DIMENSIONS),
    )


def rival(plant: Plant, kind: str = "pid") -> Step:
    """A fresh `pid` or `adrc` with the best settings."""
    return make(kind, scale_of(plant), point_of(plant, kind))
