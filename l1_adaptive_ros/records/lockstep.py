"""Time the signals of a lockstep run, whose plant waited for each command."""

import json
import math
from collections.abc import Sequence

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.interfaces import Connection

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import read_messages
from l1_adaptive_ros.records.recording import Floats

_CANDIDATES = 1000


def lockstep_period(reader: AnyReader) -> float | None:
    """The sample period, if a controller in the bag says that it ran in lockstep."""
    announced = _connections(reader, "configuration", "String")
    for _, _, message in read_messages(reader, announced):
        try:
            parameters = json.loads(message.data)["parameters"]
            if parameters["lockstep"] is True and 0 < parameters["sample_period"] < math.inf:
                return float(parameters["sample_period"])
        except (ValueError, LookupError, TypeError, RecursionError):
            continue  # another program's topic of that name
    return None


def answered_topics(reader: AnyReader) -> list[str]:
    """The topics on which a controller repeats each measurement that it answers."""
    return sorted({entry.topic for entry in _connections(reader, "output", "Float64")})


def first_sample(commands: int, measured: Floats, answered: Sequence[Floats]) -> int:
    """The number of the command that answers the first measurement in the bag.

    The recorder meets the plant and the controller at different moments, and its order of arrival
    is not theirs. So the measurements are looked up among those that the controller repeated.
    """
    wanted = measured[: max(len(measured) - 1, 1)]  # the last may be unanswered
    for values in answered:
        if 0 <= len(values) - commands <= 1:
            starts = np.flatnonzero(values[: max(len(values) - len(wanted) + 1, 0)] == wanted[0])
            for start in starts[::-1][:_CANDIDATES].tolist():
                if np.array_equal(values[start : start + len(wanted)], wanted, equal_nan=True):
                    return int(start)
    raise InputError(
        "the run was in lockstep, so the bag's times are not the plant's, and its commands cannot "
        "be paired with its measurements. Record the controller's `output` too, from the start"
    )


def _connections(reader: AnyReader, name: str, kind: str) -> list[Connection]:
    return [
        entry
        for entry in reader.connections
        if entry.topic.rpartition("/")[2] == name and entry.msgtype == f"std_msgs/msg/{kind}"
    ]
