"""Run a controller against the simulated plant, in process."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.sim.joints import make_joints, shared_plant
from l1_adaptive_ros.sim.plant import DivergedError

MAX_STEPS = 5_000_000


class Loop(Protocol):
    """Anything that answers a measurement with a command."""

    def step(self, output: float, reference: float) -> float:
        """The command, given the output wanted `delay` samples from now."""

    @property
    def bound(self) -> float:
        """I(ζ), or NaN."""

    @property
    def certified_bound(self) -> float:
        """The certified bound, or NaN."""


@dataclass(frozen=True)
class Trace:
    """One entry per sample. `reference` is the setpoint that was due at that sample."""

    output: Array
    reference: Array
    command: Array
    bound: Array
    certified_bound: Array
    diverged: bool = False

    @property
    def error(self) -> Array:
        """|output − reference|."""
        return np.abs(self.output - self.reference)

    def peak_error(self, start: int = 0, stop: int | None = None) -> float:
        """The largest error over a slice of samples; infinite if the run diverged."""
        return math.inf if self.diverged else float(self.error[start:stop].max(initial=0.0))


def simulate(config: Config, loop: Loop) -> Trace:
    """Run a single loop for `plant.steps` samples, or until the plant overflows."""
    return simulate_joints(config, {"": loop})[""]


def simulate_joints(
    config: Config, loops: Mapping[str, Loop], stop: Callable[[], bool] | None = None
) -> dict[str, Trace]:
    """Run each of the config's loops at once. The run also ends as soon as `stop` says so."""
    steps = shared_plant(config).steps
    if not 0 < steps * len(loops) <= MAX_STEPS:
        most = MAX_STEPS // len(loops)
        raise ConfigError(f"plant.steps: must be from 1 to {most} for a run in process")
    plant, diverged = make_joints(config), False
    runs = {joint: _Run(own, loops[joint], steps) for joint, own in config.loops().items()}
    answers = [run.answer for run in runs.values()]
    for _ in range(steps):
        try:
            plant.step([answer(y) for answer, y in zip(answers, plant.measurements, strict=True)])
        except DivergedError:
            diverged = True
        if diverged or (stop and stop()):
            break
    return {joint: run.trace(diverged) for joint, run in runs.items()}


class _Run:
    """Gives one loop its setpoints, and keeps its samples."""

    def __init__(self, config: Config, loop: Loop, steps: int) -> None:
        self._loop, self._setpoint = loop, config.plant.setpoint
        self._resting, self._delay = config.settings.operating_point.output, config.prior.delay
        self._table, self._count = np.empty((steps, 5)), 0

    def answer(self, output: float) -> float:
        loop, setpoint = self._loop, self._setpoint(self._count)
        reference = self._resting if setpoint is None else setpoint
        command = loop.step(output, reference)
        self._table[self._count] = output, reference, command, loop.bound, loop.certified_bound
        self._count += 1
        return command

    def trace(self, diverged: bool) -> Trace:
        outputs, references, commands, bounds, certified = self._table[: self._count].T
        due = references[np.maximum(np.arange(self._count) - self._delay, 0)]
        return Trace(outputs, due, commands, bounds, certified, diverged)
