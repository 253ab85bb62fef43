"""Run a controller against the simulated plant, in process."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.sim.plant import DivergedError, Plant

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
    """Run `plant.steps` samples, or until the plant overflows."""
    settings = config.plant
    if not 0 < settings.steps <= MAX_STEPS:
        raise ConfigError(f"plant.steps: must be from 1 to {MAX_STEPS} for a run in process")
    plant = Plant(settings, config.settings.sample_period)
    resting = config.settings.operating_point.output
    table = np.empty((settings.steps, 5))
    output, diverged = plant.measurement, False
    for index in range(settings.steps):
        setpoint = settings.setpoint(index)
        reference = resting if setpoint is None else setpoint
        command = loop.step(output, reference)
        table[index] = output, reference, command, loop.bound, loop.certified_bound
        try:
            output = plant.step(command)
        except DivergedError:
            table, diverged = table[: index + 1], True
            break
    outputs, references, commands, bounds, certified = table.T
    due = references[np.maximum(np.arange(len(table)) - config.prior.delay, 0)]
    return Trace(outputs, due, commands, bounds, certified, diverged)
