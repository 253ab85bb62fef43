"""The robot's description, and what tuning has measured of its dynamics."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter


@dataclass(frozen=True, kw_only=True)
class RobotSettings:
    """A URDF, for joints whose commands are efforts. It needs Pinocchio."""

    urdf: str = parameter(
        "A URDF file, or the shipped `arm6`. It gives the limits that are not set, and makes "
        "`position` the default of `measurement.field`, and `hold` that of `command.safe_mode`.",
        "",
    )
    description: str = parameter(
        "The URDF's text, as on the `robot_description` topic. `urdf` wins over it.", ""
    )
