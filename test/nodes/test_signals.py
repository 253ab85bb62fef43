"""Reading and writing a number in real message types."""

import math

import pytest

pytest.importorskip("rclpy", reason="message types need ROS 2")

from geometry_msgs.msg import Pose, PoseArray, TwistStamped
from rclpy.clock import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float32MultiArray, Int16

from l1_adaptive_ros import ConfigError
from l1_adaptive_ros.config.settings.signals import CommandSettings, MeasurementSettings
from l1_adaptive_ros.nodes.topics.signals import Channel, Channels

JOINTS = "sensor_msgs/msg/JointState"


def reader(kind, field="", joint=""):
    return Channel(MeasurementSettings(type=kind, field=field, joint=joint), "measurement")


def written(**settings):
    channel = Channel(CommandSettings(**settings), "command")
    message = channel.write(2.5, Clock())
    assert channel.read(message) == 2.5
    return message


def test_any_numeric_field_is_read_by_path():
    imu, twist, pose = Imu(), TwistStamped(), Pose()
    imu.orientation_covariance[4], twist.twist.angular.z, pose.position.y = 1.5, 2.5, 3.5
    assert reader("sensor_msgs/Imu", "orientation_covariance[4]").read(imu) == 1.5
    assert reader("geometry_msgs/msg/TwistStamped", "twist/angular/z").read(twist) == 2.5
    poses = PoseArray(poses=[Pose(), pose])
    assert reader("geometry_msgs/msg/PoseArray", "poses[1].position.y").read(poses) == 3.5
    assert reader("std_msgs/msg/Int16").read(Int16(data=-7)) == -7.0


def test_a_short_array_reads_as_nan():
    channel = reader("std_msgs/msg/Float32MultiArray", "data[2]")
    assert channel.read(Float32MultiArray(data=[1.0, 2.0, 3.0])) == 3.0
    assert math.isnan(channel.read(Float32MultiArray(data=[1.0])))


def test_a_joint_is_found_by_name_in_every_message():
    channel = reader(JOINTS, "velocity", "wheel")
    assert channel.read(JointState(name=["arm", "wheel"], velocity=[1.0, 2.0])) == 2.0
    assert channel.read(JointState(name=["wheel", "arm"], velocity=[1.0, 2.0])) == 1.0
    assert math.isnan(channel.read(JointState(name=["arm"], velocity=[1.0])))
    assert math.isnan(channel.read(JointState(name=["wheel", "arm"], velocity=[1.0])))


def test_an_unset_stamp_is_no_stamp():
    channel, message = reader(JOINTS, "velocity", "wheel"), JointState()
    assert channel.stamp(message) is None
    message.header.stamp.sec, message.header.stamp.nanosec = 3, 500_000_000
    assert channel.stamp(message) == 3.5


def test_every_command_type_is_written():
    assert written().data == 2.5
    array = written(type="std_msgs/msg/Float64MultiArray", index=1, length=3)
    assert list(array.data) == [0.0, 2.5, 0.0]
    joint = written(type=JOINTS, joint="wheel", field="effort")
    assert (joint.name, list(joint.effort), list(joint.position)) == (["wheel"], [2.5], [])
    assert written(type="geometry_msgs/msg/Twist", field="angular.z").angular.z == 2.5
    stamped = written(type="geometry_msgs/msg/TwistStamped", field="linear.x", frame_id="base")
    assert (stamped.twist.linear.x, stamped.header.frame_id) == (2.5, "base")
    assert stamped.header.stamp.sec > 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("nothing_msgs/msg/Here",), "not installed"),
        (("Float64",), "package/msg/Type"),
        (("geometry_msgs/msg/Twist", "linear.w"), "there are: x, y, z"),
        (("geometry_msgs/msg/Twist", "linear"), "not a number"),
        (("std_msgs/msg/String",), "not a number"),
        (("std_msgs/msg/Float64MultiArray",), r"write data\[0\]"),
        (("sensor_msgs/msg/Imu", "orientation_covariance[9]"), "only 9"),
        ((JOINTS, "velocity"), "measurement.joint"),
        ((JOINTS, "speed", "wheel"), "position or velocity or effort"),
    ],
)
def test_a_wrong_description_is_named(arguments, cause):
    with pytest.raises(ConfigError, match=cause):
        reader(*arguments)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("geometry_msgs/msg/Twist", "must name an axis"), ("std_msgs/msg/Int16", "must be one of")],
)
def test_a_command_is_never_guessed(kind, cause):
    with pytest.raises(ConfigError, match=cause):
        Channel(CommandSettings(type=kind), "command")


def test_several_joints_share_one_message():
    names = ("left", "right")
    joints = Channels([CommandSettings(type=JOINTS, joint=j, field="effort") for j in names], "c")
    message = joints.write([1.0, 2.0], Clock())
    assert (message.name, list(message.effort)) == (["left", "right"], [1.0, 2.0])
    assert joints.read(JointState(name=["right", "arm", "left"], effort=[2.0, 9.0, 1.0])) == [1, 2]
    places = [CommandSettings(type="std_msgs/Float64MultiArray", index=i, length=4) for i in (2, 0)]
    assert list(Channels(places, "command").write([1.0, 2.0], Clock()).data) == [2, 0, 1, 0]
    axes = [CommandSettings(type="geometry_msgs/Twist", field=f) for f in ("linear.x", "angular.z")]
    twist = Channels(axes, "command").write([1.0, 2.0], Clock())
    assert (twist.linear.x, twist.angular.z) == (1.0, 2.0)
    mixed = [CommandSettings(type=JOINTS, joint=f, field=f) for f in ("position", "effort")]
    with pytest.raises(ConfigError, match="other field"):
        Channels(mixed, "command")


def test_what_a_message_lacks_is_named():
    wheel, third = (
        reader(JOINTS, "velocity", "wheel"),
        reader("std_msgs/Float32MultiArray", "data[2]"),
    )
    assert wheel.lack(JointState(name=["wheel"], velocity=[1.0])) == ""
    assert "no joint wheel, only: arm, hip" in wheel.lack(JointState(name=["arm", "hip"]))
    assert "0 values of velocity for 1" in wheel.lack(JointState(name=["wheel"], position=[1.0]))
    assert "of wheel is nan" in wheel.lack(JointState(name=["wheel"], velocity=[math.nan]))
    assert "too short for data[2]" in third.lack(Float32MultiArray(data=[1.0]))
