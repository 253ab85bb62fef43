"""Open a rosbag2, without ROS."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.interfaces import Connection
from rosbags.typesys import Stores, get_typestore

from l1_adaptive_ros.model.errors import InputError

_METADATA = "metadata.yaml"


def is_bag(path: Path) -> bool:
    """Tell a bag's folder, or one of its files, from a table."""
    suffixes = (".mcap", ".db3", ".zstd", ".bag")
    return path.is_dir() or path.name == _METADATA or path.suffix.lower() in suffixes


@contextmanager
def open_bag(path: Path) -> Iterator[AnyReader]:
    """Open a bag's folder or a single storage file. Read it with `read_messages`."""
    with _reading(path):
        # Bags from before Iron carry no message definitions, so the standard ones stand in.
        reader = AnyReader([_locate(path)], default_typestore=get_typestore(Stores.LATEST))
        reader.open()
    with closing(reader):
        yield reader


def topic_connections(reader: AnyReader, topic: str) -> list[Connection]:
    """Return a topic's connections, or refuse with the topics that exist."""
    found = [entry for entry in reader.connections if entry.topic.lstrip("/") == topic.lstrip("/")]
    if not found:
        topics = sorted({f"{entry.topic} ({entry.msgtype})" for entry in reader.connections})
        existing = f"Its topics are: {', '.join(topics)}" if topics else "The bag is empty"
        raise InputError(f"{reader.paths[0]} has no topic {topic!r}. {existing}")
    return found


def read_messages(
    reader: AnyReader, connections: Sequence[Connection]
) -> Iterator[tuple[str, int, Any]]:
    """Yield the topic, the time of recording in nanoseconds, and the decoded message."""
    if not connections:  # rosbags would take that for "every topic"
        return
    with _reading(reader.paths[0]):
        for connection in connections:
            if connection.msgtype not in reader.typestore.fielddefs:
                raise InputError(
                    f"{reader.paths[0]} holds no definition of {connection.msgtype}, the type of "
                    f"{connection.topic}. Bags recorded with Iron or later hold their definitions"
                )
        for connection, time, raw in reader.messages(connections):
            yield connection.topic, time, reader.deserialize(raw, connection.msgtype)


def _locate(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"{path}: No such file or directory")
    if path.name == _METADATA or path.suffix == ".zstd":
        path = path.parent
    if not path.is_dir() or (path / _METADATA).exists():
        return path
    inner = sorted(str(file.parent) for file in path.glob(f"*/{_METADATA}"))
    advice = (
        f"These folders in it are bags: {', '.join(inner)}"
        if inner
        else "If a recording was cut short, name its .mcap or .db3 file, or run `ros2 bag reindex`"
    )
    raise InputError(f"{path} is not a bag: it has no {_METADATA}. {advice}")


@contextmanager
def _reading(path: object) -> Iterator[None]:
    """Name the bag in any failure: a damaged one raises whatever its storage library raises."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise InputError(f"{path}: cannot read the bag: {cause}") from error
