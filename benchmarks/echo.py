"""The yardstick for latency: a bare rclpy node that sends each measurement straight back."""

import rclpy
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("echo")
    publisher = node.create_publisher(Float64, "command", 10)
    node.create_subscription(Float64, "measurement", publisher.publish, qos_profile_sensor_data)
    rclpy.spin(node)
