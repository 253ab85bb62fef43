"""Turn a node's ROS parameters into one checked configuration."""

from collections.abc import Callable

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from l1_adaptive_ros.config.joints import is_shared
from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.config.names import find_parameter
from l1_adaptive_ros.config.schema import PARAMETERS, WRITABLE, belongs_to_ros


def declare_config(node: Node, complete: Callable[[Config], Config]) -> Config:
    """Check the node's overrides, let it `complete` them, and declare every parameter.

    The node must have been made with `automatically_declare_parameters_from_overrides`. Those in
    `WRITABLE` are declared for each joint too, and a real takes any type: the node checks it.
    """
    given = {
        name: parameter.value
        for name, parameter in node.get_parameters_by_prefix("").items()
        if not belongs_to_ros(name)
    }
    config = complete(build_config(given))
    for name in given:
        node.undeclare_parameter(name)
    effective = config.effective()
    own = [f"{joint}.{key}" for joint in config.joints for key in WRITABLE if not is_shared(key)]
    for name in dict.fromkeys([*PARAMETERS, *effective, *own]):
        parameter, value = find_parameter(name, config.joints), effective.get(name)
        value = (list(value) or None) if isinstance(value, tuple) else value
        can_change = name in WRITABLE or name in own
        descriptor = ParameterDescriptor(
            description=parameter.rule.description,
            additional_constraints=parameter.allowed,
            read_only=not can_change,
            dynamic_typing=value is None or (can_change and parameter.kind is float),
        )
        node.declare_parameter(name, value, descriptor, ignore_override=True)
    return config
