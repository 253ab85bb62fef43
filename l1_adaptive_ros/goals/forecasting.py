"""What becomes of a goal whose forecast is past its path tolerance."""

import math
from collections.abc import Callable, Sequence

from l1_adaptive_ros.goals.goal import GoalJoint
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.period.joints import of_joint

_SHARES = (1.0, 0.7, 0.5, 0.35, 0.25)  # of the goal's speed: each halves its accelerations


def choose_speed(
    forecast: Callable[[float], list[float]], joints: Sequence[GoalJoint], policy: str
) -> tuple[float, list[float]]:
    """The share of its speed at which to run a goal, and the forecast for that. Raises InputError.

    `policy` is `constraints.forecast`. An infinite forecast keeps no tolerance.
    """
    for share in _SHARES if policy == "slow" else _SHARES[:1]:
        bounds = forecast(share)
        pairs = zip(joints, bounds, strict=True)
        past = [(joint, bound) for joint, bound in pairs if bound > joint.tolerances.path_error]
        if policy == "publish" or not past:
            return share, bounds
    joint, bound = past[0]
    tolerance = f"the path tolerance of {joint.tolerances.path_error:.3g}"
    slowed = f"at {share:.0%} of its speed, " * (share < 1)
    cause = f"{slowed}the forecast of {bound:.3g} is past {tolerance}"
    if math.isinf(bound):
        cause = f"no forecast vouches for {tolerance}: practise such a move without one first"
    raise InputError(of_joint(joint.name, f"{cause} (constraints.forecast)"))
