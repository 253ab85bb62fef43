"""The tolerances of a trajectory, under joint_trajectory_controller's names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from l1_adaptive_ros.config.settings.declare import parameter
from l1_adaptive_ros.model.errors import ConfigError

_ON_CANCEL = ("decelerate_on_cancel", "max_deceleration_on_cancel")


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """Tolerances of the controller node's trajectories. A goal may bring its own.
    `constraints.<joint>.trajectory` and `constraints.<joint>.goal` set them for one joint."""

    trajectory: float = parameter("The greatest error on the way. 0 or less: unchecked.", 0.0)
    goal: float = parameter(
        "The greatest error that counts as arrival. 0: 2% of the joint's travel, but at least "
        "0.2% of its range and six times its noise. Less than 0: unchecked.",
        0.0,
    )
    stopped_velocity_tolerance: float = parameter(
        "The greatest speed that counts as arrival. 0 or less: unchecked.", 0.01
    )
    goal_time: float = parameter(
        "Seconds after the last point within which to arrive. 0 or less: no limit.", 0.0
    )
    forecast: str = parameter(
        "If an action goal's forecast is past its path tolerance: `publish` it, `refuse` the "
        "goal, or `slow` it, to a quarter at most, before refusing.",
        "publish",
        choices=("publish", "refuse", "slow"),
    )


def with_joint_first(values: Mapping[str, Any], joints: tuple[str, ...]) -> dict[str, Any]:
    """The values, with `constraints.elbow.goal` as `elbow.constraints.goal`. Raises ConfigError."""
    sections = {values.get(f"{joint}.measurement.joint") or joint: f"{joint}." for joint in joints}
    renamed = {}
    for name, value in values.items():
        owner, _, key = name.removeprefix("constraints.").rpartition(".")
        if name.startswith("constraints.") and key in _ON_CANCEL:
            raise ConfigError(
                f"{name}: leave it out, for a cancel always brakes, within "
                "limits.output_acceleration"
            )
        if name.startswith("constraints.") and owner:
            known = sections or {values.get("measurement.joint") or owner: ""}
            if owner not in known:
                raise ConfigError(f"{name}: {owner} is none of the joints, {', '.join(known)}")
            name = f"{known[owner]}constraints.{key}"
        renamed[name] = value
    return renamed
