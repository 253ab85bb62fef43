"""The action `~/follow_joint_trajectory`. It needs control_msgs."""

import threading
import time
from array import array
from typing import Any

from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.duration import Duration
from rclpy.task import Future
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from l1_adaptive_ros.goals.goal import Ending, Goal, Outcome
from l1_adaptive_ros.goals.manager import GoalManager
from l1_adaptive_ros.goals.request import Request, Tolerance, Tolerances
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.controller_state import fill_points
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.nodes.topics.trajectory import TrajectoryTopic, read_request, seconds

_FEEDBACK_INTERVAL = 0.05  # seconds
_RESULT_LIFETIME = 60
_LONGEST_WAIT = 0.02  # for a command to leave


def _read(goal: Any) -> Request:
    request = read_request(goal.trajectory)
    if goal.multi_dof_trajectory.points:
        raise InputError("multi_dof_trajectory is not supported")
    path, end = (
        {x.name: Tolerance(x.position, x.velocity) for x in given}
        for given in (goal.path_tolerance, goal.goal_tolerance)
    )
    return request._replace(tolerances=Tolerances(path, end, seconds(goal.goal_time_tolerance)))


class TrajectoryAction:
    """Serves goals in the background. The node's own thread calls `show_period`."""

    def __init__(self, node: BaseNode, goals: GoalManager, inlet: TrajectoryTopic) -> None:
        self._node, self._goals, self._inlet = node, goals, inlet
        self._accepted: tuple[Goal, Future] | None = None  # until rclpy has made its handle
        self._latest: tuple[Goal, Any] | None = None
        self._feedback_at = 0.0
        self._idle = threading.Event()  # a command has just left
        self._forecasts = node.advertise(Float64MultiArray, "~/forecast", LATCHED)
        self._server = ActionServer(
            node,
            FollowJointTrajectory,
            "~/follow_joint_trajectory",
            self._await_outcome,
            callback_group=node.background,
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_handle,
            cancel_callback=self._on_cancel,
            result_timeout=_RESULT_LIFETIME,
        )

    def _on_goal(self, message: Any) -> GoalResponse:
        executor = self._node.executor
        ended = Future(executor=executor)

        def on_end(outcome: Outcome) -> None:
            ended.set_result(outcome)
            executor.wake()

        def read() -> Request:
            """The forecast takes milliseconds, under the lock, so begin it after a command."""
            request = _read(message)
            self._idle.clear()
            self._idle.wait(_LONGEST_WAIT)
            return request

        goal = self._inlet.start(read, on_end)
        self._accepted = (goal, ended) if goal else None
        return GoalResponse.ACCEPT if goal else GoalResponse.REJECT

    def _on_handle(self, handle: Any) -> None:
        if self._accepted:
            goal, ended = self._accepted
            self._latest = goal, handle
            handle.ended = ended
            handle.execute()
            message, size = Float64MultiArray(data=array("d", goal.forecast)), len(goal.forecast)
            label = ",".join(goal.request.names)
            message.layout.dim = [MultiArrayDimension(label=label, size=size, stride=size)]
            self._forecasts.publish(message)

    async def _await_outcome(self, handle: Any) -> Any:
        outcome: Outcome = await handle.ended
        endings = {Ending.SUCCEEDED: handle.succeed, Ending.CANCELLED: handle.canceled}
        endings.get(outcome.ending, handle.abort)()
        text = outcome.ending.value + f": {outcome.reason}" * bool(outcome.reason)
        return FollowJointTrajectory.Result(error_code=int(outcome.code), error_string=text)

    def _on_cancel(self, handle: Any) -> CancelResponse:
        with self._node.lock:
            if self._latest and self._latest[1] is handle and self._goals.cancel(self._latest[0]):
                return CancelResponse.ACCEPT
        return CancelResponse.REJECT

    def show_period(self) -> None:
        """Publish the running goal's feedback, if it is due."""
        self._idle.set()
        latest, now = self._latest, time.monotonic()
        if not latest or latest[0].outcome or now < self._feedback_at:
            return
        (goal, handle), self._feedback_at = latest, now + _FEEDBACK_INTERVAL
        feedback = FollowJointTrajectory.Feedback(joint_names=list(goal.request.names))
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        points = feedback.desired, feedback.actual, feedback.error
        fill_points(points, self._goals, [joint.place for joint in goal.joints])
        elapsed = Duration(seconds=goal.playback.time).to_msg()
        for point in points:
            point.time_from_start = elapsed
        handle.publish_feedback(feedback)
