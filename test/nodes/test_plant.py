"""`l1_plant` plays a robot on its own clock."""

import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")
pytest.importorskip("mujoco", reason="the robots need the mujoco extra")

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros.config.load import shipped_config

START = {"waist": 0.0, "shoulder": 0.3, "elbow": -1.1}


def positions(message):
    return dict(zip(message.name, message.position, strict=True))


def test_the_arm_waits_on_its_brakes_and_then_follows_the_array(rig):
    states, truth = rig.listen(JointState, "measurement"), rig.listen(JointState, "true_state")
    references = rig.listen(Float64, "elbow/reference")
    commands = rig.node.create_publisher(Float64MultiArray, "command", 10)
    plant = rig.start("plant", shipped_config("arm_limits"), {"elbow.plant.setpoints": [-0.5]})
    rig.wait(lambda: len(states) > 40 and references and commands.get_subscription_count())
    assert len({tuple(state.name) for state in states[:]}) > 1
    assert all(positions(state) == pytest.approx(START, abs=4e-4) for state in states[:])
    assert references.data[-1] == -0.5

    def send(*efforts):
        commands.publish(Float64MultiArray(data=efforts))

    rig.wait(lambda: send(1.0, 6.0) or int(rig.diagnosis("/l1_plant").get("refused_commands", 0)))
    assert not truth
    rig.wait(lambda: send(1.0, 6.0, 1.0) or (truth and positions(truth[-1])["waist"] > 0.1))
    moved = next(positions(x) for x in truth[:] if positions(x)["waist"] > 0.1)
    assert moved == pytest.approx(START | {"waist": 0.1}, abs=0.02)
    rig.wait(lambda: positions(states[-1])["waist"] > 0.1)

    plant.send_signal(signal.SIGSTOP)
    time.sleep(0.1)  # ten periods, in which the arm does not move
    plant.send_signal(signal.SIGCONT)
    heard = len(states)
    rig.wait(lambda: len(states) > heard + 20)
    stamps = [x.header.stamp.sec * 10**9 + x.header.stamp.nanosec for x in states[:]]
    assert set(np.diff(stamps)) == {10**7}
