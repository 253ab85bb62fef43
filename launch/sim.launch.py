"""The controller, the estimator and the simulated plant, in lockstep."""

from typing import Any

from launch.actions import TimerAction

from l1_adaptive_ros.nodes.launching.description import Arguments, Launch, describe

ARGUMENTS: Arguments = {
    "config": ("paper", "Parameter file, or the name of a shipped one."),
    "seed": ("", "Seed of the plant. Empty: the file's."),
    "steps": ("", "Samples to run; 0 for no end. Empty: the file's."),
    "pace": ("0.01", "Seconds per sample; 0 for as fast as possible."),
}


def build(launch: Launch) -> list[Any]:
    """The three nodes. The plant gives a recorder or a plot time to start."""
    overrides = {"lockstep": "true", "autostart": "true", "hardware": "false", "shadow": "false"}
    overrides |= {f"plant.{name}": launch.arguments[name] for name in ("seed", "steps", "pace")}
    watched = launch.arguments["record"] or launch.flag("plot")
    return [
        launch.node("l1_controller", overrides),
        launch.node("l1_estimator", overrides),
        TimerAction(period=4.0 if watched else 0.0, actions=[launch.node("l1_plant", overrides)]),
    ]


def generate_launch_description() -> Any:
    """Entry point for `ros2 launch`."""
    return describe(ARGUMENTS, build)
