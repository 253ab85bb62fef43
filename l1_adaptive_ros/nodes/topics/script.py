"""The simulator's setpoints, on `reference` or on the controller's trajectory topic."""

from typing import Any

from rclpy.duration import Duration
from std_msgs.msg import Float64

from l1_adaptive_ros.goals.request import Point
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.signals import message_class
from l1_adaptive_ros.sim.script import Script


class ScriptTopics:
    """Plays a `Script` to a controller in real time."""

    def __init__(self, node: BaseNode) -> None:
        self._script = Script(node.config)
        self._references = [node.advertise(Float64, topic(x, "reference"), 10) for x in node.loops]
        self._due: Point | None = None
        if self._script.move_samples:
            self._kinds = [
                message_class(f"trajectory_msgs/msg/JointTrajectory{name}", "plant")
                for name in ("", "Point")
            ]
            self._moves = node.advertise(self._kinds[0], "l1_controller/joint_trajectory", 10)

    def play(self, index: int, commanded: bool) -> None:
        """Publish what is due at this sample. A trajectory waits until it would be taken."""
        script = self._script
        for setpoint, publisher in zip(script.setpoints(index), self._references, strict=True):
            if setpoint is not None:
                publisher.publish(Float64(data=setpoint))
        self._due = script.move(index) or self._due
        if self._due and commanded and self._moves.get_subscription_count():
            self._moves.publish(self._message(self._due))
            self._due = None

    def _message(self, point: Point) -> Any:
        trajectory, make_point = self._kinds
        fields = point._asdict()
        fields["time_from_start"] = Duration(seconds=fields.pop("time")).to_msg()
        return trajectory(joint_names=self._script.names, points=[make_point(**fields)])
