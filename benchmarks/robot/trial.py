"""The shipped robots' trial, on all joints at once, and the PIDs searched for it."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.physical.rivals import Pid, Scale
from benchmarks.physical.search import SEARCH_SEED, Climber, kept, minimise, penalised
from benchmarks.physical.trial import LOAD_CHANGE, SHORT
from l1_adaptive_ros.config.load import Config, load_config, shipped_config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.joints import shared_plant
from l1_adaptive_ros.sim.robot import Robot
from l1_adaptive_ros.sim.run import Step

SAMPLES = 4 * SHORT
ROBOTS = {  # the payload in kg, and each joint's setpoints
    "arm": (
        0.6,
        {
            "waist": [0.6, -0.3, 0.5, 0.0],
            "shoulder": [0.7, 0.1, 0.6, 0.2],
            "elbow": [-0.6, -1.5, -0.8, -1.3],
        },
    ),
    "base": (5.0, {"left": [6.0, 9.0, 4.0, -4.0], "right": [6.0, 3.0, 8.0, -6.0]}),
}
_MILD_PID = [0.5, 0.5, 0.5, 0.3, 0.5, 0.0, 0.5, 1.0]  # on the joints that are not searched yet
_SECOND_PASS = 100  # tries for each joint


class UnfinishedError(Exception):
    """A tuning or a trial stopped, for this reason."""


def scenario(name: str, seed: int) -> dict[str, Any]:
    """The trial as parameters of the simulated plant."""
    payload, setpoints = ROBOTS[name]
    return {
        "plant.seed": seed,
        "plant.steps": SAMPLES + 1,
        "plant.setpoint_samples": SHORT,
        "plant.payload_steps": [LOAD_CHANGE * SHORT, payload],
        **{f"{joint}.plant.setpoints": values for joint, values in setpoints.items()},
    }


def limits_of(name: str, values: dict[str, Any]) -> Config:
    """The shipped file that has only limits."""
    return load_config(shipped_config(f"{name}_limits"), values)


def references(config: Config) -> Array:
    """A row for each sample, and a column for each joint."""
    return np.repeat([loop.plant.setpoints for loop in config.loops().values()], SHORT, axis=1).T


class Result(NamedTuple):
    """For each joint, as in the physical benchmark."""

    error: Array
    roughness: Array


def judge(config: Config, true: Array, commands: Array) -> Result:
    """The measures of a whole run. `true` is the output a period after each command."""
    moves = np.diff(commands.reshape(4, SHORT, -1)[:, -(SHORT // 4) :], axis=1)
    ranges = [np.ptp(loop.settings.limits.command_range) for loop in config.loops().values()]
    error = np.abs(true - references(config)).mean(axis=0)
    return Result(error, np.sqrt(np.mean(moves**2, axis=(0, 1))) / ranges)


def run(config: Config, step: Step, watch: int = 0, give_up: float = math.inf) -> Result:
    """Run in process. End once the error of joint `watch` must pass `give_up`."""
    robot, allowance = Robot(config, shared_plant(config)), give_up * SAMPLES
    true, commands = [], []
    for wanted in references(config).tolist():
        commands.append(step(robot.measurements, wanted))
        robot.step(commands[-1])
        state = robot.state()
        true.append([state[field][joint] for joint, field in enumerate(robot.fields)])
        allowance -= abs(true[-1][watch] - wanted[watch])
        if allowance < 0:
            return Result(*np.full((2, len(wanted)), math.inf))
    return judge(config, np.array(true), np.array(commands))


def _scale(loop: Config) -> Scale:
    settings = loop.settings
    limits, hold = settings.limits.command_range, settings.operating_point.command
    gain = float(np.ptp(limits) / np.abs(np.diff(loop.plant.setpoints)).mean())
    return Scale(settings.sample_period, limits, hold, gain)


def _pids(config: Config, points: Sequence[Sequence[float]]) -> Step:
    loops = config.loops().values()
    pids = [Pid(_scale(loop), point) for loop, point in zip(loops, points, strict=True)]
    return lambda outputs, wanted: [f(y, r) for f, y, r in zip(pids, outputs, wanted, strict=True)]


def _search(config: Config) -> list[float]:
    """Each joint in turn while the others run, then each again beside the searched others."""
    points = [_MILD_PID] * len(config.joints)

    def cost(joint: int, point: list[float], give_up: float) -> float:
        tried = [*points[:joint], point, *points[joint + 1 :]]
        error, roughness = run(config, _pids(config, tried), joint, give_up)
        return penalised(error[joint], roughness[joint])

    for joint in range(len(points)):
        points[joint] = minimise(partial(cost, joint), Pid.DIMENSIONS)
    for joint, point in enumerate(points):
        climber = Climber(np.array(point), cost(joint, point, math.inf), reach=0.03)
        climber.climb(partial(cost, joint), _SECOND_PASS, np.random.default_rng(0))
        points[joint] = climber.point.tolist()
    return np.ravel(points).tolist()


def searched_pids(name: str) -> Step:
    """Fresh PIDs, each with the least mean error of its joint within the roughness."""
    config = limits_of(name, scenario(name, SEARCH_SEED))
    model = shipped_config(name).with_suffix(".xml").read_text(encoding="utf-8")
    joints = [(loop.plant, _scale(loop)) for loop in config.loops().values()]
    found = kept(f"{name}-pids", (model, joints), lambda: _search(config))
    return _pids(config, np.reshape(found, (len(config.joints), -1)).tolist())
