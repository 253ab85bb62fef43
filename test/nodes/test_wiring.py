"""Miswiring is named on /diagnostics and in the log, with what was found."""

import contextlib
import time

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32, Float64, Float64MultiArray

from l1_adaptive_ros.config.load import shipped_config
from l1_adaptive_ros.nodes.topics.qos import LATCHED

COMMANDS = "/effort_controller/commands"
VALUES = {"autostart": True, "measurement.reliability": "reliable", "measurement.timeout": 100.0}


def test_each_miswiring_is_named_until_it_is_mended(rig):
    node = rig.node
    controller = rig.start("controller", shipped_config("ros2_control_joint"), VALUES)

    def expect(*causes):
        rig.wait(lambda: all(cause in rig.diagnosis().get("message", "") for cause in causes), 30)
        rig.wait(lambda: all(cause in controller.log for cause in causes), 30)
        assert rig.diagnosis()["level"] == "warn"

    node.create_publisher(JointState, "/robot/joint_states", 10)
    rival = node.create_publisher(Float64MultiArray, COMMANDS, 10)
    reference = node.create_publisher(Float32, "reference", 10)
    expect(
        "nothing publishes /joint_states (of its type there are: /robot/joint_states)",
        f"nothing subscribes to {COMMANDS}",
        f"{COMMANDS} has another publisher: /rig",
        "/rig publishes /reference as std_msgs/msg/Float32",
    )
    node.destroy_publisher(rival), node.destroy_publisher(reference)

    sensor = node.create_publisher(Float64, "joint_states", 10)
    drive = node.create_subscription(Float64MultiArray, COMMANDS, print, LATCHED)
    expect(
        "/rig publishes /joint_states as std_msgs/msg/Float64, not as sensor_msgs/msg/JointState",
        f"/rig subscribes to {COMMANDS} with an incompatible QoS",
    )
    node.destroy_publisher(sensor), node.destroy_subscription(drive)

    def retype():
        with contextlib.suppress(RuntimeError):  # until DDS has let go of the topic's old type
            return node.create_publisher(JointState, "joint_states", qos_profile_sensor_data)

    hasty = rig.wait(retype, 20)
    sensor, names = node.create_publisher(JointState, "joint_states", 10), ["hip", "knee"]
    rig.listen(Float64MultiArray, COMMANDS)
    rig.repeat(lambda: time.sleep(0.05) or sensor.publish(JointState(name=names, velocity=[0, 0])))
    expect(
        "/rig publishes /joint_states with an incompatible QoS", "no joint wheel, only: hip, knee"
    )
    node.destroy_publisher(hasty)
    names[1] = "wheel"
    rig.wait(lambda: "/" not in rig.diagnosis()["message"])
