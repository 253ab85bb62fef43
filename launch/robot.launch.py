"""A simulated robot under the controller, in real time: the shipped arm or base, or your own."""

from typing import Any

from l1_adaptive_ros.nodes.launching.description import Arguments, Launch, describe

ARGUMENTS: Arguments = {
    "config": ("arm", "Parameter file with a `plant` section, or the name of a shipped one."),
    "seed": ("", "Seed of the plant. Empty: the file's."),
    "steps": ("0", "Samples to run; 0 for no end."),
    "script": ("", "false: the robot stands still, and waits for your goals. Empty: the file's."),
}


def build(launch: Launch) -> list[Any]:
    """The controller runs as on hardware, and activates itself."""
    plant = {f"plant.{name}": launch.arguments[name] for name in ("seed", "steps", "script")}
    return [
        *launch.loop({"autostart": "true", "shadow": "false", "armed": "false"}),
        launch.node("l1_plant", plant | {"lockstep": "false"}),
    ]


def generate_launch_description() -> Any:
    """Entry point for `ros2 launch`."""
    return describe(ARGUMENTS, build)
