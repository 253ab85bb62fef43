"""Which parameters may change while the loop runs, and which changes are safe."""

import math
from dataclasses import fields, replace

from l1_adaptive_ros.config.settings.limits import Limits
from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.reference import Reference, check_timeout_value, is_within_limits

RUN_TIME = (*(f"limits.{field.name}" for field in fields(Limits)), "control.roughness")


def check_change(old: Settings, new: Settings) -> None:
    """Raises ConfigError unless `new`, which is valid by itself, may follow `old`."""
    control = replace(old.control, roughness=new.control.roughness)
    if new != replace(old, limits=new.limits, control=control, shadow=new.shadow):
        raise ConfigError(f"only these can change at run time: {', '.join(RUN_TIME)}")
    ends = zip(("min", "max"), old.limits.command_range, new.limits.command_range, strict=True)
    for side, before, after in ends:
        if math.isinf(after) and not math.isinf(before):
            raise ConfigError(f"limits.command_{side} can be changed at run time, but not unset")
    check_timeout_value(new)


def check_running(
    old: Settings, new: Settings, output: float, source: Reference, driving: bool
) -> None:
    """Raises ConfigError if the new limits would stop a loop that is in charge."""
    (low, high), (least, most) = new.limits.output_range, old.limits.output_range
    leave_out = "limits.output_min to limits.output_max would leave out"
    if source.value is not None and not is_within_limits(source.value, new):
        raise ConfigError(f"{leave_out} the reference, {source.value:g}")
    if (output < low or output > high) and (low, high) != (least, most):
        raise ConfigError(f"{leave_out} the output, {output:g}")
    for before, after in zip(source.reach(old), source.reach(new), strict=True) if driving else ():
        if least <= before <= most and not low <= after <= high:
            raise ConfigError(f"{leave_out} the present move, which would need {after:g}")
