"""The controller and the estimator on a real plant. The controller starts inactive."""

from typing import Any

from l1_adaptive_ros.nodes.launching.description import HARDWARE, Launch, describe


def build(launch: Launch) -> list[Any]:
    """The launch ends with the controller."""
    return launch.loop(launch.given("shadow", "armed", "autostart", "use_sim_time"))


def generate_launch_description() -> Any:
    """Entry point for `ros2 launch`."""
    return describe(HARDWARE, build)
