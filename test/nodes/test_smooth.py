"""The smooth law in real time, where the estimator's work is not waited for."""

import json
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from std_msgs.msg import Float64MultiArray, String

from l1_adaptive_ros.nodes.topics.qos import HISTORY
from test.nodes.stepped import Motor

SPAN = 48.0
VALUES = {"control.law": "smooth", "estimator.validation_samples": 30}


def roughness(motor):
    motor.step(60)
    return np.sqrt(np.mean(np.diff(motor.commands.data[-40:]) ** 2)) / SPAN


def test_no_command_waits_for_the_estimator(rig):
    motor = Motor(rig)
    patient = {"estimator.timeout": 3600.0}
    _, estimator = motor.start_loop(VALUES | patient)
    estimator.send_signal(signal.SIGSTOP)  # as if a design took for ever
    motor.go_to(1.0)
    count = len(motor.answers)
    estimator.send_signal(signal.SIGCONT)
    motor.run_until(lambda: len(motor.answers) > count and motor.status == "validated")
    assert abs(motor.output - 1.0) <= float(rig.diagnosis()["certified_bound"])
    assert rig.diagnosis()["missed_deadlines"] == rig.diagnosis()["refused_estimates"] == "0"


def test_the_roughness_changes_at_run_time_and_the_design_is_remembered(rig, tmp_path):
    motor, noise = Motor(rig), np.random.default_rng(0)
    descriptions = rig.listen(String, "configuration", HISTORY)
    motor.sensor = lambda joint, value: value + noise.normal(0, 0.01)
    values = VALUES | {"control.noise": 0.01, "estimator.state_file": str(tmp_path / "state.json")}
    controller, estimator = motor.start_loop(values)
    for reference in (2.0, 0.0) * 2:  # the first guess rings, and in noise one move may not mend it
        motor.step(50, before=lambda aim=reference: motor.aim(aim))
    motor.go_to(1.0)
    assert 0.008 < roughness(motor) < 0.03

    assert "must be" in rig.set_parameters({"control.roughness": -1.0}).reason
    assert rig.set_parameters({"control.roughness": 0.004}).successful
    rig.wait(lambda: roughness(motor) < 0.006)
    assert motor.output == pytest.approx(1.0, abs=0.05)
    recorded = [json.loads(text)["parameters"]["control.roughness"] for text in descriptions.data]
    assert recorded == [0.02, 0.004]

    controller.terminate(), controller.wait(30)
    estimator.terminate()
    assert estimator.wait(30) == 0
    learned, zeta = motor.answers[-1].data, rig.listen(Float64MultiArray, "zeta")
    estimator = motor.start("estimator", values)
    rig.wait(lambda: "saved estimate" in estimator.log and zeta)
    assert zeta[-1].data[:4] == learned[15:19]
