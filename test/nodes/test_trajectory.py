"""The topic `~/joint_trajectory` over DDS."""

import math
from importlib.util import find_spec

import pytest

pytest.importorskip("trajectory_msgs", reason="needs ROS 2 with trajectory_msgs")

from rclpy.duration import Duration
from rclpy.serialization import serialize_message
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from l1_adaptive_ros.goals.request import MOST_POINTS
from l1_adaptive_ros.nodes.topics.trajectory import count_points
from test.nodes.stepped import Stepped


def trajectory(names, *points):
    return JointTrajectory(
        joint_names=names,
        points=[
            JointTrajectoryPoint(time_from_start=Duration(seconds=time).to_msg(), positions=values)
            for time, values in points
        ],
    )


@pytest.mark.parametrize("frame", ["", "abc", "base", "world"])
def test_points_are_counted_without_reading_them(frame):
    message = trajectory(["a", "four", "seventh"], *[(1.0, [0.0] * 3)] * 5)
    message.header.frame_id = frame
    assert count_points(serialize_message(message)) == 5


def test_a_trajectory_is_followed_and_bad_ones_are_refused_meanwhile(rig):
    plant = Stepped(rig, joints=["left", "right"])
    publisher = rig.node.create_publisher(JointTrajectory, "/l1_controller/joint_trajectory", 10)
    controller = plant.start("controller", {"autostart": True, "estimator.deadline": 0.0})
    plant.connect()
    rig.wait(publisher.get_subscription_count)
    assert ("Without control_msgs" in controller.log) == (find_spec("control_msgs") is None)

    publisher.publish(trajectory(["right", "left"], (2.0, [1.0, -2.0]), (3.0, [1.0, -2.0])))
    plant.run_until(lambda: plant.has_event("Trajectory started: 2 points"))
    plant.step_until(lambda: plant.outputs["right"] > 0.4, 20)
    assert plant.outputs["right"] < 0.6
    assert plant.outputs["left"] == pytest.approx(-2 * plant.outputs["right"], abs=0.01)

    huge = trajectory(["left", "right"], (1.0, [0.0, 0.0]))
    huge.points *= MOST_POINTS + 1
    for message, cause in (
        (trajectory(["left", "right"], (1.0, [0.0, math.nan])), "hold nan"),
        (trajectory(["left", "hip"], (1.0, [0.0, 0.0])), "no joint 'hip'"),
        (huge, f"over the limit of {MOST_POINTS}"),
    ):
        publisher.publish(message)
        rig.wait(lambda cause=cause: plant.has_event(cause))
    plant.step_until(lambda: plant.has_event("Trajectory succeeded"), 40)
    assert plant.outputs == pytest.approx({"left": -2.0, "right": 1.0}, abs=0.01)
    controller.terminate()
    assert controller.wait(20) == 0
