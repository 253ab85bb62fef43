"""Take a controller along two quintic moves and two ramps, with a load change in the third."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.physical.plant import Plant
from l1_adaptive_ros.model.arx import Array

Step = Callable[[int, float], float]  # from the sample's number and the measurement to the command

REST, MOVE = 100, 150  # samples before each move, and in it
LOAD_CHANGE = 3 * REST + 2 * MOVE + MOVE // 2
EVERY = 5  # samples between the values of a stream
NOISE = 0.005  # RMS, of the mean move
KINDS = ("trajectory", "stream", "noisy stream")


class Given(NamedTuple):
    """How the path is given. A stream runs ahead by the file's `model.delay`, as `step` asks."""

    kind: str
    delay: int = 1


def path(plant: Plant) -> Array:
    """The wanted output at each sample, and at one more."""
    share = np.arange(1, MOVE + 1) / MOVE
    shapes = share**3 * (10 - 15 * share + 6 * share**2), share
    parts, start = [], plant.start
    for leg, end in enumerate(plant.setpoints):
        parts += [np.full(REST, start), start + (end - start) * shapes[leg % 2]]
        start = end
    return np.concatenate([*parts, np.full(REST // 2 + 1, start)])


def stream(plant: Plant, given: Given, seed: int) -> list[float]:
    """At each sample, the newest value that was sent. Each says where to be `delay` samples on."""
    kind, delay = given
    values = np.pad(path(plant)[delay:], (0, delay - 1), "edge")[::EVERY]
    if kind == "noisy stream":
        move = np.abs(np.diff([plant.start, *plant.setpoints])).mean()
        values = values + NOISE * move * np.random.default_rng([seed, 1]).normal(size=len(values))
    return np.repeat(values, EVERY).tolist()


class Trace(NamedTuple):
    """One run. It is not whole if it was given up, or if the output left its limits."""

    plant: Plant
    whole: bool
    measured: Array
    command: Array
    errors: Array  # of the true output, one period later

    @property
    def error(self) -> float:
        """The RMS of the true output less the path."""
        return float(np.sqrt(np.mean(self.errors**2))) if self.whole else math.inf

    @property
    def roughness(self) -> float:
        """The command's RMS move over the whole run, as a share of its range."""
        if not self.whole:
            return math.inf
        return float(np.sqrt(np.mean(np.diff(self.command) ** 2)) / np.ptp(self.plant.commands))


def run(plant: Plant, step: Step, seed: int, give_up: float = math.inf) -> Trace:
    """Run from the plant's start. End once the RMS error must pass `give_up`."""
    running, (low, high) = plant.begin(seed), plant.outputs
    wanted = path(plant)[1:].tolist()
    allowance, rows = give_up**2 * len(wanted), []
    for sample, reference in enumerate(wanted):
        if sample == LOAD_CHANGE:
            running.change_load()
        measured = running.measured
        command = step(sample, measured)
        running.apply(command)
        error = running.true - reference
        allowance -= error * error
        if allowance < 0 or not low <= running.true <= high:
            break
        rows.append((measured, command, error))
    return Trace(plant, len(rows) == len(wanted), *np.array(rows).reshape(-1, 3).T)
