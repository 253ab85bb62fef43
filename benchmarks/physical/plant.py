"""A machine with its sensor and its late command, and the log that a user would take of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.physical.machines import Design
from l1_adaptive_ros.model.arx import Array

_RIPPLE_POLE = 0.9
_LOG_SEEDS = 10_000  # added to a log's seed, so that no run meets the log's noise again


@dataclass(frozen=True, kw_only=True)
class Plant:
    """One plant of the benchmark, in its own units."""

    name: str
    unit: str
    design: Design
    period: float
    steps: int = 4  # of the simulator, in a period
    late: int  # steps for which the last command still acts
    commands: tuple[float, float]
    outputs: tuple[float, float]
    hold: float  # a command that roughly holds the output at `start`
    start: float
    sign: int = 1  # of the gain; only the rivals are told
    setpoints: tuple[float, float, float, float]
    resolution: float  # of the sensor; in radians where it is `differenced`
    differenced: bool = False  # the output is a speed, read as an encoder's move over a period
    noise: float = 0.0  # RMS, before the sensor rounds
    ripple: float  # RMS of a slow random disturbance, in the command's units
    amplitude: float  # of the log's PRBS
    bit: int  # samples in one bit of it
    log_samples: int = 1000
    log_feedback: float = 0.0  # a soft proportional loop, for a plant that would drift off
    held_aside: bool = False
    hidden_limit: bool = False  # of a drive with its own loop, which only the tuner can find

    def begin(self, seed: int) -> "Running":
        """The plant at `start`."""
        return Running(self, seed)

    def limits(self) -> dict[str, Any]:
        """All that a user knows without a log, as flat parameters."""
        return {
            "sample_period": self.period,
            "limits.command_min": self.commands[0],
            "limits.command_max": self.commands[1],
            "limits.output_min": self.outputs[0],
            "limits.output_max": self.outputs[1],
            "operating_point.command": self.hold,
        }

    def log(self, seed: int, gain: float = 1.0) -> tuple[Array, Array]:
        """The commands and the measured outputs under a PRBS around `hold`.

        With `gain`, the drive was that many times as strong on the day of the log, and the
        user sized the PRBS to get the same swing.
        """
        running = self.begin(seed + _LOG_SEEDS)
        bits = _prbs(seed)
        rows = []
        for sample in range(self.log_samples):
            if sample % self.bit == 0:
                level = self.amplitude * next(bits)
            output = running.measured
            move = level + self.log_feedback * (self.start - output)
            rows.append((self.hold + move / gain, output))
            running.apply(self.hold + move)
        commands, outputs = np.array(rows).T
        return commands, outputs

    def write_log(self, path: Path, seed: int, gain: float = 1.0) -> None:
        """The log as CSV, with the columns `time`, `command` and `output`."""
        table = np.column_stack((self.period * np.arange(self.log_samples), *self.log(seed, gain)))
        np.savetxt(path, table, "%.9g", ",", header="time,command,output", comments="")


class Running:
    """A plant in motion: read `measured`, `apply` a command, and so on. `true` is for judging."""

    def __init__(self, plant: Plant, seed: int) -> None:
        self._plant = plant
        self._machine = plant.design.build(plant.period / plant.steps, plant.start, plant.hold)
        self.change_load = self._machine.change_load
        random = np.random.default_rng(seed)
        self._grid = random.uniform(0, plant.resolution)
        self._normal = _normals(random).__next__
        self._acting, self._ripple = plant.hold, 0.0
        self._kick = plant.ripple * (1 - _RIPPLE_POLE**2) ** 0.5
        self._count = self._sense(self._machine.angle()) if plant.differenced else 0.0
        self.apply(plant.hold)

    def apply(self, command: float) -> float:
        """Run for one period, and return the next measurement."""
        plant, machine = self._plant, self._machine
        self._ripple = _RIPPLE_POLE * self._ripple + self._kick * self._normal()
        if plant.late:
            machine.advance(self._acting, plant.late)
        self._acting = min(max(command, plant.commands[0]), plant.commands[1]) + self._ripple
        machine.advance(self._acting, plant.steps - plant.late)
        self.true = machine.output()
        if plant.differenced:
            last, self._count = self._count, self._sense(machine.angle())
            self.measured = (self._count - last) / plant.period
        else:
            self.measured = self._sense(self.true)
        return self.measured

    def _sense(self, value: float) -> float:
        plant = self._plant
        value += plant.noise * self._normal() - self._grid
        return round(value / plant.resolution, 0) * plant.resolution + self._grid


def _normals(random: np.random.Generator) -> Iterator[float]:
    while True:
        yield from random.standard_normal(1024).tolist()


def _prbs(seed: int) -> Iterator[int]:
    """±1 from a shift register of seven bits, started where the seed says."""
    register = int(np.random.default_rng(seed).integers(1, 128))
    while True:
        register = (register << 1 | (register >> 6 ^ register >> 5) & 1) & 127
        yield 2 * (register & 1) - 1
