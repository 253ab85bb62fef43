"""Find one loop's topics in a bag, and read them as they are."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import open_bag, read_messages

_LIST, _TEXT = "std_msgs/msg/Float64MultiArray", "std_msgs/msg/String"
_TYPES = {
    "samples": _LIST,
    "estimate": _LIST,
    "configuration": _TEXT,
    "status": _TEXT,
    "events": _TEXT,
}
_MOST_SAMPLES = 5_000_000
_TOPICS_LISTED = 20

Texts = list[tuple[int, str]]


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
class LoopTopics:
    """The messages under one namespace, in the order of recording. Times are nanoseconds."""

    namespace: str
    samples: Lists = field(default_factory=Lists)
    estimate: Lists = field(default_factory=Lists)
    configuration: Texts = field(default_factory=list)
    status: Texts = field(default_factory=list)
    events: Texts = field(default_factory=list)


def read_topics(path: Path, namespace: str | None) -> LoopTopics:
    """Read the loop in `namespace`, or the only one. Raises InputError if there is none."""
    with open_bag(path) as reader:
        topics = LoopTopics(_choose_namespace(path, reader, namespace))
        prefix = topics.namespace.rstrip("/")
        wanted = {(f"{prefix}/{name}", kind) for name, kind in _TYPES.items()}
        connections = [c for c in reader.connections if (_absolute(c.topic), c.msgtype) in wanted]
        if sum(c.msgcount for c in connections if _name(c.topic) == "samples") > _MOST_SAMPLES:
            raise InputError(
                f"{path} holds over {_MOST_SAMPLES} samples. Name one of its storage files, or "
                "split it with `ros2 bag convert`"
            )
        for topic, time, message in read_messages(reader, connections):
            store = getattr(topics, _name(topic))
            if isinstance(store, Lists):
                store.append(time, message.data)
            else:
                store.append((time, message.data))
    return topics


def _choose_namespace(path: Path, reader: AnyReader, namespace: str | None) -> str:
    loops = sorted(
        {
            _absolute(entry.topic.rpartition("/")[0])
            for entry in reader.connections
            if (_name(entry.topic), entry.msgtype) == ("samples", _LIST) and entry.msgcount
        }
    )
    if not loops:
        names = sorted({entry.topic for entry in reader.connections if entry.msgcount})
        listed = ", ".join(names[:_TOPICS_LISTED]) + ", …" * (len(names) > _TOPICS_LISTED)
        raise InputError(
            f"{path} holds no run of the controller: it has no messages on a `samples` topic of "
            f"type {_LIST}. " + (f"It has messages on: {listed}" if names else "The bag is empty")
        )
    if namespace is None and len(loops) == 1:
        return loops[0]
    if namespace is None:
        raise InputError(f"{path} holds several loops. Choose with --namespace: {', '.join(loops)}")
    if _absolute(namespace) not in loops:
        raise InputError(f"{path} has no loop in {namespace}. Its loops are in: {', '.join(loops)}")
    return _absolute(namespace)


def _absolute(name: str) -> str:
    return "/" + name.strip("/")


def _name(topic: str) -> str:
    return topic.rpartition("/")[2]
