"""Draw one ordeal from its seed, and run it adapting and fixed."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.ordeals.rigs import GEARBOX, Arm, OneJoint, Rig
from benchmarks.ordeals.script import STAGES, Act, script
from benchmarks.physical.plants import PLANTS
from benchmarks.physical.user import fitted
from l1_adaptive_ros import RobotLoop
from l1_adaptive_ros.config.load import shipped_config
from l1_adaptive_ros.model.arx import Array

SINGLE = {**PLANTS, GEARBOX.name: GEARBOX}
NAMES = (*SINGLE, "arm", "arm", "arm")
ACTS = 6
SAMPLES = 300  # in an act
_LOGS = 3  # of each plant
_WITH_BACKLASH = ("elbow", "wrist", "shoulder", "gearmotor")


class Run(NamedTuple):
    """How one law fared."""

    peak: float  # the largest error of any joint
    fault: str
    changes: int  # of the model
    cooled: bool  # a law was given up for ringing


class Outcome(NamedTuple):
    """One ordeal."""

    seed: int
    plant: str
    acts: Sequence[str]
    adapting: Run
    fixed: Run

    @property
    def ratio(self) -> float:
        """The adapting law's peak error over the fixed one's."""
        return self.adapting.peak / self.fixed.peak


def file_of(name: str, seed: int, folder: Path) -> Path:
    """The arm's shipped file, or one that `fit` made of a log. It is kept in `folder`."""
    if name == "arm":
        return shipped_config("arm")
    kept = folder / f"{name}_seed{seed % _LOGS}_gain100.yaml"
    return kept if kept.exists() else fitted(SINGLE[name], seed % _LOGS, folder)


def ordeal(seed: int, folder: Path, name: str = "", acts: Sequence[str] = ()) -> Outcome:
    """The seed picks the plant, its sensor, its backlash and the acts, where they are not given."""
    random = np.random.default_rng([15, seed])
    name, acts = name or NAMES[seed % len(NAMES)], acts or random.choice([*STAGES], ACTS).tolist()
    quiet = random.random() < 0.5
    play = random.uniform(1, 20) * (name in _WITH_BACKLASH and random.random() < 0.4)

    def build() -> Rig:
        return Arm() if name == "arm" else OneJoint(SINGLE[name], seed, quiet, play)

    scripts = [script(acts, SAMPLES, scale, random) for scale in build().scales]
    file = file_of(name, seed, folder)
    runs = (run(file, adapt, build, scripts) for adapt in (True, False))
    return Outcome(seed, name, acts, *runs)


def run(file: Path, adapt: bool, build: Callable[[], Rig], scripts: Sequence[Act]) -> Run:
    """Play the scripts, until they end or the loop faults."""
    robot, rig = RobotLoop.from_yaml(file, {"estimator.adapt": adapt}), build()
    table = np.array([list(vars(act).values()) for act in scripts]).transpose(2, 1, 0)
    outputs = [rig.true]
    strength = np.array([scale.reach / 2 for scale in rig.scales])  # of a hand
    for references, loads, grips, shakes, spikes in table.tolist():
        commands = robot.step(np.add(rig.measured, spikes).tolist(), references)
        if any(grips):
            ahead = 2 * np.array(rig.true) - outputs[max(len(outputs) - 2, 0)]  # a hand damps too
            pulls = np.multiply(grips, np.add(references, shakes) - ahead)
            loads = (loads + np.clip(pulls, -strength, strength)).tolist()
        rig.apply(commands, loads)
        outputs.append(rig.true)
        if robot.fault:
            break
    loops = robot.loops.values()
    cooled = any("rang" in loop.warning for loop in loops)
    references = table[: len(outputs) - 1, 0]
    peaks = [_peak(*pair) for pair in zip(np.transpose(outputs), references.T, strict=True)]
    return Run(max(peaks), robot.fault, sum(loop.relearns for loop in loops), cooled)


def _peak(outputs: Array, references: Array) -> float:
    """The largest error, leaving out the way that a new reference has yet to be approached by.

    A plain peak would be the size of the largest step, whatever the law.
    """
    peak = allowed = 0.0
    before = outputs[0]
    for output, reference in zip(outputs[1:].tolist(), references.tolist(), strict=True):
        allowed, error, before = allowed + reference - before, reference - output, reference
        nearest = min(max(error, min(allowed, 0.0)), max(allowed, 0.0))
        peak, allowed = max(peak, abs(error - nearest)), nearest
    return peak
