"""The topic `~/joint_trajectory` over DDS."""

import math
from importlib.util import find_spec
from itertools import compress, product

import numpy as np
import pytest

pytest.importorskip("trajectory_msgs", reason="needs ROS 2 with trajectory_msgs")

from rclpy.duration import Duration
from rclpy.serialization import serialize_message
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from l1_adaptive_ros.goals.request import MOST_POINTS
from l1_adaptive_ros.goals.serialized import read_serialized
from l1_adaptive_ros.nodes.topics.trajectory import read_request
from test.nodes.stepped import Stepped


def trajectory(names, *points):
    return JointTrajectory(
        joint_names=names,
        points=[
            JointTrajectoryPoint(time_from_start=Duration(seconds=time).to_msg(), positions=values)
            for time, values in points
        ],
    )


def random_message(random, fields):
    names = ["j" * int(random.integers(1, 9)) + str(x) for x in range(random.integers(1, 5))]
    message = trajectory(names, *[(0.37 * (x + 1), []) for x in range(random.integers(2, 6))])
    message.header.frame_id = "f" * int(random.integers(9))
    message.header.stamp.sec, message.header.stamp.nanosec = 12, 500_000_000
    for point, field in product(message.points, fields):
        setattr(point, field, random.normal(size=len(names)).tolist())
    return message


@pytest.mark.parametrize("given", list(product([False, True], repeat=3)))
def test_a_serialized_message_reads_as_rclpy_reads_it(given):
    random = np.random.default_rng(0)
    fields = ["positions", *compress(["velocities", "accelerations", "effort"], given)]
    for _ in range(20):
        message = random_message(random, fields)
        ours, theirs = read_serialized(serialize_message(message)), read_request(message)
        assert (ours.names, ours.stamp) == (theirs.names, 12.5)
        assert np.array_equal(ours.trajectory.times, theirs.trajectory.times)
        assert np.array_equal(ours.trajectory.points, theirs.trajectory.points)


@pytest.mark.parametrize("field", ["positions", "velocities", "accelerations", "effort"])
def test_points_that_differ_or_are_cut_off_are_left_to_rclpy(field):
    random = np.random.default_rng(1)
    for _ in range(20):
        message = random_message(random, ["positions", "velocities"])
        data, last = serialize_message(message), message.points[-1].velocities.tobytes()
        assert read_serialized(data[: data.index(last)]) is None
        getattr(message.points[random.integers(len(message.points))], field).append(1.0)
        assert read_serialized(serialize_message(message)) is None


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
