"""Tune a plant from its limits alone, write the parameter file, and hand over if asked."""

from pathlib import Path
from typing import Any

from l1_adaptive_ros.nodes.launching.description import (
    Arguments,
    Launch,
    always,
    describe,
    on_failure,
)

ARGUMENTS: Arguments = {
    "config": (None, "Parameter file with the topics, the period and the limits."),
    "output": ("", "Parameter file to write. Empty: the file's `tuning.file`."),
    "overwrite": ("", "Replace that file if it exists. Empty: the file's."),
    "hand_over": ("false", "Then start the controller on it, and let that take over."),
    "autostart": ("", "Begin without being asked. Empty: the file's."),
    "armed": ("", "Begin only when another controller falls silent. Empty: the file's."),
    "use_sim_time": ("", "Follow /clock. Empty: the file's."),
    "simulate": ("false", "Let l1_plant play the file's `plant` section."),
}
TUNED = "Tuned. Wrote "
HAND_OVER_SECONDS = 60.0


def build(launch: Launch) -> list[Any]:
    """The tuner holds the plant until the armed controller is ready, and then falls silent."""
    hand_over, simulate = launch.flag("hand_over"), launch.flag("simulate")
    lockstep = simulate and not hand_over and launch.setting("lockstep", "l1_tuner")
    output = launch.arguments["output"] or launch.setting("tuning.file", "l1_tuner")
    tuned = Path(output).expanduser().absolute()
    pace = {"lockstep": str(lockstep), "hardware": str(not lockstep)}
    tuning = pace | launch.given("autostart", "armed", "use_sim_time") | {"shadow": "false"}
    tuning |= {"tuning.file": str(tuned), "tuning.overwrite": launch.arguments["overwrite"]}

    def take_over() -> list[Any]:
        modes = {"autostart": "true", "armed": "true", "shadow": "false"}
        return launch.with_config(tuned).loop(modes | launch.given("use_sim_time"))

    if hand_over:
        tuning["tuning.hand_over"] = str(HAND_OVER_SECONDS)
        nodes = [launch.node("l1_tuner", tuning, on_failure, upon=(TUNED, take_over))]
    else:
        nodes = [launch.node("l1_tuner", tuning, always)]
    return [*nodes, launch.node("l1_plant", pace | {"plant.steps": "0"})] if simulate else nodes


def generate_launch_description() -> Any:
    """Entry point for `ros2 launch`."""
    return describe(ARGUMENTS, build)
