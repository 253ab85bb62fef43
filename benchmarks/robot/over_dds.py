"""Tune a robot and take it through its trial, with the real nodes in real time."""

import sys
from pathlib import Path

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from benchmarks.rig import Rig
from benchmarks.robot.trial import SAMPLES, Result, UnfinishedError, judge, scenario
from l1_adaptive_ros.config.load import load_config, shipped_config

_PATIENCE = 300.0


def _folder(file: Path, phase: str) -> Path:
    folder = file.with_name(f"{file.stem}_{phase}")
    folder.mkdir(exist_ok=True)
    return folder


def tune(name: str, seed: int, file: Path) -> None:
    """Let `l1_tuner` write the tuned file."""
    limits = shipped_config(f"{name}_limits")
    with Rig(_folder(file, "tuning"), spin=False) as rig:
        rig.start("plant", limits, {"plant.seed": seed})
        values = {"autostart": True, "tuning.seed": seed, "tuning.file": str(file)}
        tuner = rig.start("tuner", limits, values)
        rig.wait(lambda: tuner.poll() is not None, _PATIENCE)
        if tuner.returncode:
            raise UnfinishedError(f"not tuned: {tuner.log.strip().splitlines()[-1]}")


def track(name: str, seed: int, file: Path) -> Result:
    """Run the tuned file. The robot is on its brakes until the controller is activated."""
    values = scenario(name, seed) | {"plant.steps": 0}
    config = load_config(file, values)
    with Rig(_folder(file, "tracking")) as rig:
        states = rig.listen(JointState, "true_state")
        commands = rig.listen(Float64MultiArray, "command")
        events = rig.listen(String, "events")
        plant = rig.start("plant", file, values)
        rig.start("estimator", file)
        rig.start("controller", file, {"autostart": False})
        rig.wait(
            lambda: all(rig.diagnosis(f"/l1_{x}") for x in ("plant", "estimator", "controller"))
        )
        if not rig.transition("activate"):
            raise UnfinishedError(f"not activated: {rig.diagnosis()['message']}")
        rig.wait(lambda: len(states) >= SAMPLES or plant.poll() is not None, _PATIENCE)
        if len(states) < SAMPLES:
            raise UnfinishedError(f"the plant ended: {plant.log}")
        if faults := [text for text in events.data if text.lower().startswith("fault")]:
            raise UnfinishedError(faults[0])
        diagnosis = rig.diagnosis()
    fields = [loop.settings.measurement.field for loop in config.loops().values()]
    true = [[getattr(state, field)[i] for i, field in enumerate(fields)] for state in states]
    first = states[0].header.stamp
    if round((first.sec + first.nanosec / 1e9) / config.settings.sample_period) != 1:
        raise UnfinishedError("the benchmark's listener missed the start of the run")
    pace = (SAMPLES - 1) * config.settings.sample_period / np.ptp(states.times[:SAMPLES])
    late = diagnosis.get("late_commands", "?")
    print(f"{name}, seed {seed}: {pace:.0%} of real time, {late} late commands", file=sys.stderr)
    # In mid-period, because the answer to a measurement can be heard before the state beside it.
    middles = np.array(states.times[:SAMPLES]) - config.settings.sample_period / 2
    acting = np.searchsorted(commands.times, middles) - 1
    return judge(config, np.array(true[:SAMPLES]), np.array(commands.data)[acting.clip(0)])
