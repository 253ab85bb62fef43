"""Which parameter a flat name stands for, and what was meant by one that stands for none."""

import difflib
from dataclasses import replace

from l1_adaptive_ros.config.joints import is_shared
from l1_adaptive_ros.config.schema import PARAMETERS, SECTIONS, Parameter
from l1_adaptive_ros.model.errors import ConfigError

_NEAR = 0.85
_TELLING_KEYS = {key for name in PARAMETERS if "_" in (key := name.rpartition(".")[2])} - {
    "frame_id"
}


def is_parameter(name: str) -> bool:
    """Whether it names a parameter, of the whole loop or of some joint."""
    key = name.partition(".")[2]
    return name in PARAMETERS or ("." in key and key in PARAMETERS)


def is_ours(name: str, joints: tuple[str, ...], among_ours: bool) -> bool:
    """Whether a key that is addressed to every node was meant for us, misspelt or misplaced ones
    included. Among other parameters of ours, so is anything in one of our sections."""
    first = name.partition(".")[0]
    if is_parameter(name) or (among_ours and (first in SECTIONS or first in joints)):
        return True
    if among_ours and name.rpartition(".")[2] in _TELLING_KEYS:
        return True
    return bool(difflib.get_close_matches(name.lower(), PARAMETERS, cutoff=_NEAR))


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
