"""From the parameters and a goal's own tolerances to the ones that are checked."""

import math
from typing import NamedTuple

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.goals.request import Tolerance, Tolerances
from l1_adaptive_ros.model.errors import InputError

_OFF = -1.0
_OF_THE_TRAVEL, _OF_THE_RANGE, _OF_THE_NOISE = 0.02, 0.002, 6.0


class JointTolerances(NamedTuple):
    """Infinite where unchecked."""

    path_error: float
    path_speed_error: float
    goal_error: float
    goal_speed: float


def check_tolerances(own: Tolerances, names: tuple[str, ...]) -> None:
    """Raises InputError for a tolerance that cannot be meant. To drop it would be unsafe."""
    values = [("goal_time_tolerance", own.goal_time)]
    for kind, given in (("path", own.path), ("goal", own.goal)):
        for name, tolerance in given.items():
            if name not in names:
                raise InputError(f"a {kind} tolerance is for {name!r}, which the trajectory lacks")
            values += [(f"the {kind} tolerance of {name}", value) for value in tolerance]
    for what, value in values:
        if not (value >= 0 or value == _OFF):
            raise InputError(f"{what} is {value:g}, and must be positive, 0 or -1")


def joint_tolerances(
    settings: Settings, own: Tolerances, name: str, travel: float
) -> JointTolerances:
    """Those of a joint that is to move over this distance."""
    given = settings.constraints
    path, goal = own.path.get(name, Tolerance()), own.goal.get(name, Tolerance())
    return JointTolerances(
        _choose(path.position, given.trajectory),
        _choose(path.velocity, 0.0),
        _choose(goal.position, given.goal or _arrival(settings, travel)),
        _choose(goal.velocity, given.stopped_velocity_tolerance),
    )


def goal_time(settings: Settings, own: Tolerances) -> float:
    """Seconds after the last point within which to arrive."""
    return _choose(own.goal_time, settings.constraints.goal_time)


def sensor_noise(settings: Settings) -> float:
    """The RMS noise of the measurement, as far as the settings tell."""
    noise = settings.control.noise
    return 2 * settings.estimator.accuracy if noise is None else noise


def _choose(own: float, given: float) -> float:
    value = own or given
    return value if value > 0 else math.inf


def _arrival(settings: Settings, travel: float) -> float:
    """With no tolerance at all, a joint that never moved would succeed."""
    low, high = settings.limits.output_range
    span = high - low if math.isfinite(high - low) else 0.0
    noise = _OF_THE_NOISE * sensor_noise(settings)
    return max(_OF_THE_TRAVEL * travel, _OF_THE_RANGE * span, noise, math.ulp(1.0))
