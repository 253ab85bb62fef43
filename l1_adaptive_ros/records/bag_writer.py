"""Write a rosbag2, without ROS."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from l1_adaptive_ros.model.errors import InputError


def write_bag(path: Path, messages: Iterable[tuple[str, str, int, bytes]]) -> None:
    """Write an MCAP bag into a new folder.

    Each message is a topic, a standard type such as `std_msgs/msg/Float64`, a time in nanoseconds
    and the CDR bytes. If `messages` raises, what came before is still a whole bag.
    """
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists. Name a new folder for the bag")
    types = get_typestore(Stores.ROS2_JAZZY)
    connections: dict[tuple[str, str], Connection] = {}
    writer = Writer(path, version=9, storage_plugin=StoragePlugin.MCAP)
    try:
        writer.open()
        with closing(writer):
            for topic, kind, time, data in messages:
                if (topic, kind) not in connections:
                    if kind not in types.fielddefs:
                        raise InputError(f"cannot record {topic}: {kind} is not a standard type")
                    connections[topic, kind] = writer.add_connection(topic, kind, typestore=types)
                writer.write(connections[topic, kind], time, data)
    except OSError as error:
        raise InputError(f"cannot write the bag {path}: {error.strerror or error}") from error
