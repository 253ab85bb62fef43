"""Split the values of a file with `joints` into the values of each joint's loop."""

import re
from collections.abc import Mapping
from pathlib import PurePath

from l1_adaptive_ros.config.schema import PARAMETERS, SECTIONS, Values
from l1_adaptive_ros.model.errors import ConfigError

MAX_JOINTS = 100
_JOINT_STATE = "sensor_msgs/msg/JointState"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_SIGNALS = ("measurement", "command", "feedback")
_OF_A_TOPIC = ("topic", "type", "reliability", "durability", "depth")
_SHARED = {
    *(f"{signal}.{key}" for signal in _SIGNALS for key in _OF_A_TOPIC),
    *("measurement.timeout", "measurement.use_stamp", "command.length", "command.frame_id"),
    *("command.brake_timeout", "command.enabled_topic"),
    *("estimator.startup_wait", "estimator.save_period"),
}


def is_shared(name: str) -> bool:
    """Whether a parameter belongs to the whole node, so that no joint's section may set it."""
    return (
        "." not in name
        or name in _SHARED
        or name.startswith(("tuning.", "black_box.", "ros2_control.", "robot."))
    )


def check_joints(joints: tuple[str, ...]) -> None:
    """Each name must serve as a section of the file and as a part of a topic's name."""
    if len(joints) > MAX_JOINTS:
        raise ConfigError(f"joints: over the limit of {MAX_JOINTS}")
    for joint in joints:
        if joints.count(joint) > 1:
            raise ConfigError(f"joints: {joint} is listed twice")
        if not re.fullmatch(r"[A-Za-z]\w*", joint, re.ASCII):
            problem = "cannot be part of a topic's name, which takes letters, digits and _"
        elif joint in SECTIONS or joint in PARAMETERS:
            problem = "is the name of a parameter or a section"
        else:
            continue
        raise ConfigError(
            f"joints: {joint!r} {problem}; list it under another name, and give the real one "
            "as measurement.joint in that name's section"
        )


def shared_values(given: Values) -> Values:
    """What holds for every joint, with the message types and the length that several need."""
    shared = {name: value for name, value in given.items() if name in PARAMETERS}
    joints = shared.pop("joints")
    shared.setdefault("measurement.type", _JOINT_STATE)
    shared.setdefault("feedback.type", _JOINT_STATE)
    shared.setdefault("command.type", _ARRAY)
    if _is(shared["command.type"], _ARRAY):
        last = max(_index(given, joint) for joint in joints)
        shared.setdefault("command.length", last + 1)
    return shared


def loop_values(given: Values, joint: str) -> Values:
    """The values of one joint's loop, as a file for that joint alone would give them."""
    own = {
        name.removeprefix(f"{joint}."): value
        for name, value in given.items()
        if name.startswith(f"{joint}.")
    }
    values = shared_values(given) | own
    index = _index(given, joint)
    for signal in _SIGNALS:
        kind = values[f"{signal}.type"]
        if _is(kind, _JOINT_STATE):
            real_name = own.get("measurement.joint", joint)
            values[f"{signal}.joint"] = values.get(f"{signal}.joint") or real_name
        elif _is(kind, _ARRAY) and signal == "command":
            values["command.index"] = index
        elif _is(kind, _ARRAY):
            values[f"{signal}.field"] = values.get(f"{signal}.field") or f"data[{index}]"
    if values.get("estimator.state_file") and "estimator.state_file" not in own:
        values["estimator.state_file"] = file_of_joint(values["estimator.state_file"], joint)
    return values


def file_of_joint(name: str, joint: str) -> str:
    """`state.left.json` for `state.json`."""
    path = PurePath(name)
    return str(path.parent / f"{path.stem}.{joint}{path.suffix}")


def check_apart(loops: Mapping[str, Values]) -> None:
    """No two joints may read one number, command one place or save to one file."""
    owners: dict[tuple[object, ...], str] = {}
    for joint, values in loops.items():
        signals = _SIGNALS if values.get("feedback.topic") else _SIGNALS[:2]
        claims: list[tuple[object, ...]] = [
            (signal, *(values.get(f"{signal}.{key}") for key in ("joint", "field", "index")))
            for signal in signals
        ]
        if file := values.get("estimator.state_file"):
            claims.append(("estimator.state_file", PurePath(file)))
        for claim in claims:
            if (other := owners.setdefault(claim, joint)) != joint:
                advice = "; use JointState or Float64MultiArray, or give each its own field"
                raise ConfigError(
                    f"joints: {other} and {joint} have the same {claim[0]}"
                    + advice * (claim[0] in _SIGNALS)
                )


def _index(given: Values, joint: str) -> int:
    """The joints fill the array in order, from the shared `command.index` on."""
    in_order = given.get("command.index", 0) + given["joints"].index(joint)
    return int(given.get(f"{joint}.command.index", in_order))


def _is(written: str, kind: str) -> bool:
    return written in (kind, kind.replace("/msg/", "/"))
