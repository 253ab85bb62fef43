"""Which parameter a flat name stands for, and what was meant by one that stands for none."""

import difflib
from dataclasses import replace

from l1_adaptive_ros.config.joints import is_shared
from l1_adaptive_ros.config.schema import PARAMETERS, Parameter
from l1_adaptive_ros.model.errors import ConfigError


def find_parameter(name: str, joints: tuple[str, ...] = ()) -> Parameter:
    """The declaration of `limits.command_max` or `left.limits.command_max`, or ConfigError."""
    if name in PARAMETERS:
        return PARAMETERS[name]
    joint, _, key = name.partition(".")
    if joint in joints and key in PARAMETERS:
        if is_shared(key):
            raise ConfigError(f"{name}: all joints share {key}, so set it outside their sections")
        return replace(PARAMETERS[key], name=name)
    if key in PARAMETERS and "." in key:
        listed = f"which lists {', '.join(joints)}" if joints else "which is not set"
        raise ConfigError(f"{name}: {joint} is not in `joints`, {listed}")
    prefix = f"{joint}." if joint in joints else ""
    near = difflib.get_close_matches(name.removeprefix(prefix), PARAMETERS, n=1)
    hint = f"; did you mean {prefix}{near[0]}?" if near else ""
    raise ConfigError(f"{name}: unknown parameter{hint}")
