"""The launch files, under the genuine `ros2 launch`. They need the package built and sourced."""

import signal

import numpy as np
import pytest

pytest.importorskip("launch_ros", reason="launch_ros is not installed; it has no wheel")

from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run
from l1_adaptive_ros.sim.run import simulate
from test.nodes.genuine import launch, needs_ros2

pytestmark = needs_ros2
JOINT = shipped_config("ros2_control_joint")


@pytest.mark.parametrize(
    "name", ["paper", "dc_motor", "cruise_control", "position_servo", "heater"]
)
def test_sim_runs_each_config_and_ends_cleanly(rig, tmp_path, name):
    config = tmp_path / "config.yaml"  # the arguments must beat even a node's own section
    own = "l1_plant:\n  ros__parameters:\n    plant: {seed: 1, steps: 9}\n"
    config.write_text(shipped_config(name).read_text() + own.replace("l1_plant", "/left/l1_plant"))
    bounds = rig.listen(Float64, "/left/bound", LATCHED)
    process = launch(rig, "sim", config=config, namespace="left", seed=5, steps=300)
    assert process.wait(120) == 0
    assert "finished its 300 steps" in process.log
    assert process.log.count("process has finished cleanly") == 3
    expected = load_config(shipped_config(name), {"plant.seed": 5, "plant.steps": 300})
    assert bounds[-1].data == simulate(expected, AdaptiveLoop(expected)).bound[-1]


def test_topic_echo_shows_zeta_and_bound(rig):
    process = launch(rig, "sim", steps=0)
    rig.wait(lambda: rig.diagnosis("/l1_plant"))
    for topic, kind, text in (("zeta", "MultiArray", "delta_w"), ("bound", "", "data:")):
        words = ["--once", "--no-daemon", f"/{topic}", f"std_msgs/msg/Float64{kind}"]
        echo = rig.run(["ros2", "topic", "echo", *words])
        assert echo.wait(60) == 0
        assert text in echo.log
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert "Traceback" not in process.log


@pytest.mark.parametrize("missing", [True, False])
def test_bad_input_fails_the_launch(rig, tmp_path, missing):
    config = tmp_path / "bad.yaml"
    if not missing:
        config.write_text(JOINT.read_text().replace("offset_max", "ofset_max"))
    process = launch(rig, "hardware", config=config)
    assert process.wait(60) != 0
    assert ("bad.yaml" if missing else "model.ofset_max") in process.log


def test_hardware_starts_inactive_then_follows_setpoints_on_a_joint(rig):
    outputs = rig.listen(Float64, "output")
    rig.start("plant", JOINT)
    process = launch(rig, "hardware", config=JOINT)
    rig.wait(lambda: len(outputs) > 20)
    assert rig.diagnosis("/l1_plant")["commands"] == "0"
    assert rig.transition("activate")
    for setpoint in (0.5, 1.5):
        rig.wait(lambda r=setpoint: np.allclose(outputs.data[-20:], r, atol=0.02))
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert process.log.count("process has finished cleanly") == 2


def test_a_recording_holds_the_run_from_its_first_sample(rig, tmp_path):
    pytest.importorskip("ros2bag", reason="ros2bag is not installed; it has no wheel")
    process = launch(rig, "sim", config="dc_motor", steps=200, record=tmp_path / "bag")
    assert process.wait(120) == 0
    record = read_run(tmp_path / "bag")
    assert record.samples.number[:190].tolist() == list(range(190))
    assert replay_run(record, 0).reproduced


def test_excite_records_and_ends(rig, tmp_path):
    config, record = tmp_path / "short.yaml", tmp_path / "my record.csv"
    config.write_text(JOINT.read_text() + "    excitation: {samples: 60}\n")
    rig.start("plant", config)
    process = launch(rig, "excite", config=config, file=record, amplitude=10, autostart="true")
    assert process.wait(120) == 0
    rows = np.loadtxt(record, delimiter=",", skiprows=1)
    assert len(rows) > 45
    assert set(rows[:, 1]) == {-10.0, 10.0}


@pytest.mark.parametrize("name", ["arm", "base"])
def test_robot_commands_every_joint_and_ends_after_its_steps(rig, name):
    pytest.importorskip("mujoco", reason="the robots need the mujoco extra")
    commands = rig.listen(Float64MultiArray, "/robot/command")
    process = launch(rig, "robot", config=name, namespace="robot", steps=300)
    assert process.wait(180) == 0, process.log
    assert process.log.count("process has finished cleanly") == 3
    sent = np.array(commands.data)
    assert sent.shape[1] == len(load_config(shipped_config(name)).joints)
    assert sent.std(axis=0).all()


def test_tune_writes_a_file_and_hands_the_joint_to_the_controller(rig, tmp_path):
    limits, tuned = shipped_config("joint_limits"), tmp_path / "my tuned.yaml"
    outputs = rig.listen(Float64, "/left/output")
    references = rig.node.create_publisher(Float64, "/left/reference", 10)
    rig.start("plant", limits, {"plant.steps": 0}, ["__ns:=/left", "reference:=unused"])
    asked = {"autostart": "true", "hand_over": "true"}
    process = launch(rig, "tune", config=limits, output=tuned, namespace="left", **asked)
    rig.wait(lambda: "Handed over" in process.log or process.poll() is not None, 400)
    assert process.poll() is None, process.log
    assert load_config(tuned).settings.control.law == "smooth"
    assert "The controller is armed" in process.log  # the tuner heard that status
    references.publish(Float64(data=1.0))
    rig.wait(lambda: np.allclose(outputs.data[-20:], 1.0, atol=0.02))
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert process.log.count("process has finished cleanly") == 3

    again = launch(rig, "tune", config=limits, output=tuned, **asked)
    assert again.wait(60) != 0
    assert "tuned.yaml exists" in again.log
