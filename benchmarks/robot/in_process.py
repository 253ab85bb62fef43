"""Tune a robot and take it through its trial, with no ROS and no clock."""

from pathlib import Path
from typing import Any

from benchmarks.robot.trial import Result, UnfinishedError, limits_of, run, scenario
from l1_adaptive_ros import RobotLoop, Tuner
from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.sim.joints import make_joints


def tune(name: str, seed: int, file: Path, added: dict[str, Any] | None = None) -> None:
    """Write the tuned file, with the parameters `added`."""
    config = limits_of(name, {"plant.seed": seed, "tuning.seed": seed})
    robot, tuner = make_joints(config), Tuner(config.replace(added or {}))
    while not tuner.done:
        robot.step(tuner.step(robot.measurements))
    try:
        tuner.write(file)
    except ValueError as error:
        raise UnfinishedError(f"not tuned: {error}") from error


def track(name: str, seed: int, file: Path) -> Result:
    """Run the tuned file."""
    config = load_config(file, scenario(name, seed))
    robot = RobotLoop(config)
    result = run(config, robot.step)
    if robot.fault:
        raise UnfinishedError(robot.fault)
    return result
