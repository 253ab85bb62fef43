"""Take any controller through a plant's four setpoints and its load change, and measure it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks.physical.plant import Plant, Running
from l1_adaptive_ros import AdaptiveLoop, Status
from l1_adaptive_ros.model.arx import Array

Step = Callable[[float, float], float]  # from the measurement and the reference to the command

SHORT = 300  # samples at each setpoint, where errors are compared
LONG = 1000  # where the bound and oscillation are judged
LOAD_CHANGE = 2.4  # setpoints from the start
MOST_SWING = 0.02
MOST_CHATTER = 0.05


@dataclass(frozen=True)
class Trace:
    """One run, a value to a sample. It ends early if the true output leaves its limits."""

    plant: Plant
    samples: int  # at each setpoint
    reference: Array
    measured: Array  # what the controller saw
    command: Array  # what it answered
    true: Array  # the true output one period later

    @property
    def whole(self) -> bool:
        """Whether the run reached its end."""
        return len(self.true) == len(self.plant.setpoints) * self.samples

    def steady(self, values: Array) -> Array:
        """The last quarter of each setpoint, a row for each."""
        return values.reshape(-1, self.samples)[:, -(self.samples // 4) :]

    @property
    def error(self) -> float:
        """The mean of |true output − reference|."""
        return float(np.abs(self.true - self.reference).mean()) if self.whole else math.inf

    @property
    def roughness(self) -> float:
        """The steady command's RMS move, as a share of its range."""
        if not self.whole:
            return math.inf
        low, high = self.plant.commands
        return float(np.sqrt(np.mean(np.diff(self.steady(self.command)) ** 2))) / (high - low)

    @property
    def swing(self) -> float:
        """How far the steady true output goes both up and down, over the mean setpoint move.

        It is half of the lesser of the greatest rise and the greatest fall, at the worst
        setpoint. So a slow approach has no swing.
        """
        if not self.whole:
            return math.inf
        rows = self.steady(self.true)
        rise = (rows - np.minimum.accumulate(rows, axis=1)).max(axis=1)
        fall = (np.maximum.accumulate(rows, axis=1) - rows).max(axis=1)
        move = np.abs(np.diff([self.plant.start, *self.plant.setpoints])).mean()
        return float(np.minimum(rise, fall).max() / 2 / move)

    @property
    def oscillates(self) -> bool:
        """Whether the steady output swings, or the steady command chatters."""
        return self.swing > MOST_SWING or self.roughness > MOST_CHATTER


def run(
    plant: Plant,
    step: Step,
    seed: int,
    samples: int = SHORT,
    give_up: float = math.inf,
    running: Running | None = None,
) -> Trace:
    """Run from the plant's start, or on from `running`. End once the error must pass `give_up`."""
    running = running or plant.begin(seed)
    low, high = plant.outputs
    references = np.repeat(plant.setpoints, samples).tolist()
    allowance, load_change = give_up * len(references), round(LOAD_CHANGE * samples)
    rows = []
    for sample, reference in enumerate(references):
        if sample == load_change:
            running.change_load()
        measured = running.measured
        command = step(measured, reference)
        running.apply(command)
        allowance -= abs(running.true - reference)
        if allowance < 0 or not low <= running.true <= high:
            break
        rows.append((reference, measured, command, running.true))
    return Trace(plant, samples, *np.array(rows).reshape(-1, 4).T)


class Watched:
    """An adaptive loop's `step`, which notes the bound that stood before each measurement."""

    def __init__(self, loop: AdaptiveLoop) -> None:
        self.loop = loop
        self.bounds: list[float] = []
        self.validated: list[bool] = []

    def __call__(self, output: float, reference: float) -> float:
        self.bounds.append(self.loop.certified_bound)
        self.validated.append(self.loop.status is Status.VALIDATED)
        return self.loop.step(output, reference)


class BoundMeasures(NamedTuple):
    """The certified bound against the measured error, in the setpoints' last quarters."""

    validated: float  # share of the samples
    passed: float  # share of the validated samples whose error is above the bound
    looseness: tuple[float, ...]  # mean validated bound over peak error, where any was validated


def judge_bound(trace: Trace, watched: Watched) -> BoundMeasures:
    """The measures of the run that `watched` made."""
    if not trace.whole:
        return BoundMeasures(0.0, 0.0, ())
    errors = trace.steady(np.abs(trace.measured - trace.reference))
    bounds = trace.steady(np.array(watched.bounds))
    valid = trace.steady(np.array(watched.validated))
    # A reading cannot show an error within half a step, and the bound never claims to.
    plant = trace.plant
    finest = plant.resolution / (plant.period if plant.differenced else 1.0) / 2
    looseness = tuple(
        float(bound[kept].mean() / max(error.max(), finest))
        for error, bound, kept in zip(errors, bounds, valid, strict=True)
        if kept.any()
    )
    passed = np.sum((errors > bounds) & valid) / max(valid.sum(), 1)
    return BoundMeasures(float(valid.mean()), float(passed), looseness)
