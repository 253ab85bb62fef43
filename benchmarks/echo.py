"""The yardstick for latency: a bare rclpy node that sends each measurement straight back.

With the argument `joints`, it answers a JointState with the array of its velocities.
"""

import sys

import rclpy
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray

if __name__ == "__main__":
    rclpy.init()
    node, joints = rclpy.create_node("echo"), "joints" in sys.argv
    publish = node.create_publisher(Float64MultiArray if joints else Float64, "command", 10).publish
    node.create_subscription(
        JointState if joints else Float64,
        "measurement",
        (lambda state: publish(Float64MultiArray(data=state.velocity))) if joints else publish,
        qos_profile_sensor_data,
    )
    rclpy.spin(node)
