"""Record a real plant's answer to a bounded test signal, for `l1-adaptive fit`."""

from typing import Any

from l1_adaptive_ros.nodes.launching.description import Arguments, Launch, describe

ARGUMENTS: Arguments = {
    "config": (None, "Parameter file. It needs no `model` section."),
    "file": ("", "New CSV file to write. Empty: the parameter file's."),
    "amplitude": ("", "Size of the signal, in command units. Empty: the file's."),
    "autostart": ("", "Activate without being asked. Empty: the file's."),
    "use_sim_time": ("", "Follow /clock. Empty: the file's."),
}


def build(launch: Launch) -> list[Any]:
    """One lifecycle node, under the same rules as the controller on hardware."""
    overrides = {"hardware": "true", "lockstep": "false", "shadow": "false"}
    overrides |= launch.given("autostart", "use_sim_time")
    overrides |= {f"excitation.{name}": launch.arguments[name] for name in ("file", "amplitude")}
    return [launch.node("l1_excitation", overrides)]


def generate_launch_description() -> Any:
    """Entry point for `ros2 launch`."""
    return describe(ARGUMENTS, build, view=["output"])
