"""The robot's description, and what tuning has measured of its dynamics."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import Reals, parameter


@dataclass(frozen=True, kw_only=True)
class RobotSettings:
    """A URDF, for joints whose commands are efforts. It needs Pinocchio."""

    urdf: str = parameter(
        "A URDF file, or the shipped `arm6`. It gives the unset limits, and defaults "
        "`measurement.field` to `position` and `command.safe_mode` to `hold`.",
        "",
    )
    description: str = parameter("The URDF's text. `urdf` wins over it.", "")
    dynamics: bool = parameter(
        "Decouple the joints and feed forward, by `coupling.link` or else by the URDF. The tuner "
        "sets it if its probing bears either out, unless it is given as false.",
        False,
    )
    payload_max: float = parameter(
        "With `dynamics`: the greatest change of the payload that may be learned, in kg.",
        0.0,
        least=0,
    )


@dataclass(frozen=True, kw_only=True)
class CouplingSettings:
    """What the tuner measured of one joint, with all the joints in motion."""

    inertia: Reals = parameter(
        "This joint's command for a unit of each joint's acceleration, in the order of `joints`. "
        "Empty: no coupling.",
        (),
    )
    position: float = parameter("This joint's output in the pose that was measured.", 0.0)
    holding: float = parameter("The command that holds that pose.", 0.0)
    friction: float = parameter("First guess of the dry friction to feed forward.", 0.0, least=0)
    link: Reals = parameter(
        "Of a chain that the tuner has fitted in place of a URDF: this joint's axis, the way to it "
        "from the joint before, and its body's ten inertial parameters. It needs Pinocchio.",
        (),
    )
