"""The list of joints, which makes one file describe several loops."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter


@dataclass(frozen=True, kw_only=True)
class JointSettings:
    """Several loops."""

    joints: tuple[str, ...] = parameter(
        "One loop for each, in the command array's order. A section named after a joint overrides "
        "the rest of the file for it.",
        (),
    )
