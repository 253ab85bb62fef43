"""Take a loop through the setpoints on a simulated plant, and measure what it does."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.check.flaws import Machine
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.joints import LinearJoints
from l1_adaptive_ros.sim.plant import DivergedError
from l1_adaptive_ros.sim.run import Loop, periods, step_of

SETTLED = 0.05  # of the mean move between setpoints
_STEADY_SHARE = 1 / 3  # of the time at each setpoint


@dataclass(frozen=True)
class Response:
    """What one run did. The steady samples are the last third at each setpoint but the first."""

    startup_peak: float = math.inf  # how far the output strays from the way to the first setpoint
    steady_error: float = math.inf
    saturation: float = 1.0  # the share of all commands that met a limit
    steady_saturation: float = 1.0
    roughness: float = math.inf  # the RMS change of the steady command per sample
    last_error: float = math.inf  # the steady error at the last setpoint
    swing: float = math.inf  # the amplitude with which the steady true output goes up and down
    overshoot: float = math.inf  # past a setpoint, as a share of the mean move
    settling_time: float = math.inf  # seconds, at the slowest setpoint
    effort: float = math.inf  # from the least command to the greatest, after the first setpoint

    @property
    def diverged(self) -> bool:
        """Whether the run ended early, with nothing to measure."""
        return math.isinf(self.steady_error)


def respond(config: Config, plant: PlantSettings, loop: Loop, friction: float = 0.0) -> Response:
    """Run through the setpoints, for `plant.steps` samples."""
    legs = np.arange(plant.steps) // plant.setpoint_samples
    try:
        run = follow(config, plant, loop, np.take(plant.setpoints, legs, mode="wrap"), friction)
    except DivergedError:
        return Response()
    return _measure(config, plant, *run)


def follow(
    config: Config, plant: PlantSettings, loop: Loop, references: Array, friction: float = 0.0
) -> tuple[Array, Array, Array, Array]:
    """The references that were due, the measured and the true outputs, and the commands.

    Raises DivergedError.
    """
    machine = Machine(plant, config.settings.sample_period, friction)
    run = periods(LinearJoints([machine]), step_of(loop), references[:, None].tolist())
    rows = [(output, machine.true_output, command) for (output,), _, (command,) in run]
    due = references[np.maximum(np.arange(len(references)) - config.prior.delay, 0)]
    measured, true, commands = np.array(rows).T
    if wrap := config.settings.measurement.wrap:  # the loop takes the short way round
        turns = wrap * np.round((true - due) / wrap)
        measured, true = measured - turns, true - turns
    return due, measured, true, commands


def mean_move(plant: PlantSettings) -> float:
    """The mean distance between setpoints, or from rest to the only one."""
    moves = np.abs(np.diff(plant.setpoints))
    return float(moves.mean()) if moves.any() else abs(plant.setpoints[0] - plant.rest_output)


def _measure(
    config: Config, plant: PlantSettings, due: Array, measured: Array, true: Array, command: Array
) -> Response:
    leg, settings = plant.setpoint_samples, config.settings
    tail = int(_STEADY_SHARE * leg)

    def steady(values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(-1, leg)[1:, -tail:]

    moves = np.abs(np.diff(command, prepend=command[0]))
    low, high = settings.limits.command_range
    fastest = (settings.limits.command_rate or math.inf) * settings.sample_period
    limited = (command <= low) | (command >= high) | (moves >= fastest * (1 - 1e-9))
    errors = steady(np.abs(measured - due))
    overshoot, samples = _transients(plant, true.reshape(-1, leg), due[leg - 1 :: leg])
    return Response(
        startup_peak=_straying(measured[:leg], due[0]),
        steady_error=float(errors.max()),
        saturation=float(limited.mean()),
        steady_saturation=float(steady(limited).mean()),
        roughness=float(np.sqrt(np.mean(steady(moves) ** 2))),
        last_error=float(errors[-1].max()),
        swing=_swing(steady(true)),
        overshoot=overshoot,
        settling_time=samples * settings.sample_period if samples <= leg - tail else math.inf,
        effort=float(np.ptp(command[leg:])),
    )


def _straying(outputs: Array, setpoint: float) -> float:
    low, high = sorted((outputs[0], setpoint))
    return float(max(outputs.max() - high, low - outputs.min(), 0.0))


def _swing(rows: Array) -> float:
    """Half the lesser of a row's greatest rise and greatest fall, so a slow approach has none."""
    rise = (rows - np.minimum.accumulate(rows, axis=1)).max(axis=1)
    fall = (np.maximum.accumulate(rows, axis=1) - rows).max(axis=1)
    return float(np.minimum(rise, fall).max() / 2)


def _transients(plant: PlantSettings, legs: Array, setpoints: Array) -> tuple[float, int]:
    """The worst overshoot, and the most samples to settle, after the first setpoint."""
    move, errors = mean_move(plant), (legs - setpoints[:, None])[1:]
    directions = np.sign(np.diff(setpoints))[:, None]
    band = max(SETTLED * move, 2 * plant.noise + plant.quantum + 2 * plant.disturbance)
    unsettled = np.flatnonzero((np.abs(errors) > band).any(axis=0))
    overshoot = max(float((directions * errors).max()), 0.0) / move if move else 0.0
    return overshoot, int(unsettled.max(initial=-1)) + 1
