"""Time: a ros2_control joint on the wall clock, lost samples, and a clock that misbehaves."""

import json

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.link.wire import Wire
from l1_adaptive_ros.model.estimate import Quality
from test.nodes.stepped import MOTOR, PERIOD, SAFE, Motor

JOINT = shipped_config("ros2_control_joint")
ON_HARDWARE = {"hardware": True, "autostart": True}


def test_a_fast_shuffled_best_effort_joint_follows_setpoints(rig):
    states = rig.listen(JointState, "joint_states", qos_profile_sensor_data)
    commands = rig.listen(Float64MultiArray, "effort_controller/commands")
    outputs = rig.listen(Float64, "output")
    values = ON_HARDWARE | {"control.law": "smooth", "measurement.timeout": 2.0, "plant.steps": 0}
    values |= {"plant.setpoints": [0.5, 1.5], "plant.setpoint_samples": 70, "plant.oversample": 5}
    plant, *_ = [rig.start(node, JOINT, values) for node in ("plant", "estimator", "controller")]
    for setpoint in (0.5, 1.5):
        rig.wait(lambda r=setpoint: outputs[20:] and np.allclose(outputs.data[-20:], r, atol=0.02))
    assert len({tuple(state.name) for state in states[:]}) > 10
    assert np.median(np.diff(commands.times)) == pytest.approx(0.05, rel=0.1)
    assert rig.diagnosis("/l1_plant")["refused_commands"] == "0"

    assert rig.diagnosis()["fault"] == ""
    plant.kill()
    rig.wait(
        lambda: "measurement.timeout" in rig.diagnosis()["fault"] and commands[-1].data[0] == 0
    )


def test_lost_measurements_and_samples_never_cut_off_the_true_plant(rig, tmp_path):
    file, motor, chance = tmp_path / "state.json", Motor(rig), np.random.default_rng(0)
    values = {
        "sample_period": PERIOD,
        "estimator.state_file": str(file),
        "estimator.deadline": 0.02,
    }
    config, losses = load_config(MOTOR, values), iter(chance.random(10_000) < 0.05)
    samples = rig.listen(Float64MultiArray, "samples")
    lossy = rig.node.create_publisher(Float64MultiArray, "lossy", 1000)
    rig.node.create_subscription(
        Float64MultiArray, "samples", lambda m: next(losses) or lossy.publish(m), 1000
    )
    rig.start("estimator", MOTOR, values, ["samples:=lossy"]), motor.start("controller", values)
    motor.connect()
    motor.run_until(lambda: motor.answers, answered=False)
    assert rig.transition("activate")
    motor.run_until(lambda: motor.commands, answered=False)  # it first waits to hear the estimator
    for index in range(400):
        motor.aim(config.plant.setpoints[index // 100])
        motor.drift(int(chance.random() < 0.05))
        motor.step()
    rig.wait(lambda: int(rig.diagnosis()["missing_samples"]) > 5)
    rig.wait(lambda: int(rig.diagnosis("/l1_estimator")["lost_samples"]) > 10)
    assert rig.call("/l1_estimator/save").success

    model = config.plant.model
    truth = np.array([*model.a, *model.b, model.offset])
    disturbance = config.plant.noise * (1 + np.abs(model.a).sum())
    wire = Wire(config.prior, config.settings)
    heard = [wire.decode_question(data).sample for data in samples.data]
    whole = [sample for sample in heard if sample.quality is Quality.WHOLE]
    assert len(whole) > 150
    assert max(abs(s.output - truth @ s.regressor) for s in whole) <= disturbance
    rows = np.array(json.loads(file.read_text())["state"]["rows"])
    assert (rows[:, -1] - rows[:, :-2] @ truth <= disturbance).all()
    assert np.median([abs(s.output - s.reference) for s in heard[-300:]]) < 0.005
    assert rig.diagnosis()["fault"] == ""


def test_simulated_time_may_be_absent_jump_and_pause(rig):
    motor = Motor(rig)
    motor.start("controller", {"autostart": True, "estimator.startup_wait": 0})
    rig.wait(lambda: "/clock stands still" in rig.diagnosis().get("message", ""))
    motor.connect()
    motor.step(10)
    for motor.time in (10.0, 5000.0):  # backwards, as when a bag loops, and far ahead
        motor.send(2)
        motor.step(8)
    rig.wait(lambda: rig.diagnosis()["clock_jumps"] == "1")
    rig.wait(lambda: "/clock stands still" in rig.diagnosis()["message"])
    assert SAFE not in motor.commands.data
    rig.wait(lambda: motor.drift() or motor.command == SAFE)


def test_a_rate_that_does_not_match_is_reported(rig):
    motor = Motor(rig)
    motor.start(
        "controller", {"sample_period": PERIOD / 3, "autostart": True, "estimator.deadline": 0}
    )
    motor.connect()
    motor.run_until(
        lambda: "does not match sample_period" in rig.diagnosis().get("message", ""), answered=False
    )
    assert not motor.commands
