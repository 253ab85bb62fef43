"""Write config/arm.yaml and config/base.yaml anew: `python -m benchmarks.robot.ship`."""

import tempfile
from pathlib import Path

from benchmarks.robot.in_process import tune
from benchmarks.robot.trial import ROBOTS, SAMPLES, scenario

_CONFIGS = Path(__file__).resolve().parents[2] / "config"
_MOVE_SAMPLES = {"arm": 180}
_HEAD = """\
# What the tuner made of {name}_limits.yaml. Setpoints and a payload are added for the simulator.
"""


def main() -> None:
    """The tuner copies the trial's `plant` keys into its file, though it runs without them."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ROBOTS:
            file = Path(folder, f"{name}.yaml")
            demo = {"plant.steps": SAMPLES, "plant.move_samples": _MOVE_SAMPLES.get(name)}
            tune(name, 0, file, scenario(name, 0) | demo)
            text = _HEAD.format(name=name) + file.read_text(encoding="utf-8")
            (_CONFIGS / file.name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
