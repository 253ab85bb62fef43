"""Run a controller against the simulated plant, in process."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.robot_loop import RobotLoop
from l1_adaptive_ros.sim.joints import Joints, make_joints, shared_plant
from l1_adaptive_ros.sim.plant import DivergedError
from l1_adaptive_ros.sim.script import Script

MAX_STEPS = 5_000_000

Step = Callable[[list[float], Sequence[float]], Sequence[float]]  # outputs, references: commands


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
    """One entry per sample. `reference` is what was due at that sample."""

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


def step_of(loop: Loop) -> Step:
    """A single loop's `step`, for lists of one."""
    return lambda outputs, references: [loop.step(outputs[0], references[0])]


def periods(
    plant: Joints, step: Step, references: Iterable[Sequence[float]]
) -> Iterator[tuple[Sequence[float], Sequence[float], Sequence[float]]]:
    """Close the loop, with a period for each row of references. Raises DivergedError.

    Gives each period's outputs, references and commands, before the plant feels those commands.
    """
    for wanted in references:
        outputs = plant.measurements
        commands = step(outputs, wanted)
        yield outputs, wanted, commands
        plant.step(commands)


def simulate(config: Config, loop: Loop) -> Trace:
    """Run a single loop for `plant.steps` samples, or until the plant overflows."""
    return _traces(config, step_of(loop), [loop], lambda: False)[""]


def simulate_joints(config: Config, robot: RobotLoop) -> dict[str, Trace]:
    """Run all the config's loops. With `joints`, a fault ends the run."""
    loops, script = list(robot.loops.values()), Script(config)
    errors: list[list[float]] = []

    def follow(outputs: list[float], _setpoints: Sequence[float]) -> list[float]:
        if (point := script.move(len(errors))) and not robot.fault:
            robot.follow([point.time], [point.positions], [point.velocities], [point.accelerations])
        commands = robot.step(outputs)
        errors.append([loop.error for loop in loops])
        return commands

    step = follow if script.move_samples else robot.step
    traces = _traces(config, step, loops, lambda: bool(config.joints and robot.fault))
    for joint, error in zip(list(traces), np.transpose(errors), strict=False):
        traces[joint] = replace(traces[joint], reference=traces[joint].output - error)
    return traces


def _traces(
    config: Config, step: Step, loops: Sequence[Loop], is_over: Callable[[], bool]
) -> dict[str, Trace]:
    steps, own = shared_plant(config).steps, config.loops()
    if not 0 < steps * len(loops) <= MAX_STEPS:
        most = MAX_STEPS // len(loops)
        raise ConfigError(f"plant.steps: must be from 1 to {most} for a run in process")
    references = ([_setpoint(loop, index) for loop in own.values()] for index in range(steps))
    table, count, diverged = np.empty((steps, 5, len(loops))), 0, False
    try:
        for row in periods(make_joints(config), step, references):
            table[count] = *row, [x.bound for x in loops], [x.certified_bound for x in loops]
            count += 1
            if is_over():
                break
    except DivergedError:
        diverged = True
    traces = {}
    for (joint, loop), columns in zip(own.items(), table[:count].T, strict=True):
        outputs, wanted, commands, bounds, certified = columns
        due = wanted[np.maximum(np.arange(count) - loop.prior.delay, 0)]
        traces[joint] = Trace(outputs, due, commands, bounds, certified, diverged)
    return traces


def _setpoint(config: Config, index: int) -> float:
    setpoint = config.plant.setpoint(index)
    return config.settings.operating_point.output if setpoint is None else setpoint
