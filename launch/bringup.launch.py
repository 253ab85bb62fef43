"""For a robot's own launch file to include: hardware.launch.py, with `l1_` before each argument."""

from typing import Any

from l1_adaptive_ros.nodes.launching.description import HARDWARE, Launch, describe, on_bad_input


def build(launch: Launch) -> list[Any]:
    """Once the controller has started, its end leaves the rest of the robot running."""
    return launch.loop(launch.given("shadow", "armed", "autostart", "use_sim_time"), on_bad_input)


def generate_launch_description() -> Any:
    """Entry point for `ros2 launch`."""
    return describe(HARDWARE, build, prefix="l1_")
