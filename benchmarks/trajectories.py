"""Six joints that follow a trajectory over DDS: the latency, and what a large message costs."""

import time
from importlib.util import find_spec
from typing import Any

import numpy as np
import rclpy
from rclpy.duration import Duration
from rclpy.serialization import serialize_message
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from benchmarks.probe import Probe, side_by_side
from benchmarks.scenarios import print_table, verdict
from l1_adaptive_ros.goals.request import MOST_POINTS
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.nodes.topics.qos import HISTORY

_LAW, _RATE, _JOINTS = "smooth", 100, 6
_BLOCKS, _BLOCK, _LEARNING = 4, 300, 300
_LARGE, _ROUNDS = 10_000, 3
_CONTROLLER = f"/{_LAW}/l1_controller"


def _swings(names: list[str], points: int, seconds: float) -> Any:
    """Each joint swings about 1, from rest, at a pace of its own."""
    times = np.linspace(0, seconds, points)[:, None]
    paces = np.linspace(0.5, 1.0, len(names))
    phases = paces * times
    tables = (
        0.75 + np.cos(phases) / 4,
        -paces * np.sin(phases) / 4,
        -(paces**2) * np.cos(phases) / 4,
    )
    return JointTrajectory(
        joint_names=names,
        points=[
            JointTrajectoryPoint(
                positions=position,
                velocities=speed,
                accelerations=bend,
                time_from_start=Duration(seconds=when).to_msg(),
            )
            for (when,), position, speed, bend in zip(
                *(x.tolist() for x in (times, *tables)), strict=True
            )
        ],
    )


class _Sender:
    """Sends trajectories between the probe's periods, from a DDS participant of its own."""

    def __init__(self, probe: Probe) -> None:
        self._probe, context = probe, rclpy.Context()
        context.init(args=[], domain_id=int(probe.rig.environment["ROS_DOMAIN_ID"]))
        probe.rig.callback(context.try_shutdown)
        node = rclpy.create_node("planner", context=context)
        probe.rig.callback(node.destroy_node)
        self._events = probe.rig.listen(String, f"/{_LAW}/events", HISTORY)
        topic = node.create_publisher(JointTrajectory, f"{_CONTROLLER}/joint_trajectory", 10)
        self.ways = {"topic": lambda message: topic.publish(serialize_message(message))}
        if find_spec("control_msgs"):
            from control_msgs.action import FollowJointTrajectory as Action
            from rclpy.action import ActionClient

            client = ActionClient(node, Action, f"{_CONTROLLER}/follow_joint_trajectory")
            self.ways["action"] = lambda x: client.send_goal_async(Action.Goal(trajectory=x))

    def send(self, way: str, message: Any, answer: str) -> tuple[Array, float]:
        """The latencies until an event holds the answer, and the seconds that that took."""
        self._probe.play(10, 1.0)  # a reference ends the trajectory before it
        known = len(self._events)
        self.ways[way](message)
        sent_at, latencies = time.monotonic(), []
        while not any(answer in event for event in self._events.data[known:]):
            if time.monotonic() > sent_at + 30:
                raise TimeoutError(f"no {answer!r} in {self._events.data[known:]}")
            latencies.append(self._probe.play(1, None)[0])
        seconds = time.monotonic() - sent_at
        return np.concatenate([*latencies, self._probe.play(20, None)[0]]), seconds


def main() -> None:
    """Print the table."""
    with side_by_side(_RATE, _LAW, _JOINTS) as (echo, ours):
        sender, bare, following = _Sender(ours), [], []
        ours.play(_LEARNING)
        for _ in range(_BLOCKS):
            bare.append(echo.play(_BLOCK // 2)[0])
            sender.send("topic", _swings(ours.joints, 100, 2 * _BLOCK / _RATE), "started")
            following.append(ours.play(_BLOCK, None)[0])
        parts = {"Echo node": (bare, ""), "Following": (following, "")}
        for way in sender.ways:
            for points, answer in ((_LARGE, "started"), (MOST_POINTS + 1, "refused")):
                message = _swings(ours.joints, points, 100.0)
                runs = [sender.send(way, message, answer) for _ in range(_ROUNDS)]
                seconds = max(seconds for _, seconds in runs)
                told = f"{answer} within {seconds:.2f} s"
                parts[f"{points:,} points by {way}"] = [x for x, _ in runs], told
    rows, missed = [], 0
    for name, (blocks, told) in parts.items():
        latencies = np.concatenate(blocks)
        late = int((latencies > 1 / _RATE).sum())
        missed += late * name.startswith(f"{_LARGE:,}")
        figures = [1e3 * float(x) for x in (np.median(latencies), latencies.max())]
        rows.append([name, len(latencies), *figures, late, told])
    ratio = float(np.median(following) / np.median(bare))
    print_table(
        f"Six joints on a trajectory at {_RATE} Hz",
        ["Timed", "Samples", "Median, ms", "Longest, ms", "Missed periods", "Trajectory"],
        rows,
        f"Following takes {ratio:.2f} times the echo node's time (target 2: "
        f"{verdict(ratio <= 2)}). Receiving {_LARGE:,} points misses no period: "
        f"{verdict(not missed)}. The joints are DC motors under the smooth law. Each large "
        f"trajectory has positions, velocities and accelerations, and is sent {_ROUNDS} times. A "
        "period is missed if its round trip takes longer than the period. The action is timed "
        "only where control_msgs is installed.",
    )
