"""What the nodes do beside a real robot: ask ros2_control, and keep a record of faults."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter


@dataclass(frozen=True, kw_only=True)
class Ros2ControlSettings:
    """For a `command.topic` that is a forward controller's `commands`."""

    manager: str = parameter(
        "The controller manager's node, which must then be there. `auto`: `controller_manager` "
        "beside the forward controller, if there is one. `none`: ask nobody.",
        "auto",
    )
    other_controller: str = parameter(
        "The controller that holds the joints otherwise. Activation switches from it, and "
        "deactivation back.",
        "",
    )


@dataclass(frozen=True, kw_only=True)
class BlackBoxSettings:
    """The bag of the last half minute, which the controller writes on a fault or on request."""

    folder: str = parameter(
        "Each controller has a folder in it. Empty: `l1_black_box` in ROS's log folder.", ""
    )
    keep: int = parameter(
        "The most bags to keep. Requested ones are removed first.", 10, least=0, most=1000
    )
