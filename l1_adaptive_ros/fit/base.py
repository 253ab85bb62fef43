"""Lay a fit over the values of an existing parameter file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from l1_adaptive_ros.config.joints import check_joints, is_shared, loop_values
from l1_adaptive_ros.config.names import find_parameter
from l1_adaptive_ros.config.parameter_file import read_values
from l1_adaptive_ros.config.schema import PARAMETERS, belongs_to_ros
from l1_adaptive_ros.fit.entries import Entry, proposed_entries
from l1_adaptive_ros.fit.proposal import Choices, Proposal
from l1_adaptive_ros.model.errors import ConfigError, InputError

Values = Mapping[str, Any]

_MODELS = ("model.", "operating_point.", "control.law", "control.noise", "estimator.accuracy")
_OF_AN_ARM = ("coupling.", "robot.dynamics")
_FLAGS = ("limits.command_min", "limits.command_max", "measurement.wrap")


def read_base(path: Path) -> Values:
    """Return a file's values, each checked by itself. The fit may be what completes them."""
    values = read_values(path)
    try:
        joints = PARAMETERS["joints"].convert(values.get("joints")) or ()
        check_joints(joints)
        base = {
            name: _ros_value(value)
            if belongs_to_ros(name)
            else find_parameter(name, joints).convert(value)
            for name, value in values.items()
        }
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    return {name: value for name, value in base.items() if value not in (None, ())}


def of_loop(base: Values, joint: str) -> Values:
    """Return what holds for one joint, or for the only loop if `joint` is empty."""
    return loop_values(dict(base), joint) if joint else base


def choices_from(loop: Values, **flags: Any) -> Choices:
    """Return what one loop's values say about the plant. A flag that is not None wins."""
    is_papers = loop.get("estimator.method") == "paper" or loop.get("estimator.criterion") == "gain"
    choices = Choices(
        command_min=loop.get("limits.command_min"),
        command_max=loop.get("limits.command_max"),
        law=loop.get("control.law", "one_step" if is_papers else None),
        wrap=loop.get("measurement.wrap"),
    )
    return replace(choices, **{name: value for name, value in flags.items() if value is not None})


def merged_entries(proposals: Mapping[str, Proposal], base: Values) -> list[Entry]:
    """Return the base's values that still hold, and the proposals'."""
    if "" not in proposals:
        base = {"joints": tuple(proposals), **base}
    period = _common_period(proposals, base)
    entries = {name: Entry(name, value) for name, value in base.items() if value != ()}
    for joint, proposal in proposals.items():
        loop, prefix = of_loop(base, joint), f"{joint}." * bool(joint)
        for name in loop:
            if _is_outdated(name, loop, period):
                entries.pop(prefix + name, None)
                entries.pop(name, None)
        for entry in _new_entries(proposal, loop, base):
            name = entry.name if is_shared(entry.name) else prefix + entry.name
            entries[name] = entry._replace(name=name)
    # What all joints shared now holds only for those that were not fitted.
    for joint in (joint for joint in base.get("joints", ()) if joint not in proposals):
        for name in (name for name in base if name in PARAMETERS and name not in entries):
            entries.setdefault(f"{joint}.{name}", Entry(f"{joint}.{name}", base[name]))
    return list(entries.values())


def _common_period(proposals: Mapping[str, Proposal], base: Values) -> float:
    (period,) = {proposal.period for proposal in proposals.values()}
    for joint in base.get("joints", ()):
        stays = joint not in proposals and "model.b" in of_loop(base, joint)
        if stays and base.get("sample_period") != period:
            raise InputError(
                f"the fit has a period of {period:g} s, but the model of {joint} in the base file "
                "is for another. Fit all joints together"
            )
    return period


def _is_outdated(name: str, loop: Values, period: float) -> bool:
    """A simulated plant is kept, unless it is a copy of the old model or for another period."""
    if name.startswith("plant."):
        copied = all(loop.get(f"plant.{key}") == loop.get(f"model.{key}") for key in "ab")
        return "plant.b" in loop and (copied or loop.get("sample_period") != period)
    return name == "sample_period" or name.startswith(_MODELS + _OF_AN_ARM)


def _new_entries(proposal: Proposal, loop: Values, base: Values) -> list[Entry]:
    """Return the proposal's parameters, less those on which the base has the say."""
    kept = {name for name in loop if not _is_outdated(name, loop, proposal.period)}

    def is_new(entry: Entry) -> bool:
        section, _, key = entry.name.partition(".")
        if entry.name in _FLAGS:
            return bool(entry.value != loop.get(entry.name))
        if section == "plant":
            return not any(name.startswith("plant.") for name in kept)
        if key in proposal.topics.get(section, ()):  # half of a bag's wiring would fit nothing
            return not any(name in base for name in (f"{section}.topic", f"{section}.type"))
        if entry.name == "command.safe_value" and loop.get("command.safe_mode") == "hold":
            return False
        return entry.name not in kept

    return list(filter(is_new, proposed_entries(proposal)))


def _ros_value(text: Any) -> Any:
    """ROS's own parameters, such as `use_sim_time`, are truths, whole numbers or words."""
    if isinstance(text, str) and text.isdecimal():
        return int(text)
    return {"true": True, "false": False}.get(str(text).lower(), text)
