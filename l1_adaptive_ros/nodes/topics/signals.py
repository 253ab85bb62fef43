"""Find a number in a ROS message of any type, and put one there."""

import importlib
import math
import re
from array import array
from collections.abc import Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from l1_adaptive_ros.config.settings.signals import CommandSettings, Signal
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.guard import is_usable

_JOINT_STATE = "sensor_msgs/msg/JointState"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_COMMAND_TYPES = (
    "std_msgs/msg/Float64",
    _ARRAY,
    _JOINT_STATE,
    "geometry_msgs/msg/Twist",
    "geometry_msgs/msg/TwistStamped",
)
_JOINT_FIELDS = ("position", "velocity", "effort")
_NUMBER = re.compile(r"double|float|u?int\d+")
_STEP = re.compile(r"(\w+)(?:\[(\d{1,6})\])?")
_LIST = re.compile(r"sequence<([\w/]+)(?:, *(\d+))?>|([\w/]+)\[(\d+)\]")


def _full_name(name: str) -> str:
    parts = name.split("/")
    return f"{parts[0]}/msg/{parts[1]}" if len(parts) == 2 else name


def message_class(name: str, section: str) -> Any:
    """The installed message class of this name. Raises ConfigError."""
    if not re.fullmatch(r"\w+/msg/[A-Z]\w*", name):
        raise ConfigError(f"{section}.type: {name!r} is not of the form package/msg/Type")
    package, _, kind = name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), kind)
    except (ImportError, AttributeError) as error:
        raise ConfigError(f"{section}.type: {name} is not installed") from error


def _resolve(owner: Any, path: str, section: str) -> list[str | int]:
    """Check a path against the type, and return its attribute names and indices."""
    steps: list[str | int] = []
    kind = ""
    for part in re.split(r"[./]", path.strip("/")):
        match = _STEP.fullmatch(part)
        fields = owner.get_fields_and_field_types() if owner else {}
        if not match or match[1] not in fields:
            known = f"there are: {', '.join(fields)}" if fields else f"{steps[-1]} has no fields"
            raise ConfigError(f"{section}.field: no {part!r} in {path!r}; {known}")
        name, index = match.groups()
        kind, listed = fields[name], _LIST.fullmatch(fields[name])
        if bool(listed) != bool(index):
            problem = f"is an array: write {name}[0]" if listed else "is not an array"
            raise ConfigError(f"{section}.field: {name} {problem}")
        steps.append(name)
        if listed:
            kind, size = listed[1] or listed[3], listed[2] or listed[4]
            if size and int(index) >= int(size):
                raise ConfigError(f"{section}.field: {name} holds only {size} values")
            steps.append(int(index))
        owner = message_class(_full_name(kind), section) if "/" in kind else None
    if not _NUMBER.fullmatch(kind):
        raise ConfigError(f"{section}.field: {path!r} is a {kind}, not a number")
    return steps


def _follow(value: Any, steps: list[str | int]) -> Any:
    for step in steps:
        value = getattr(value, step) if isinstance(step, str) else value[step]
    return value


class Channel:
    """One number in one message type, as a section of the parameters describes it."""

    def __init__(self, signal: Signal, section: str) -> None:
        name = _full_name(signal.type)
        self.type = message_class(name, section)
        self._signal = signal
        self._stamped = self.type.get_fields_and_field_types().get("header") == "std_msgs/Header"
        self._joint, self._length = signal.joint, 0
        path = signal.field or "data"
        if isinstance(signal, CommandSettings):
            path = self._command_path(signal, name, path)
        if name == _JOINT_STATE and (signal.joint or section == "command" or "[" not in path):
            if not signal.joint:
                raise ConfigError(f"{section}.joint is missing: JointState is looked up by name")
            if path not in _JOINT_FIELDS:
                raise ConfigError(f"{section}.field: must be {' or '.join(_JOINT_FIELDS)}")
            path += "[0]"
        elif signal.joint:
            raise ConfigError(f"{section}.joint: only {_JOINT_STATE} has joints")
        self._steps = _resolve(self.type, path, section)

    def _command_path(self, command: CommandSettings, name: str, path: str) -> str:
        if name not in _COMMAND_TYPES:
            raise ConfigError(f"command.type: must be one of {', '.join(_COMMAND_TYPES)}")
        if "Twist" in name and not path.removeprefix("twist.").startswith(("linear", "angular")):
            raise ConfigError("command.field: must name an axis, such as linear.x or angular.z")
        if name == _ARRAY:
            if path != "data":
                raise ConfigError("command.field: set command.index and command.length instead")
            self._length = command.length
            return f"data[{command.index}]"
        if command.length > 1:
            raise ConfigError(f"command.length: only {_ARRAY} has a length")
        return f"twist.{path.removeprefix('twist.')}" if name.endswith("TwistStamped") else path

    def qos(self, reading: bool, lockstep: bool) -> QoSProfile:
        """The QoS for a subscription or a publisher."""
        signal = self._signal
        automatic = "best_effort" if reading and not lockstep else "reliable"
        reliability = automatic if signal.reliability == "auto" else signal.reliability
        return QoSProfile(
            depth=max(signal.depth, 1000) if lockstep else signal.depth,
            reliability=ReliabilityPolicy[reliability.upper()],
            durability=DurabilityPolicy[signal.durability.upper()],
        )

    def read(self, message: Any) -> float:
        """The number, or NaN if this message lacks it."""
        try:
            if not self._joint:
                return float(_follow(message, self._steps))
            values = _follow(message, self._steps[:1])
            # With values missing, there is no telling whose they are.
            if len(values) != len(message.name):
                return math.nan
            return float(values[message.name.index(self._joint)])
        except (IndexError, ValueError):
            return math.nan

    def stamp(self, message: Any) -> float | None:
        """The header's time in seconds, if it has one that is set."""
        if not self._stamped:
            return None
        stamp = message.header.stamp
        return float(stamp.sec + stamp.nanosec * 1e-9) or None

    def write(self, value: float, clock: Any) -> Any:
        """A message that holds the number, stamped by the clock if it has a header."""
        message = self.blank(clock)
        if self._joint:
            message.name = [self._joint]
        self.put(message, value)
        return message

    def blank(self, clock: Any) -> Any:
        """A message with nothing but its header."""
        message = self.type()
        if self._stamped:
            message.header.stamp = clock.now().to_msg()
            message.header.frame_id = getattr(self._signal, "frame_id", "")
        return message

    def put(self, message: Any, value: float) -> None:
        """Set the number in a message. A JointState must have its names already."""
        *outer, last = self._steps
        parent = _follow(message, outer)
        if isinstance(last, str):
            setattr(parent, last, type(getattr(parent, last))(value))
            return
        length = max(last + 1, self._length)
        if self._joint:
            last, length = message.name.index(self._joint), len(message.name)
        if isinstance(parent, array):
            parent.extend([0] * (length - len(parent)))
        parent[last] = type(parent[last])(value)

    def lack(self, message: Any) -> str:
        """Why `read` finds no usable number in this message. Empty if it finds one."""
        if is_usable(value := self.read(message)):
            return ""
        field = self._signal.field or "data"
        if not self._joint:
            try:
                return f"{field} is {_follow(message, self._steps):g}"
            except IndexError:
                return f"its array is too short for {field}"
        names, count = list(message.name), len(getattr(message, field))
        if self._joint not in names:
            return f"it has no joint {self._joint}, only: {', '.join(names) or 'none'}"
        if count != len(names):
            return f"it has {count} values of {field} for {len(names)} joints"
        return f"the {field} of {self._joint} is {value:g}"


class Channels:
    """One number for each joint, all in one message."""

    def __init__(self, signals: Sequence[Signal], section: str) -> None:
        self._each = [Channel(signal, section) for signal in signals]
        first = self._each[0]
        self.type, self.qos, self.stamp = first.type, first.qos, first.stamp
        self._names = list(dict.fromkeys(signal.joint for signal in signals if signal.joint))
        if section == "command" and self._names and len({s.field for s in signals}) > 1:
            raise ConfigError("command.field: one JointState would command 0 in the other field")

    def read(self, message: Any) -> list[float]:
        """The numbers, with NaN for each that this message lacks."""
        return [channel.read(message) for channel in self._each]

    def write(self, values: Sequence[float], clock: Any) -> Any:
        """A message that holds the numbers, stamped by the clock if it has a header."""
        message = self._each[0].blank(clock)
        if self._names:
            message.name = list(self._names)
        for channel, value in zip(self._each, values, strict=True):
            channel.put(message, value)
        return message

    def lack(self, message: Any) -> str:
        """Why `read` finds no usable number for some joint. Empty if it finds them all."""
        return "; ".join(dict.fromkeys(filter(None, (c.lack(message) for c in self._each))))
