"""The topic `~/controller_state`. It needs control_msgs."""

import math
from array import array
from collections.abc import Sequence
from operator import sub
from typing import Any

from control_msgs.msg import JointTrajectoryControllerState

from l1_adaptive_ros.goals.manager import GoalManager
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.period.control_driver import ControlDriver

_FIELDS = {"position": "positions", "velocity": "velocities"}


def fill_points(points: Sequence[Any], goals: GoalManager, places: Sequence[int]) -> None:
    """Fill three JointTrajectoryPoints: what is wanted, what is measured, and the error."""
    (wanted, measured, error), desired, actual = points, goals.desired(), goals.actual()
    wanted.positions, wanted.velocities, wanted.accelerations = (
        array("d", [desired[place][order] for place in places]) for order in range(3)
    )
    measured.positions, measured.velocities = (
        array("d", [actual[place][order] for place in places]) for order in range(2)
    )
    error.positions = array("d", map(sub, wanted.positions, measured.positions))
    error.velocities = array("d", map(sub, wanted.velocities, measured.velocities))


class ControllerStateTopic:
    """Published each period, while someone listens."""

    def __init__(self, node: BaseNode, driver: ControlDriver) -> None:
        self._clock, self._driver = node.get_clock(), driver
        self._publisher = node.advertise(
            JointTrajectoryControllerState, "~/controller_state", LATCHED
        )
        self._message = JointTrajectoryControllerState(joint_names=list(driver.goals.names))
        self._field = _FIELDS.get(node.settings.command.field, "effort")

    def show_period(self) -> None:
        """Publish the state after the latest command."""
        if not self._publisher.get_subscription_count():
            return
        message, goals = self._message, self._driver.goals
        message.header.stamp = self._clock.now().to_msg()
        points = message.reference, message.feedback, message.error
        fill_points(points, goals, range(len(goals.names)))
        sent = (guard.commands.sent for guard in self._driver.joints.guards)
        commands = array("d", [math.nan if command is None else command for command in sent])
        setattr(message.output, self._field, commands)
        if hasattr(message, "speed_scaling_factor"):  # older releases lack it
            playback = goals.goal.playback if goals.goal else None
            scale = playback.scale * playback.pace if playback else goals.scale
            message.speed_scaling_factor = float(scale)
        self._publisher.publish(message)
