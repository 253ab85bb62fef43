"""The commands of a ros2_control controller, which writes them to the hardware and to no topic."""

from typing import Any

from rclpy.qos import qos_profile_sensor_data

from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.spinner import deliver
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.period.manager import ManagerWatch

_TRAJECTORY = "control_msgs/msg/JointTrajectoryControllerState"
_PID = "control_msgs/msg/MultiDOFStateStamped"
_FIELDS = {"position": "positions", "velocity": "velocities", "acceleration": "accelerations"}


class OtherControllerTopic:
    """Reads them from its `controller_state`, as if they had come on the command topic."""

    def __init__(self, node: BaseNode, driver: Driver, watch: ManagerWatch) -> None:
        self._node, self._driver, self._watch = node, driver, watch
        self._name = f"{watch.manager.rpartition('/')[0]}/{watch.other}/controller_state"
        self._interfaces: list[list[str]] = []
        self._subscription: Any = None

    def follow(self) -> None:
        """Listen only while another's commands are wanted: they come at the manager's rate."""
        node, watch = self._node, self._watch
        self._interfaces = [name.rsplit("/", 1) for name in watch.shared_interfaces]
        if not (self._interfaces and self._driver.applied.is_overhearing):
            if self._subscription:
                node.destroy_subscription(self._subscription)
            self._subscription = None
        elif not self._subscription:
            from control_msgs.msg import JointTrajectoryControllerState, MultiDOFStateStamped

            types = {_TRAJECTORY: JointTrajectoryControllerState, _PID: MultiDOFStateStamped}
            offered = (x.topic_type for x in node.get_publishers_info_by_topic(self._name))
            if kind := types.get(next(offered, "")):
                qos = qos_profile_sensor_data
                self._subscription = node.subscribe(kind, self._name, self._hear, qos)

    def catch_up(self) -> None:
        """Deliver the states that are still waiting."""
        while self._subscription and deliver(self._subscription):
            pass

    def _hear(self, state: Any) -> None:
        commands = [_output(state, *interface) for interface in self._interfaces]
        driver = self._driver
        if driver.applied.is_overhearing and None not in commands:
            driver.applied.hear_command([x or 0.0 for x in commands], driver.clock.now())


def _output(state: Any, joint: str, interface: str) -> float | None:
    if hasattr(state, "dof_states"):
        outputs = {dof.name: dof.output for dof in state.dof_states}
    else:
        values = getattr(state.output, _FIELDS.get(interface, interface), ())
        outputs = dict(zip(state.joint_names, values, strict=False))
    return outputs.get(joint)
