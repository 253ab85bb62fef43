"""The simulator on its own clock: a ros2_control joint, loss, simulated time and excitation."""

import json
import math
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.link.wire import Wire
from l1_adaptive_ros.model.estimate import Quality
from l1_adaptive_ros.sim.baselines import KnownPlantLoop
from l1_adaptive_ros.sim.run import simulate
from test.nodes.live_motor import CONFIG, SAFE, LiveMotor

JOINT = shipped_config("ros2_control_joint")
ON_HARDWARE = {"hardware": True, "autostart": True}


def test_a_fast_shuffled_best_effort_joint_follows_setpoints(rig):
    states = rig.listen(JointState, "joint_states", qos_profile_sensor_data)
    commands = rig.listen(Float64MultiArray, "effort_controller/commands")
    outputs = rig.listen(Float64, "output")
    for node in ("plant", "estimator", "controller"):
        rig.start(node, JOINT, ON_HARDWARE)
    for setpoint in (0.5, 1.5):
        rig.wait(lambda r=setpoint: outputs[20:] and np.allclose(outputs.data[-20:], r, atol=0.02))
    assert len({tuple(state.name) for state in states[:]}) > 10
    assert np.median(np.diff(commands.times)) == pytest.approx(0.05, rel=0.1)
    assert rig.diagnosis("/l1_plant")["refused_commands"] == "0"


def test_lost_measurements_and_samples_never_cut_off_the_true_plant(rig, tmp_path):
    file = tmp_path / "state.json"
    values = ON_HARDWARE | {
        "plant.oversample": 1,
        "plant.loss": 0.05,
        "estimator.state_file": str(file),
    }
    config, chance = load_config(JOINT, values), np.random.default_rng(0)
    samples = rig.listen(Float64MultiArray, "samples")
    lossy = rig.node.create_publisher(Float64MultiArray, "lossy", 100)
    rig.node.create_subscription(
        Float64MultiArray, "samples", lambda m: chance.random() < 0.05 or lossy.publish(m), 100
    )
    rig.start("estimator", JOINT, values, ["samples:=lossy"])
    rig.start("controller", JOINT, values), rig.start("plant", JOINT, values)
    rig.wait(lambda: len(samples) >= 400)
    assert rig.call("/l1_estimator/save").success
    assert int(rig.diagnosis()["missing_samples"]) > 5
    assert int(rig.diagnosis("/l1_estimator")["lost_samples"]) > 10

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
    assert np.median([abs(s.output - s.reference) for s in heard[100:]]) < 0.005
    assert rig.diagnosis()["fault"] == ""


def test_simulated_time_may_be_absent_jump_and_pause(rig):
    values = ON_HARDWARE | {"use_sim_time": True, "command.safe_value": SAFE}
    clock = rig.node.create_publisher(Clock, "/clock", 10)
    sensor = rig.node.create_publisher(Float64, "measurement", 10)
    commands = rig.listen(Float64, "command")
    rig.start("controller", CONFIG, values | {"estimator.startup_wait": 0})
    rig.wait(lambda: "/clock stands still" in rig.diagnosis().get("message", ""))

    def play(start, samples, measure=True):
        before = len(commands)
        for now in start + 0.05 * np.arange(samples):
            tick = Clock()
            tick.clock.sec, tick.clock.nanosec = int(now), int(math.modf(now)[0] * 1e9)
            clock.publish(tick)
            time.sleep(0.04)
            if measure:
                sensor.publish(Float64(data=0.2 + now * 1e-9))
            time.sleep(0.04)
        return len(commands) - before

    assert play(100.0, 20) > 10
    assert play(10.0, 10) > 5  # backwards, as when a bag loops
    assert play(5000.0, 10) > 5
    rig.wait(lambda: "/clock stands still" in rig.diagnosis()["message"])
    assert rig.diagnosis()["clock_jumps"] == "1"
    assert SAFE not in commands.data
    play(5000.5, 12, measure=False)
    rig.wait(lambda: commands[-1].data == SAFE)


def test_a_rate_that_does_not_match_is_reported(rig):
    motor = LiveMotor(rig, period=0.06)
    motor.start("controller", {"sample_period": 0.02, "autostart": True})
    rig.wait(lambda: "does not match sample_period" in rig.diagnosis().get("message", ""))
    assert not motor.commands


def test_excite_fit_check_and_run_over_dds(rig, tmp_path):
    record, fitted = tmp_path / "record.csv", tmp_path / "fitted.yaml"
    values = {"autostart": True, "lockstep": True, "plant.steps": 0}
    values |= {"excitation.amplitude": 20, "excitation.file": str(record)}
    plant = rig.start("plant", CONFIG, values)
    assert rig.start("excitation", CONFIG, values).wait(120) == 0
    plant.end()
    assert len(record.read_text().splitlines()) == 601
    signals = ["--input", "command", "--output", "output"]
    assert main(["fit", str(record), *signals, "--out", str(fitted)]) == 0
    assert main(["check", str(fitted)]) == 0

    # The fitted file, unedited, against the true motor.
    truth = load_config(CONFIG)
    real = {name: value for name, value in truth.given.items() if name.startswith("plant.")}
    real |= {"lockstep": True, "autostart": True, "plant.rest_output": 0, "plant.rest_command": 0}
    outputs = rig.listen(Float64, "/run/output")
    for node in ("controller", "estimator"):
        rig.start(node, fitted, real, ["__ns:=/run"])
    rig.wait(lambda: rig.diagnosis("/run/l1_controller"))
    assert rig.start("plant", CONFIG, real, ["__ns:=/run"]).wait(120) == 0
    rig.wait(lambda: len(outputs) == 2000)
    known = simulate(truth, KnownPlantLoop(truth))
    error = np.abs(outputs.data - known.reference)
    assert error[-250:].max() <= 1.5 * known.peak_error(-250)


def test_an_excitation_run_obeys_the_safety_logic(rig, tmp_path):
    motor, record = LiveMotor(rig, 0.04), tmp_path / "record.csv"
    values = {"excitation.amplitude": 5, "excitation.center": 2, "excitation.file": str(record)}
    node = motor.start("excitation", values | {"limits.output_max": 2})
    assert rig.transition("activate", "/l1_excitation")
    motor.run_for(40)
    assert set(motor.commands.data) == {-3.0, 7.0}
    start = time.monotonic()
    motor.sensor = lambda value: 2.5
    motor.safe_after(start)
    node.terminate()
    assert node.wait(20) == 0
    kept = record.read_text()
    rows = np.loadtxt(record, delimiter=",", skiprows=1)
    assert len(rows) > 20
    assert set(rows[:, 1]) == {-3.0, 7.0}
    assert motor.start("excitation", values).wait(60) == 2
    assert record.read_text() == kept
