"""The topic `robot_description`, for a node whose file leaves the limits to it."""

from rclpy.node import Node
from rclpy.wait_for_message import wait_for_message
from std_msgs.msg import String

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.topics.qos import LATCHED

_PATIENCE = 10.0  # seconds


def with_description(node: Node, config: Config) -> Config:
    """The config, with the topic's URDF if a named joint has no command limits and the file names
    no URDF. Raises ConfigError."""
    robot, loops = config.settings.robot, [loop.settings for loop in config.loops().values()]
    bare = [x for x in loops if x.limits.command_min is None and x.limits.command_max is None]
    named = config.joints or config.settings.measurement.joint
    if robot.urdf or robot.description or not (bare and named):
        return config
    name = node.resolve_topic_name("robot_description")
    node.get_logger().info(f"The file has no command limits. Waiting for the URDF on {name}.")
    came, message = wait_for_message(
        String, node, "robot_description", qos_profile=LATCHED, time_to_wait=_PATIENCE
    )
    if not (came and message.data):
        raise ConfigError(
            "limits.command_min and limits.command_max are missing, robot.urdf is not set, and "
            f"no URDF came on {name} within {_PATIENCE:g} s"
        )
    return config.replace({"robot.description": message.data})
