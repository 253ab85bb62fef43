"""The process that makes a bag of the messages that a `BlackBox` pipes to it."""

import os
import pickle
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from operator import itemgetter
from pathlib import Path

import numpy as np
from rosbags.typesys import Stores, get_typestore

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag_writer import write_bag
from l1_adaptive_ros.records.black_box import Message

_LIST, _TEXT = "std_msgs/msg/Float64MultiArray", "std_msgs/msg/String"
_OURS = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d\.\d{3}_(fault|request)")
_PARTIAL = ".partial"


def store(path: Path, keep: int, messages: list[Message]) -> None:
    """Write a whole bag or none, and only then remove the oldest. Raises InputError."""
    partial = path.parent / _PARTIAL
    try:
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        write_bag(partial / path.name, _serialise(messages))
        for file in (partial / path.name).iterdir():  # the power may be cut next
            with file.open("rb") as written:
                os.fsync(written.fileno())
        (partial / path.name).rename(path)
        others = [x for x in path.parent.iterdir() if x != path and _OURS.fullmatch(x.name)]
        # Requests go first, so that asking often cannot push a fault out.
        others.sort(key=lambda bag: (bag.name.endswith("fault"), bag.name), reverse=True)
        for old in others[keep - 1 :]:
            shutil.rmtree(old)
    except OSError as error:
        raise InputError(f"cannot write the bag {path}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _serialise(messages: list[Message]) -> Iterator[tuple[str, str, int, bytes]]:
    types = get_typestore(Stores.ROS2_JAZZY)
    layout = types.types["std_msgs/msg/MultiArrayLayout"]([], 0)
    for time, topic, data in sorted(messages, key=itemgetter(0)):
        if isinstance(data, str):
            kind, message = _TEXT, types.types[_TEXT](data)
        else:
            kind, message = _LIST, types.types[_LIST](layout, np.frombuffer(data))
        yield topic, kind, time, bytes(types.serialize_cdr(message, kind))


def main() -> str | None:
    """Takes the bag's path and how many to keep. Returns why it failed."""
    messages: list[Message] = []
    with suppress(EOFError):
        while True:
            messages += pickle.load(sys.stdin.buffer)
    try:
        store(Path(sys.argv[1]), int(sys.argv[2]), messages)
    except InputError as error:
        return str(error)
    return None


if __name__ == "__main__":
    raise SystemExit(main())
