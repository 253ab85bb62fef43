"""As much of joint_trajectory_controller's interface as the installed messages allow."""

import importlib
from collections.abc import Iterator
from typing import Any

from l1_adaptive_ros.nodes.common.background import Background
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.state import StateTopic
from l1_adaptive_ros.period.control_driver import ControlDriver


def _installed(package: str, kind: str) -> Any:
    try:
        return getattr(importlib.import_module(f"{package}.msg"), kind, None)
    except ModuleNotFoundError:
        return None


class TrajectoryInterface:
    """Its `summary` says what is on and what is off. Call `start` once the node is whole."""

    def __init__(self, node: BaseNode, driver: ControlDriver) -> None:
        background = Background(node)
        self.start, self.close = background.start, background.close
        self._inlets: list[Any] = []
        self._outlets: list[Any] = []
        self.summary = "Trajectories are off, because trajectory_msgs is not installed."
        if not _installed("trajectory_msgs", "JointTrajectory"):
            return
        from l1_adaptive_ros.nodes.topics.trajectory import TrajectoryTopic

        topic = TrajectoryTopic(node, driver)
        self._inlets.append(topic)
        self.summary = "Trajectories: ~/joint_trajectory"
        if not _installed("control_msgs", "JointTrajectoryControllerState"):
            self.summary += (
                ". Without control_msgs, ~/follow_joint_trajectory, ~/controller_state and "
                "~/speed_scaling_input are off."
            )
            return
        from l1_adaptive_ros.nodes.topics.action import TrajectoryAction
        from l1_adaptive_ros.nodes.topics.controller_state import ControllerStateTopic

        self._outlets.append(TrajectoryAction(node, driver.goals, topic))
        self._outlets.append(ControllerStateTopic(node, driver))
        self.summary += " and ~/follow_joint_trajectory."
        if kind := _installed("control_msgs", "SpeedScalingFactor"):
            name, set_scale = "~/speed_scaling_input", driver.goals.set_scale
            self._inlets.append(StateTopic(node, kind, name, lambda x: set_scale(x.factor), False))
        else:
            self.summary += " Speed scaling is off: this control_msgs lacks SpeedScalingFactor."

    def show_period(self) -> None:
        """Publish the state and the feedback."""
        for outlet in self._outlets:
            outlet.show_period()

    def miswiring(self) -> Iterator[str]:
        """What keeps trajectories, or their speed scale, from arriving."""
        for inlet in self._inlets:
            yield from inlet.miswiring()
