"""The action `~/follow_joint_trajectory` with the genuine control_msgs, which CI lacks."""

import json
import math
import signal
import statistics
import time

import pytest

pytest.importorskip("control_msgs", reason="needs control_msgs, which has no wheel")

from action_msgs.msg import GoalStatus
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance, JointTrajectoryControllerState, SpeedScalingFactor
from rclpy.action import ActionClient
from std_msgs.msg import Float64MultiArray

from l1_adaptive_ros.nodes.topics.qos import LATCHED
from test.nodes.genuine import launch, needs_ros2
from test.nodes.stepped import Stepped
from test.nodes.test_trajectory import trajectory

ACTION = "/l1_controller/follow_joint_trajectory"
JOINTS = ["left", "right"]
VALUES = {"autostart": True, "estimator.deadline": 0.0, "command.expect_answer": False}


class Client:
    """Notes how long each reply takes. The plant's time stands still meanwhile."""

    def __init__(self, rig):
        self.rig, self.waits, self.feedback = rig, [], []
        self.plant = Stepped(rig, joints=JOINTS)
        self._client = ActionClient(rig.node, FollowJointTrajectory, ACTION)
        self.process = self.plant.start("controller", VALUES)
        self.plant.connect()
        rig.wait(self._client.server_is_ready)
        self.plant.step(3)

    def reply(self, future):
        asked = time.monotonic()
        self.rig.wait(future.done)
        self.waits.append(time.monotonic() - asked)
        return future.result()

    def send(self, seconds, position, **fields):
        message = trajectory(JOINTS, (seconds, [position, -position]))
        goal = FollowJointTrajectory.Goal(trajectory=message, **fields)
        handle = self.reply(self._client.send_goal_async(goal, self.feedback.append))
        return handle, handle.get_result_async() if handle.accepted else None

    def outcome(self, result):
        answer = self.reply(result)
        return answer.status, answer.result.error_code


def test_goals_succeed_and_are_cancelled_preempted_aborted_and_refused(rig):
    client = Client(rig)
    plant = client.plant
    forecasts = rig.listen(Float64MultiArray, "/l1_controller/forecast", LATCHED)
    _, result = client.send(1.0, 1.0)
    rig.wait(lambda: forecasts)
    assert forecasts[0].layout.dim[0].label == "left,right"
    assert list(forecasts[0].data) == [math.inf] * 2  # nothing has been practised
    plant.step_until(lambda: plant.has_event("Trajectory succeeded"), 40)
    assert client.outcome(result) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert plant.outputs == pytest.approx({"left": 1.0, "right": -1.0}, abs=0.02)
    feedback = client.feedback[0].feedback
    assert feedback.joint_names == JOINTS
    assert feedback.actual.positions == pytest.approx(feedback.desired.positions, abs=0.05)

    handle, result = client.send(4.0, 5.0)
    plant.step(10)
    assert len(client.reply(handle.cancel_goal_async()).goals_canceling) == 1
    assert client.outcome(result) == (GoalStatus.STATUS_CANCELED, 0)
    plant.step(20)
    assert plant.output == pytest.approx(2.0, abs=0.25)

    _, old = client.send(4.0, 5.0)
    plant.step(5)
    _, result = client.send(4.0, 0.0, path_tolerance=[JointTolerance(name="left", position=0.1)])
    assert client.outcome(old) == (GoalStatus.STATUS_ABORTED, -1)
    plant.step(5)
    assert not client.send(1.0, math.nan)[0].accepted
    assert not result.done()

    stuck = plant.output
    plant.sensor = lambda joint, value: stuck if joint == "left" else value
    plant.step_until(lambda: plant.has_event("Trajectory aborted"), 20)
    assert client.outcome(result) == (GoalStatus.STATUS_ABORTED, -4)
    assert "joint left" in result.result().result.error_string
    print("seconds for each reply:", [round(wait, 3) for wait in client.waits])
    assert statistics.median(client.waits) < 0.1


def test_the_state_follows_the_speed_scale_and_the_end_of_the_process_aborts_a_goal(rig):
    scale = rig.node.create_publisher(
        SpeedScalingFactor, "/l1_controller/speed_scaling_input", LATCHED
    )
    scale.publish(SpeedScalingFactor(factor=0.5))
    states = rig.listen(JointTrajectoryControllerState, "/l1_controller/controller_state", LATCHED)
    client = Client(rig)
    client.plant.run_until(lambda: states and states[-1].speed_scaling_factor == 0.5)
    _, result = client.send(2.0, 2.0)
    client.plant.step(21)
    rig.wait(lambda: states[-1].reference.positions == pytest.approx([1.0, -1.0]))
    state = states[-1]
    assert state.joint_names == JOINTS
    assert state.reference.velocities == pytest.approx([0.5, -0.5])
    assert state.feedback.velocities == pytest.approx([0.5, -0.5], abs=0.01)
    assert state.error.positions == pytest.approx([0, 0], abs=0.01)
    assert state.output.effort == client.plant.command
    client.process.send_signal(signal.SIGINT)
    assert client.outcome(result) == (GoalStatus.STATUS_ABORTED, -1)
    assert client.process.wait(20) == 0


@needs_ros2
def test_the_ros2_command_moves_the_simulated_arm(rig):
    pytest.importorskip("mujoco", reason="the robots need the mujoco extra")
    robot = launch(rig, "robot", script="false")
    rig.wait(lambda: rig.diagnosis().get("mode") == "driving")
    point = {"positions": [0.5, 0.5, -0.8], "velocities": [0.0] * 3, "time_from_start": {"sec": 2}}
    goal = {"trajectory": {"joint_names": ["waist", "shoulder", "elbow"], "points": [point]}}
    kind = "control_msgs/action/FollowJointTrajectory"
    sender = rig.run(["ros2", "action", "send_goal", ACTION, kind, json.dumps(goal)])
    assert sender.wait(60) == 0
    assert "Goal finished with status: SUCCEEDED" in sender.log, robot.log
