"""The topic `~/joint_trajectory`, and the way from a trajectory's message to the driver."""

import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from trajectory_msgs.msg import JointTrajectory

from l1_adaptive_ros.goals.goal import Goal, Outcome
from l1_adaptive_ros.goals.request import Point, Request, check_size, make_request
from l1_adaptive_ros.goals.serialized import read_serialized
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.qos import OVERRIDES
from l1_adaptive_ros.nodes.topics.wiring import sources
from l1_adaptive_ros.period.control_driver import ControlDriver
from l1_adaptive_ros.period.diagnosis import WARN

_BURST = 8  # refusals in a row that are all reported. After them, only the 16th, 32nd…
_QUIET = 1.0  # seconds that end a row of refusals
_LARGEST_MESSAGE = 2**26  # bytes


def seconds(time: Any) -> float:
    """Of a Time or a Duration message."""
    return float(time.sec + time.nanosec * 1e-9)


def read_request(message: Any) -> Request:
    """Raises InputError. It empties the message a point at a time, because freeing all of a large
    one at once would hold up the node's own thread."""
    points = message.points
    points.reverse()

    def taken() -> Iterator[Point]:
        while points:
            x = points.pop()
            yield Point(seconds(x.time_from_start), x.positions, x.velocities, x.accelerations)

    try:
        check_size(len(points))
        return make_request(message.joint_names, taken(), seconds(message.header.stamp))
    finally:
        while points:
            points.pop()


class TrajectoryTopic:
    """Its callbacks run in the background: a large message takes many periods to read."""

    def __init__(self, node: BaseNode, driver: ControlDriver) -> None:
        self._node, self._driver = node, driver
        self._refusals, self._refused_at = 0, 0.0
        self._subscription = node.create_subscription(
            JointTrajectory,
            "~/joint_trajectory",
            self._on_message,
            QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE),
            callback_group=node.background,
            qos_overriding_options=OVERRIDES,
            raw=True,
        )

    def _on_message(self, data: bytes) -> None:
        def read() -> Request:
            if len(data) > _LARGEST_MESSAGE:
                raise InputError(f"the message is over the limit of {_LARGEST_MESSAGE >> 20} MiB")
            try:
                if request := read_serialized(data):
                    return request
                message = deserialize_message(data, JointTrajectory)
            except (struct.error, RuntimeError, UnicodeError) as error:
                raise InputError(f"the message cannot be read: {error}") from error
            return read_request(message)

        self.start(read)

    def start(
        self, read: Callable[[], Request], on_end: Callable[[Outcome], None] | None = None
    ) -> Goal | None:
        """Have the driver follow the request that is read. None, and an event, if it is refused."""
        node = self._node
        try:
            request = read()
            with node.lock:
                now = node.get_clock().now().nanoseconds * 1e-9
                return self._driver.follow(request, now, on_end)
        except InputError as error:
            row = time.monotonic() - self._refused_at < _QUIET
            self._refusals, self._refused_at = self._refusals * row + 1, time.monotonic()
            if on_end or self._refusals <= _BURST or self._refusals.bit_count() == 1:
                with node.lock:
                    node.event(f"Trajectory refused: {error}.", WARN)
            return None

    def miswiring(self) -> Iterator[str]:
        """What keeps trajectories from arriving."""
        return sources(self._node, self._subscription, required=False)
