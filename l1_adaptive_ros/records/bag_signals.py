"""Read a command and an output, each named `/topic:field.path`, from a bag."""

import dataclasses
import re
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import open_bag, read_messages, topic_connections
from l1_adaptive_ros.records.lockstep import answered_topics, first_sample, lockstep_period
from l1_adaptive_ros.records.recording import MAX_SAMPLES, Floats, Recording, Series

_JOINT_STATE = "sensor_msgs/msg/JointState"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_COMMAND_TYPES = (
    "std_msgs/msg/Float64",
    "geometry_msgs/msg/Twist",
    "geometry_msgs/msg/TwistStamped",
    _ARRAY,
    _JOINT_STATE,
)
_JOINT_FIELDS = ("position", "velocity", "effort")
_STEP = re.compile(r"\[([^\]]+)\]|([^.\[\]]+)")
_LISTED_FIELDS = 40

_Clock = tuple[Floats, Floats, str]  # the commands' times, the outputs', and a note on them


class _Channel:
    """Collects one number from each message of a topic."""

    def __init__(self, topic: str, message_type: str, path: str) -> None:
        self.topic, self.message_type, self.path = topic, message_type, path or "data"
        self.steps = [index or name for index, name in _STEP.findall(self.path)]
        if message_type == _JOINT_STATE and self.steps and self.steps[-1] in _JOINT_FIELDS:
            self.steps.reverse()  # `wheel.velocity` means `velocity[wheel]`
        self.received, self.stamps, self.values = array("q"), array("q"), array("d")
        self.example: Any = None

    def add(self, received: int, message: Any) -> None:
        value = _follow(message, self.steps)
        if value is not None or not self.values:
            self.example = message
        if value is None:  # a topic may carry other joints too, from another publisher
            return
        stamp = getattr(getattr(message, "header", None), "stamp", None)
        self.stamps.append(0 if stamp is None else stamp.sec * 10**9 + stamp.nanosec)
        self.received.append(received)
        self.values.append(value)

    def require_values(self, bag: Path) -> None:
        if self.example is None:
            raise InputError(f"{bag}: {self.topic} has no messages")
        if not self.values:
            fields = list(_numeric_paths(self.example))
            listed = ", ".join(fields[:_LISTED_FIELDS]) + ", …" * (len(fields) > _LISTED_FIELDS)
            existing = f"Its numbers are: {listed}" if fields else "It holds no numbers"
            raise InputError(
                f"{bag}: {self.topic} ({self.message_type}) has no number at {self.path!r}. "
                + existing
            )

    def is_stamped(self) -> bool:
        steps = np.diff(self.stamps)
        return bool(steps.size and np.all(steps >= 0) and np.mean(steps > 0) > 0.95)

    def parameters(self, is_command: bool) -> dict[str, str | int]:
        """Say where the nodes find this number."""
        found: dict[str, str | int] = {"topic": self.topic, "type": self.message_type}
        name, place = self.steps[0], self.steps[-1]
        if self.message_type == _JOINT_STATE and name in _JOINT_FIELDS:
            names = self.example.name
            if place.isdecimal() and place not in names and int(place) < len(names):
                place = names[int(place)]
            return found | {"field": name, "joint": place}
        if is_command and self.message_type == _ARRAY and name == "data":
            return found | {"index": int(place), "length": len(self.example.data)}
        path = "".join(f"[{step}]" if step.isdecimal() else f".{step}" for step in self.steps)
        return found | {"field": path.lstrip(".")}


def read_bag(path: Path, command_name: str, output_name: str) -> Recording:
    """Read two signals, and put them on one clock."""
    return read_bags([path], [(command_name, output_name)])[0]


def read_bags(paths: Sequence[Path], pairs: Sequence[tuple[str, str]]) -> list[Recording]:
    """Read each pair of a command and an output. Of two bags, the first has the commands."""
    if len(paths) == 1:
        channels = _read_channels(paths[0], [name for pair in pairs for name in pair])
        commands, outputs = channels[::2], channels[1::2]
        if clocks := _lockstep_clocks(paths[0], commands, outputs):
            return list(map(_recording, commands, outputs, clocks))
    else:
        commands = _read_channels(paths[0], [pair[0] for pair in pairs])
        outputs = _read_channels(paths[1], [pair[1] for pair in pairs])
    return [_recording(*pair, _common_clock(*pair)) for pair in zip(commands, outputs, strict=True)]


def span_if_whole(path: Path, pairs: Sequence[tuple[str, str]]) -> tuple[int, int] | None:
    """Return when a bag began and ended, if it alone has messages for every signal."""
    topics = {name.partition(":")[0].strip().lstrip("/") for pair in pairs for name in pair}
    with open_bag(path) as reader:
        held = {entry.topic.lstrip("/") for entry in reader.connections if entry.msgcount}
        return (reader.start_time, reader.end_time) if topics <= held else None


def _read_channels(path: Path, names: Sequence[str]) -> list[_Channel]:
    with open_bag(path) as reader:
        channels, connections = [], {}
        for name in names:
            topic, _, field = name.partition(":")
            found = topic_connections(reader, topic.strip())
            if sum(entry.msgcount for entry in found) > MAX_SAMPLES:
                raise InputError(f"{path}: {topic} passes the limit of {MAX_SAMPLES:,} messages")
            channels.append(_Channel(found[0].topic, found[0].msgtype, field.strip()))
            connections.update({entry.id: entry for entry in found})
        for topic, received, message in read_messages(reader, list(connections.values())):
            for channel in channels:
                if channel.topic == topic:
                    channel.add(received, message)
    for channel in channels:
        channel.require_values(path)
    return channels


def _lockstep_clocks(path: Path, commands: list[_Channel], outputs: list[_Channel]) -> list[_Clock]:
    """Each pair's times by the count of its messages. Empty unless the run was in lockstep."""
    with open_bag(path) as reader:
        period, topics = lockstep_period(reader), answered_topics(reader)
    if period is None:
        return []
    answered = [np.array(channel.values) for channel in _read_channels(path, topics)]
    note = f"The run was in lockstep, so the samples are counted, {period:g} s apart."
    clocks = []
    for command, output in zip(commands, outputs, strict=True):
        try:
            first = first_sample(len(command.values), np.array(output.values), answered)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        sent, measured = (np.arange(len(one.values), dtype=float) for one in (command, output))
        clocks.append((period * (sent - first), period * measured, note))
    return clocks


def _recording(command: _Channel, output: _Channel, clock: _Clock) -> Recording:
    command_time, output_time, note = clock
    topics = {"measurement": output.parameters(is_command=False)}
    # A command that was logged in a status message must not be published as one.
    if command.message_type in _COMMAND_TYPES and command.topic != output.topic:
        topics["command"] = command.parameters(is_command=True)
    return Recording(
        _series(command_time, command), _series(output_time, output), notes=(note,), topics=topics
    )


def _common_clock(command: _Channel, output: _Channel) -> _Clock:
    """Prefer header stamps: they have less jitter, and they follow simulated time."""
    sent, measured = (_seconds(one.received, output.received[0]) for one in (command, output))
    if not output.is_stamped():
        return sent, measured, "Times are those at which the bag received each message."
    stamps = _seconds(output.stamps, output.stamps[0])
    order = np.argsort(measured, kind="stable")
    placed = sent + np.interp(sent, measured[order], (stamps - measured)[order])
    if command.is_stamped():
        own = _seconds(command.stamps, output.stamps[0])
        if np.median(np.abs(own - placed)) < max(1.0, 2 * float(np.median(np.diff(stamps)))):
            return own, stamps, "Times are the header stamps."
    note = "Times are the output's header stamps; commands are placed among them by arrival."
    return placed, stamps, note


def _seconds(nanoseconds: "array[int]", origin: int) -> Floats:
    return (np.array(nanoseconds, dtype=np.int64) - origin) / 1e9


def _series(time: Floats, channel: _Channel) -> Series:
    order = np.argsort(time, kind="stable")
    values = np.array(channel.values)[order]
    return Series(time[order], np.where(np.isfinite(values), values, np.nan))


def _follow(message: Any, steps: list[str]) -> float | None:
    """Return the number at a path. An array's place may be given by a name in `message.name`."""
    value, names = message, getattr(message, "name", None)
    for step in steps:
        if isinstance(value, list | np.ndarray):
            if isinstance(names, list) and step in names:
                place = names.index(step)
            else:
                place = int(step) if step.isdecimal() else len(value)
            value = value[place] if place < len(value) else None
        else:
            value = getattr(value, step, None) if dataclasses.is_dataclass(value) else None
    return float(value) if isinstance(value, int | float | np.number | np.bool_) else None


def _numeric_paths(value: Any, path: str = "", names: Any = None) -> Iterator[str]:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            if field.name[0].islower() and field.name not in ("header", "layout"):
                inner = f"{path}.{field.name}".lstrip(".")
                names = getattr(value, "name", None)
                yield from _numeric_paths(getattr(value, field.name), inner, names)
    elif isinstance(value, list | np.ndarray):
        named = isinstance(names, list) and len(names) == len(value)
        for place, item in enumerate(value[:_LISTED_FIELDS]):
            yield from _numeric_paths(item, f"{path}[{names[place] if named else place}]")
    elif isinstance(value, int | float | np.number | np.bool_):
        yield path
