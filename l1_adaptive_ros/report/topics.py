"""Find one controller's topics in a bag, and read them as they are."""

import json
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import open_bag, read_messages

_LIST, _TEXT = "std_msgs/msg/Float64MultiArray", "std_msgs/msg/String"
_TYPES = {"samples": _LIST, "estimate": _LIST, "status": _TEXT}
_MOST_SAMPLES = 5_000_000
_TOPICS_LISTED = 20

Texts = list[tuple[int, str]]
_Names = dict[tuple[str, str], str]  # from a joint and one of its topics to the name in the bag


class Lists:
    """Timed lists of numbers, packed so that millions fit in memory."""

    def __init__(self) -> None:
        self._times, self._ends, self._values = array("q"), array("q"), array("d")

    def append(self, time: int, values: object) -> None:
        """Add a list that was recorded at `time`, in nanoseconds."""
        self._values.frombytes(np.asarray(values, dtype=float).tobytes())
        self._times.append(time)
        self._ends.append(len(self._values))

    def __len__(self) -> int:
        return len(self._times)

    def __iter__(self) -> Iterator[tuple[int, list[float]]]:
        start = 0
        for time, end in zip(self._times, self._ends, strict=True):
            yield time, self._values[start:end].tolist()
            start = end


@dataclass(frozen=True)
class JointTopics:
    """The messages of one loop, in the order of recording. Times are nanoseconds."""

    samples: Lists = field(default_factory=Lists)
    estimate: Lists = field(default_factory=Lists)
    status: Texts = field(default_factory=list)


@dataclass(frozen=True)
class ControllerTopics:
    """The messages of one controller. A single loop's joint is ""."""

    namespace: str
    configuration: Texts
    events: Texts
    joints: dict[str, JointTopics]


def read_topics(path: Path, namespace: str | None, joints: Sequence[str] = ()) -> ControllerTopics:
    """Read the controller in `namespace`, or the only one. Raises InputError if there is none.

    `joints` are those to expect where the bag has no `configuration` that names them.
    """
    with open_bag(path) as reader:
        configurations = _read_configurations(reader)
        controllers = _find_controllers(reader, configurations, joints)
        namespace = _choose_namespace(path, reader, sorted(controllers), namespace)
        names = controllers[namespace]
        loops = {joint: JointTopics() for joint, name in names if name == "samples"}
        topics = ControllerTopics(namespace, configurations.get(namespace, []), [], loops)
        _fill(path, reader, topics, names)
    return topics


def _read_configurations(reader: AnyReader) -> dict[str, Texts]:
    wanted = ("configuration", _TEXT)
    connections = [c for c in reader.connections if (_name(c.topic), c.msgtype) == wanted]
    found: dict[str, Texts] = defaultdict(list)
    for topic, time, message in read_messages(reader, connections):
        found[_parent(topic)].append((time, message.data))
    return found


def _find_controllers(
    reader: AnyReader, configurations: dict[str, Texts], joints: Sequence[str]
) -> dict[str, _Names]:
    """Each `configuration` says where its loops are. Other `samples` are found by their name."""
    filled = {_absolute(c.topic) for c in reader.connections if c.msgtype == _LIST and c.msgcount}
    present = {_absolute(c.topic) for c in reader.connections}
    controllers: dict[str, _Names] = defaultdict(dict)

    def claim(namespace: str, loops: Sequence[str], remapped: dict[str, str]) -> None:
        def locate(*parts: str) -> str:
            relative = "/".join(filter(None, parts))
            if remapped.get(relative) in present:
                return remapped[relative]
            return _absolute(f"{namespace}/{relative}")

        for joint in loops:
            if locate(joint, "samples") in filled:
                controllers[namespace] |= {(joint, name): locate(joint, name) for name in _TYPES}
                controllers[namespace]["", "events"] = locate("events")

    for namespace, texts in configurations.items():
        for text in dict.fromkeys(text for _, text in texts):
            claim(namespace, *_wiring(text))
    claimed = {topic for names in controllers.values() for topic in names.values()}
    for parent in sorted(_parent(t) for t in filled - claimed if _name(t) == "samples"):
        if _name(parent) in joints:
            claim(_parent(parent), joints, {})
        else:
            claim(parent, [""], {})
    return controllers


def _wiring(configuration: str) -> tuple[list[str], dict[str, str]]:
    """The joints and the remapped names. Damage is reported later, unless --config stands in."""
    try:
        document = json.loads(configuration)
        joints = [str(joint) for joint in document["parameters"].get("joints") or [""]]
        return joints, {name: str(topic) for name, topic in document.get("topics", {}).items()}
    except (ValueError, RecursionError, KeyError, TypeError, AttributeError):
        return [], {}


def _fill(path: Path, reader: AnyReader, topics: ControllerTopics, names: _Names) -> None:
    stores = {
        (topic, _TYPES.get(name, _TEXT)): getattr(
            topics.joints[joint] if name in _TYPES else topics, name
        )
        for (joint, name), topic in names.items()
    }
    connections = [c for c in reader.connections if (_absolute(c.topic), c.msgtype) in stores]
    samples = {names[joint, "samples"] for joint in topics.joints}
    if sum(c.msgcount for c in connections if _absolute(c.topic) in samples) > _MOST_SAMPLES:
        raise InputError(
            f"{path} holds over {_MOST_SAMPLES} samples. Name one of its storage files, or "
            "split it with `ros2 bag convert`"
        )
    by_topic = {c.topic: stores[_absolute(c.topic), c.msgtype] for c in connections}
    for topic, time, message in read_messages(reader, connections):
        if isinstance(store := by_topic[topic], Lists):
            store.append(time, message.data)
        else:
            store.append((time, message.data))


def _choose_namespace(path: Path, reader: AnyReader, loops: list[str], wanted: str | None) -> str:
    if not loops:
        names = sorted({entry.topic for entry in reader.connections if entry.msgcount})
        listed = ", ".join(names[:_TOPICS_LISTED]) + ", …" * (len(names) > _TOPICS_LISTED)
        raise InputError(
            f"{path} holds no run of the controller: it has no messages on a `samples` topic of "
            f"type {_LIST}. " + (f"It has messages on: {listed}" if names else "The bag is empty")
        )
    if wanted is None and len(loops) == 1:
        return loops[0]
    if wanted is None:
        raise InputError(f"{path} holds several loops. Choose with --namespace: {', '.join(loops)}")
    if _absolute(wanted) not in loops:
        raise InputError(f"{path} has no loop in {wanted}. Its loops are in: {', '.join(loops)}")
    return _absolute(wanted)


def _absolute(name: str) -> str:
    return "/" + name.strip("/")


def _parent(topic: str) -> str:
    return _absolute(topic.rpartition("/")[0])


def _name(topic: str) -> str:
    return topic.rpartition("/")[2]
