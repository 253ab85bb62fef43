"""Several joints in one controller and one estimator."""

import math
import sys

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from l1_adaptive_ros.nodes.topics.names import recorded
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from test.nodes.stepped import SAFE, Stepped

JOINTS = ("left", "right")

SLOW_ON_DEMAND = """
import os, sys, time
from l1_adaptive_ros.nodes.estimator import EstimatorNode
from l1_adaptive_ros.nodes.common.process import run

class Slow(EstimatorNode):
    def __init__(self):
        super().__init__()
        responder = self.learners["left"].responder
        hear = responder.hear

        def toil(data):
            # Each look at the file drops the GIL for an instant, which restarts a waiting
            # thread's timer. Looks closer than the switch interval would starve that thread.
            while os.path.exists("slow"):
                end = time.monotonic() + 50 * sys.getswitchinterval()
                while time.monotonic() < end:
                    pass
            return hear(data)

        responder.hear = toil

raise SystemExit(run(Slow))
"""


def test_shuffled_joints_are_controlled_and_one_that_turns_nan_stops_them_all(rig, tmp_path):
    plant = Stepped(rig, JOINTS)
    plant.actuator = lambda joint, value: value * (1.3 if joint == "left" else 0.8)
    statuses = {joint: rig.listen(String, f"{joint}/status", LATCHED) for joint in JOINTS}
    answers = rig.listen(Float64MultiArray, "right/estimate")
    values = {"right.command.safe_value": 0.5, "estimator.state_file": str(tmp_path / "z.json")}
    plant.start("controller", values | {"estimator.timeout": 0.5, "estimator.deadline": 0.02})
    estimator = plant.start([sys.executable, "-c", SLOW_ON_DEMAND], values)
    plant.connect()
    rig.wait(lambda: plant.step(answered=False) or answers)
    assert rig.transition("activate")
    plant.aim(1.0, "left"), plant.aim(-2.0, "right")
    plant.step(40)
    assert plant.outputs == pytest.approx({"left": 1.0, "right": -2.0}, abs=0.02)
    topics = {f"/{name.lstrip('/')}" for name in recorded(JOINTS)}
    assert topics <= {name for name, _ in rig.node.get_topic_names_and_types()}

    (tmp_path / "slow").touch()
    rig.wait(lambda: plant.step() or statuses["left"][-1].data == "stale")
    count = len(answers)
    rig.wait(lambda: plant.step() or len(answers) >= count + 3)
    assert statuses["right"][-1].data != "stale"
    (tmp_path / "slow").unlink()

    plant.sensor = lambda joint, value: math.nan if joint == "right" else value
    plant.aim(1.5, "left")
    plant.step(4)
    assert plant.outputs["left"] == pytest.approx(1.5, abs=0.05)
    plant.step_until(lambda: list(plant.command) == [SAFE, 0.5], 3)
    rig.wait(lambda: rig.diagnosis()["fault"].startswith("joint right: no usable measurement"))
    plant.sensor = lambda joint, value: value
    plant.step(3)
    assert list(plant.command) == [SAFE, 0.5]
    assert rig.diagnosis("/l1_controller: left")["status"] == "fault"
    assert rig.call("/l1_controller/reset_fault").success
    plant.aim(0.5, "left"), plant.aim(0.7, "right")
    plant.step(25)
    assert plant.outputs == pytest.approx({"left": 0.5, "right": 0.7}, abs=0.02)
    assert all(math.isfinite(x) for command in plant.commands.data for x in command)

    estimator.terminate()
    assert estimator.wait(20) == 0
    assert (tmp_path / "z.left.json").read_text() != (tmp_path / "z.right.json").read_text()


def test_joints_learn_in_shadow_mode_and_may_stop_alone(rig):
    plant, applied = Stepped(rig, JOINTS), rig.node.create_publisher(JointState, "applied", 10)
    plant.acting = {"left": 1.0, "right": 2.0}
    traces = {joint: rig.listen(Float64MultiArray, f"{joint}/trace") for joint in JOINTS}
    values = {"shadow": True, "stop_together": False, "limits.output_max": 3.0}
    plant.start("controller", values | {"feedback.topic": "applied", "feedback.field": "effort"})
    plant.connect()

    def report():
        efforts = [plant.acting["right"], plant.acting["left"]]
        applied.publish(JointState(name=["right", "left"], effort=efforts))

    def last_command(joint):
        labels = traces[joint][-1].layout.dim[1].label.split(",")
        return traces[joint][-1].data[labels.index("command") - len(labels)]

    plant.step(50, answered=False, before=report)
    rig.wait(lambda: all(traces.values()) and list(map(last_command, JOINTS)) == [1.0, 2.0])
    assert rig.set_parameters({"shadow": False}).successful
    rig.wait(lambda: rig.node.count_publishers("/command"))
    assert rig.transition("activate")
    plant.step(10, before=report)
    assert list(plant.commands[0].data) == pytest.approx([1.0, 2.0], abs=0.05)

    plant.sensor = lambda joint, value: 3.5 if joint == "left" else value
    plant.aim(2.5, "right")
    plant.step(5, before=report)
    assert plant.command[0] == SAFE
    assert plant.outputs["right"] == pytest.approx(2.5, abs=0.01)
