"""Fill in what a robot's description says and its parameter file does not."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from l1_adaptive_ros.config.joints import loop_values
from l1_adaptive_ros.config.schema import Values
from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.config.text import read_text
from l1_adaptive_ros.model.chain import AXIS, BODY, Chain
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.model.feedforward import prior_terms
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.model.urdf import MAX_BYTES, JointLimits, Urdf

_read_urdf = lru_cache(maxsize=4)(Urdf)
_SWUNG_TOGETHER = 0.25  # of a robot joint's gain: at twice its inertia, and with its neighbours


def beside(values: Values, file: Path) -> Values:
    """The values of this parameter file, with the URDF's path taken from its folder if it fits."""
    name = values.get("robot.urdf")
    if isinstance(name, str) and name and _is_file(file.parent / name):
        return values | {"robot.urdf": str((file.parent / name).absolute())}
    return values


class Described(NamedTuple):
    """What comes of a parameter file's URDF."""

    given: Values  # the user's values, with a full path or a shortened text for the URDF
    filled: Values  # those, and what the URDF adds
    dynamics: Dynamics | None  # the tuner's chain, or the URDF's if every output is a position


def describe(given: Values, shipped: Callable[[str], Path]) -> Described:
    """`shipped` finds a config that comes with the package. Raises ConfigError."""
    described = _by_urdf(given, shipped)
    if not given.get("robot.dynamics"):
        return described
    if chain := _chain(given):
        return described._replace(dynamics=chain)
    if not (given.get("robot.urdf") or given.get("robot.description")):
        raise ConfigError("robot.dynamics: needs robot.urdf. Without a URDF, tune again")
    return described


def _chain(given: Values) -> Dynamics | None:
    loops = {joint: loop_values(given, joint) for joint in given.get("joints", ())}
    links = [own.get("coupling.link", ()) for own in loops.values()]
    if not any(links):
        return None
    for joint, link in zip(loops, links, strict=True):
        if len(link) != BODY.stop or not any(link[AXIS]) or link[BODY.start] <= 0:
            raise ConfigError(
                f"{joint}.coupling.link: needs {BODY.stop} values, with an axis and a positive "
                "mass. Tune again"
            )
    pose = [own.get("coupling.position", 0.0) for own in loops.values()]
    try:
        return Dynamics(Chain(np.array(links), np.array(pose)), list(loops))
    except InputError as error:
        raise ConfigError(f"coupling.link: {error}") from error


def _by_urdf(given: Values, shipped: Callable[[str], Path]) -> Described:
    key = "robot.urdf" if given.get("robot.urdf") else "robot.description"
    if not given.get(key):
        return Described(given, given, None)
    path = _locate(given[key], shipped) if key == "robot.urdf" else None
    try:
        text = read_text(path, MAX_BYTES) if path else given[key]
    except InputError as error:
        raise ConfigError(f"{key}: {error}") from error
    added: Values = {}
    if given.get("joints") or given.get("measurement.type", "").endswith("JointState"):
        added["measurement.field"] = "position"
    loops = {f"{joint}.": loop_values(added | given, joint) for joint in given.get("joints", ())}
    loops = loops or {"": added | given}
    names = [own.get("measurement.joint") or prefix[:-1] for prefix, own in loops.items()]
    if not all(names):
        raise ConfigError(f"{key}: set `joints`, or measurement.joint, to say which joint is meant")
    try:
        urdf = _read_urdf(text)
        for name, (prefix, own) in zip(names, loops.items(), strict=True):
            added |= {prefix + x: y for x, y in _defaults(urdf.limits(name), own) if x not in own}
        dynamics = Dynamics(urdf, names) if all(map(_is_position, loops.values())) else None
    except InputError as error:
        raise ConfigError(f"{key}: {path or 'it'} {error}") from error
    if not path:
        given = given | {key: urdf.text}
    elif path.name == Path(given[key]).name:  # a tuned file may be written to another folder
        given = given | {key: str(path)}
    return Described(given, added | given, dynamics)


def check_coupling(loops: Mapping[str, Settings]) -> None:
    """Raises ConfigError unless the joints' rows make a matrix, or none is needed."""
    if not any(own.coupling.inertia or own.robot.dynamics for own in loops.values()):
        return
    for place, (joint, own) in enumerate(loops.items()):
        row = own.coupling.inertia
        if len(row) != len(loops) or not row[place]:
            raise ConfigError(
                f"{joint}.coupling.inertia: needs a value for each of `joints`, and the joint's "
                "own must not be 0. After a change of `joints`, tune again"
            )
        if own.robot.dynamics and own.control.law != "smooth":
            raise ConfigError(f"joint {joint}: robot.dynamics needs control.law: smooth")


def with_terms(prior: Prior, settings: Settings) -> Prior:
    """A smooth law's prior, with that of its feed-forward and with the inertias to hold."""
    (low, high), robot = settings.limits.command_range, settings.robot
    terms = prior_terms(
        prior.first_guess,
        settings.sample_period,
        high - low,
        settings.coupling.friction,
        prior.working_gains,
        robot.payload_max if robot.dynamics else None,
    )
    # The limits are to hold under any payload, so the feedback must not ring under one either.
    limits = settings.limits
    guarded = limits.output_rate or any(map(math.isfinite, limits.output_range))
    # A tuned arm's range of gains already covers its poses and its neighbours.
    is_arm = robot.dynamics or (settings.coupling.inertia and prior.working_gains != (1.0, 1.0))
    prior = replace(prior, terms=terms, other_inertias=bool(guarded) and not is_arm)
    if prior.other_inertias and settings.measurement.joint and settings.command.safe_mode == "hold":
        least, greatest = prior.working_gains
        return replace(prior, working_gains=(min(least, _SWUNG_TOGETHER), greatest))
    return prior


def _defaults(limits: JointLimits, own: Values) -> Iterator[tuple[str, Any]]:
    if limits.effort and own.get("command.field", "") not in ("position", "velocity"):
        yield from (("limits.command_min", -limits.effort), ("limits.command_max", limits.effort))
    if own.get("measurement.field") == "velocity" and limits.speed:
        yield from (("limits.output_min", -limits.speed), ("limits.output_max", limits.speed))
    if not _is_position(own):
        return
    if "command.safe_value" not in own:
        yield "command.safe_mode", "hold"
    if limits.speed:
        yield "limits.output_rate", limits.speed
    if limits.lower is not None:
        yield from (("limits.output_min", limits.lower), ("limits.output_max", limits.upper))
    elif limits.continuous and not {"limits.output_min", "limits.output_max"} & own.keys():
        yield "measurement.wrap", math.tau


def _is_position(own: Values) -> bool:
    return own.get("measurement.field") not in ("velocity", "effort")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name that is too long, which `_locate` then refuses
        return False


def _locate(name: str, shipped: Callable[[str], Path]) -> Path:
    if name.lstrip().startswith("<"):
        raise ConfigError("robot.urdf: needs a file's name; give the text as robot.description")
    path = Path(name).expanduser().absolute()
    if _is_file(path):
        return path
    if name.isidentifier() and _is_file(ours := shipped(name).with_suffix(".urdf")):
        return ours
    raise ConfigError(f"robot.urdf: there is no file {path}")
