"""Tune an arm from what a user would write, and take it through the trial, with no ROS."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.arms.arms import PERIOD, Arm, limits_of
from benchmarks.arms.trial import PRACTICE, Move, Step, Trace, load_changes, moves, run, simulated
from l1_adaptive_ros import RobotLoop, Tuner
from l1_adaptive_ros.model.arx import Array


class Tuning(NamedTuple):
    """`refusal` is empty if the file was written."""

    seconds: float
    speed: float  # the greatest, over its limit
    refusal: str


def tune(arm: Arm, seed: int, file: Path, urdf: bool = True, flaw: str = "") -> Tuning:
    """Write the tuned file, unless an earlier run has left its outcome beside that."""
    notes = file.with_suffix(".json")
    if not notes.exists():
        robot, tuner = simulated(arm, seed), Tuner(limits_of(arm, seed, urdf, flaw))
        speeds, refusal = [], ""
        while not tuner.done:
            robot.step(tuner.step(robot.measurements))
            speeds.append(robot.state()[1])
        try:
            tuner.write(file)
        except ValueError as error:
            refusal = str(error)
        speed = float((np.abs(speeds) / arm.limits[1]).max())
        notes.write_text(json.dumps([robot.index * PERIOD, speed, refusal]), encoding="utf-8")
    return Tuning(*json.loads(notes.read_text(encoding="utf-8")))


class Outcome(NamedTuple):
    """One trial."""

    trace: Trace
    forecasts: Array  # by move and joint
    trouble: str  # a fault, or a law that rang

    @property
    def margins(self) -> Array:
        """Each forecast over its peak error, but for the practice and the changes of the load."""
        peaks = [np.abs(errors).max(axis=0) for errors in self.trace.errors]
        left_out = [*range(PRACTICE), *load_changes(len(peaks))]
        return np.delete(self.forecasts / peaks, left_out, axis=0).ravel()


def follow(arm: Arm, seed: int, file: Path) -> Outcome:
    """Forecast each move, and then run it."""
    robot, forecasts, troubles = RobotLoop.from_yaml(file), [], []

    def look() -> None:
        rang = [f"{name}: {x.warning}" for name, x in robot.loops.items() if " rang" in x.warning]
        troubles.extend(filter(None, [robot.fault, *rang]))

    def begin(move: Move) -> Step:
        look()
        forecasts.append(robot.forecast(*move.points))
        if not robot.fault:
            robot.follow(*move.points)
        return robot.step

    trace = run(arm, seed, moves(arm, seed), begin)
    look()
    return Outcome(trace, np.array(forecasts), troubles[0] if troubles else "")
