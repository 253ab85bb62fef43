"""The controller and the estimator on a real plant. The controller starts inactive."""

from typing import Any

from l1_adaptive_ros.nodes.launching import Arguments, Launch, describe

ARGUMENTS: Arguments = {
    "config": (None, "Parameter file."),
    "shadow": ("", "Learn from another controller, and publish no command. Empty: the file's."),
    "autostart": ("", "Activate without being asked. Empty: the file's."),
    "use_sim_time": ("", "Follow /clock. Empty: the file's."),
    "estimator": ("true", "false: the estimator runs on another host."),
}


def build(launch: Launch) -> list[Any]:
    """The estimator is restarted if it dies; the controller carries on meanwhile."""
    overrides = {"hardware": "true", "lockstep": "false"}
    overrides |= {name: launch.arguments[name] for name in ("shadow", "autostart", "use_sim_time")}
    nodes = [launch.node("l1_controller", overrides)]
    if launch.flag("estimator"):
        nodes.append(launch.node("l1_estimator", overrides, respawn=True))
    return nodes


def generate_launch_description() -> Any:
    """Entry point for `ros2 launch`."""
    return describe(ARGUMENTS, build)
