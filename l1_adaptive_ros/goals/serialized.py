"""Read a serialized JointTrajectory as whole tables.

rclpy makes six objects of each point, which for a long trajectory competes with the loop for a
tenth of a second. If all the points have the same fields, they lie at equal steps in the message.
"""

import struct

import numpy as np

from l1_adaptive_ros.goals.request import Request, check_names, check_size
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.reference.trajectory import Trajectory

_PLAIN = {b"\0\0": ">", b"\0\1": "<"}  # the kinds of CDR that ROS 2 sends, with their byte order
_FIELDS = 4  # positions, velocities, accelerations and efforts


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.order, self.body, self.place = _PLAIN[data[:2]], memoryview(data)[4:], 0

    def align(self, size: int) -> int:
        self.place += -self.place % size
        return self.place

    def number(self, kind: str = "I") -> int:
        (value,) = struct.unpack_from(self.order + kind, self.body, self.align(4))
        self.place += 4
        return int(value)

    def text(self) -> str:
        length = self.number()
        self.place += length
        return str(self.body[self.place - length : self.place - 1], "utf-8")


def read_serialized(data: bytes) -> Request | None:
    """None unless the points are alike, and fit the names. Raises InputError or struct.error."""
    if data[:2] not in _PLAIN:
        return None
    reader = _Reader(data)
    stamp, _ = reader.number("i") + reader.number() * 1e-9, reader.text()
    names = tuple(reader.text() for _ in range(reader.number()))
    check_size(count := reader.number())
    if count < 2 or not names or reader.number() != len(names):
        return None

    # From the first point's positions to the second's: where each length and each row lies.
    start, lengths, rows = reader.align(8), [], []
    length = len(names)
    for field in range(_FIELDS):
        if field:
            lengths.append((reader.place, length := reader.number()))
        if length not in (0, len(names)):
            return None
        rows.append(reader.align(8) if length else None)
        reader.place += 8 * length
    time, reader.place = reader.place, reader.place + 12
    step = reader.align(8) - start
    if time + (count - 1) * step + 8 > len(reader.body):
        return None

    def column(kind: str, place: int, width: int = 1, points: int = count) -> Array:
        dtype = np.dtype(reader.order + kind)
        return np.ndarray((points, width), dtype, reader.body, place, (step, dtype.itemsize))

    alike = (column("u4", time + 8, points=count - 1) == len(names)).all()
    if not (alike and all((column("u4", place) == length).all() for place, length in lengths)):
        return None
    check_names(names)
    times = (column("i4", time) + column("u4", time + 4) * 1e-9)[:, 0]
    whole = rows[: [*rows[:3], None].index(None)]
    return Request(
        names, Trajectory(times, *(column("f8", x, len(names)) for x in whole if x)), stamp
    )
