"""Write config/arm6.yaml anew: `python -m benchmarks.arms.ship`."""

import tempfile
from pathlib import Path

from l1_adaptive_ros import Tuner
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.sim.joints import make_joints

_HEAD = (
    "# What the tuner made of arm6_limits.yaml. Moves and a payload are added for the simulator.\n"
)
_DEMO = {
    "plant.steps": 2000,
    "plant.setpoint_samples": 250,
    "plant.move_samples": 200,
    "plant.payload_steps": [1000, 1.0],
    "waist.plant.setpoints": [1.2, -0.6, 0.9, 0.0],
    "shoulder.plant.setpoints": [-0.5, 0.9, -0.2, 0.4],
    "elbow.plant.setpoints": [0.2, 1.6, -0.4, 1.2],
    "forearm_roll.plant.setpoints": [1.0, -1.2, 0.6, 0.0],
    "wrist_pitch.plant.setpoints": [-0.8, 1.1, -0.5, 0.7],
    "wrist_roll.plant.setpoints": [-1.3, 1.0, 2.0, 0.0],
}


def main() -> None:
    """The tuner copies the demo's `plant` keys into its file, though it runs without them."""
    limits = shipped_config("arm6_limits")
    robot, tuner = make_joints(load_config(limits)), Tuner.from_yaml(limits, _DEMO)
    while not tuner.done:
        robot.step(tuner.step(robot.measurements))
    with tempfile.TemporaryDirectory() as folder:
        tuner.write(file := Path(folder, "arm6.yaml"))
        limits.with_name(file.name).write_text(_HEAD + file.read_text("utf-8"), encoding="utf-8")


if __name__ == "__main__":
    main()
