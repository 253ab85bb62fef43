"""`l1_tuner` over DDS."""

import json
import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from std_msgs.msg import Float64, Float64MultiArray, String

from l1_adaptive_ros import Tuner
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.sim.joints import make_joints
from test.nodes.stepped import PERIOD, Stepped
from test.tuning.joint import LIMITS, SAFE, Joint

WHEELS = {
    "sample_period": 0.02,
    "lockstep": True,
    "autostart": True,
    "joints": ["left", "right"],
    "measurement.field": "velocity",
    "limits": {"command_min": -12.0, "command_max": 12.0, "output_min": -9.0, "output_max": 9.0},
    "tuning.samples": 2000,
    "plant": {"a": [-0.9], "b": [0.1], "noise": 0.01, "steps": 0, "shuffle": True},
    "right.plant.b": [-0.15],
}


def write(path, values):
    path.write_text(json.dumps({"/**": {"ros__parameters": values}}))
    return path


class SteppedJoint(Stepped):
    """The joint under gravity on simulated time."""

    def __init__(self, rig):
        super().__init__(rig, ticks="output")
        self.joint = Joint(friction=0.05)
        timing = {"sample_period": PERIOD, "use_sim_time": True, "measurement.timeout": 0.55}
        self._config = write(rig.folder / "limits.yaml", LIMITS | timing | {"hardware": True})
        self.outputs[""] = self.joint.measured

    def start_tuner(self, values=None):
        process = self.rig.start("tuner", self._config, values)
        self.wait_for_listeners(1)
        self.rig.wait(lambda: self.rig.diagnosis("/l1_tuner"))
        return process

    def wait_for_listeners(self, count):
        topics = self._clock, self._sensor
        self.rig.wait(lambda: all(topic.get_subscription_count() >= count for topic in topics))

    def begin(self):
        self.rig.wait(lambda: self.step(answered=False) or self.commands)

    def tune_and_hold(self):
        node = self.start_tuner({"autostart": True, "tuning.hand_over": 1e6})
        self.begin()
        self.step(1000)
        self.rig.wait(lambda: self.step() or self.has_event("Tuned. Wrote "), 180)
        return node

    def _advance(self, name, command):
        if self.commands:  # until then, a brake holds it
            self.joint.apply(command)
        return self.joint.measured

    def step_beside_the_controller(self):
        """Both nodes answer a measurement with an output. Says whether a command came too."""
        ticks, commands = len(self._ticks), len(self.commands)
        self.drift()
        self.measure()
        deadline = time.monotonic() + 2.0
        self.rig.wait(lambda: len(self._ticks) > ticks + 1 or time.monotonic() > deadline)
        self.rig.wait(lambda: len(self.commands) > commands or time.monotonic() > deadline)
        return len(self.commands) > commands


def test_two_joints_are_tuned_just_as_in_process(rig, tmp_path):
    config = write(tmp_path / "wheels.yaml", WHEELS)
    node = rig.start("tuner", config)
    rig.start("plant", config)
    tuner, wheels = Tuner.from_yaml(config), make_joints(load_config(config))
    while not tuner.done:
        wheels.step(tuner.step(wheels.measurements))
    tuner.write(tmp_path / "here.yaml")

    rig.wait(lambda: node.poll() is not None, 180)
    assert node.returncode == 0, node.log
    assert f"Tuned. Wrote {tmp_path / 'tuned.yaml'}" in node.log
    assert "recording right" in node.log
    assert "right: The output falls with the command" in node.log
    assert (tmp_path / "tuned.csv").read_text() == (tmp_path / "here.csv").read_text()
    there, here = (load_config(tmp_path / name).loops() for name in ("tuned.yaml", "here.yaml"))
    for joint, gain in (("left", 0.1), ("right", -0.15)):
        assert there[joint].settings.model == here[joint].settings.model
        assert sum(there[joint].settings.model.b) == pytest.approx(gain, rel=0.1)

    again = rig.start("tuner", config)
    assert again.wait(60) == 2
    assert "tuned.yaml exists" in again.log


def test_it_starts_inactive_and_ctrl_c_gives_the_safe_command_and_keeps_the_record(rig, tmp_path):
    plant = SteppedJoint(rig)
    node = plant.start_tuner()
    plant.step(5, answered=False)
    assert not plant.commands
    assert rig.transition("activate", "/l1_tuner")
    plant.begin()
    plant.step(220)
    node.send_signal(signal.SIGINT)
    assert node.wait(60) == 1
    rig.wait(lambda: plant.command == SAFE)
    assert f"Not tuned: it was interrupted. The record is in {tmp_path / 'tuned.csv'}" in node.log
    assert len(np.loadtxt(tmp_path / "tuned.csv", delimiter=",", skiprows=1)) > 200
    assert not (tmp_path / "tuned.yaml").exists()


def test_a_sensor_that_falls_silent_gives_the_safe_command(rig):
    plant = SteppedJoint(rig)
    node = plant.start_tuner({"autostart": True})
    plant.begin()
    plant.step(30)
    rig.wait(lambda: plant.drift() or time.sleep(0.05) or node.poll() is not None)
    rig.wait(lambda: plant.command == SAFE)
    assert node.returncode == 1
    assert "Not tuned: no usable measurement for 0.55 s" in node.log


def test_a_controller_that_took_over_before_it_said_armed_is_left_alone(rig):
    plant = SteppedJoint(rig)
    node = plant.tune_and_hold()
    other = rig.node.create_publisher(Float64, "command", 10)
    rig.wait(lambda: other.get_subscription_count() >= 2)
    plant.step(20)
    assert node.poll() is None
    while node.poll() is None:
        plant.command_by(other, 2.625, heard=False)
        plant.drift()
        plant.measure()
        time.sleep(0.05)
    assert node.wait(60) == 0
    rig.wait(lambda: plant.has_event("Handed over"))
    assert "The controller is already sending" in node.log
    assert SAFE not in plant.commands.data


def test_a_joint_under_gravity_is_held_through_the_fit_and_handed_over_with_no_bump(rig, tmp_path):
    plant = SteppedJoint(rig)
    node = plant.tune_and_hold()
    modes = {"autostart": True, "armed": True, "estimator.startup_wait": 0.0}
    alone = {"estimator.deadline": 0.0, "estimator.timeout": 1000.0}  # `stale` would hide `armed`
    rig.start("controller", tmp_path / "tuned.yaml", modes | alone)
    rig.wait(rig.diagnosis)
    plant.wait_for_listeners(2)
    plant.step_beside_the_controller()
    periods, answered = [(plant.output, plant.command)], []
    while node.poll() is None and not plant.has_event("Handed over"):
        answered.append(plant.step_beside_the_controller())
        periods.append((plant.output, plant.command))
        assert len(answered) < 1000, plant.events.data
    assert node.wait(60) == 0
    rig.wait(lambda: plant.has_event("Handed over"))
    for _ in range(50):
        plant.step()
        periods.append((plant.output, plant.command))

    assert "The controller is armed" in node.log
    assert answered.count(False) <= 2
    assert SAFE not in plant.commands.data
    # A bump is a move with no cause. The answer to an encoder count is held to the roughness.
    readings, commands = np.transpose(periods)
    moves = np.abs(np.diff(commands)) / 20
    still = [np.ptp(readings[max(k - 10, 0) : k + 2]) == 0 for k in range(len(moves))]
    assert moves[still].max() < 0.005
    assert np.sqrt(np.mean(moves[-55:] ** 2)) < 0.02
    assert np.ptp(plant.joint.angles[-50 - len(answered) :]) < 0.01
    assert plant.joint.kept_its_limits


def test_in_real_time_no_pulse_comes_before_dds_has_settled(rig, tmp_path):
    config = write(tmp_path / "wheels.yaml", WHEELS | {"lockstep": False})
    commands, started = rig.listen(Float64MultiArray, "command"), time.monotonic()
    rig.start("plant", config)
    rig.start("tuner", config)
    assert rig.wait(lambda: commands).times[0] - started > 4


def test_limits_come_from_the_robot_description_topic(rig):
    pytest.importorskip("pinocchio", reason="a URDF needs the urdf extra")
    urdf = shipped_config("arm6").with_suffix(".urdf")
    limits = load_config(shipped_config("arm6_limits")).loops()["elbow"].settings.limits
    rig.node.create_publisher(String, "robot_description", LATCHED).publish(
        String(data=urdf.read_text())
    )
    file = rig.folder / "bare.yaml"
    file.write_text("/**: {ros__parameters: {sample_period: 0.01, joints: [shoulder, elbow]}}")
    tuner = rig.start("tuner", file)
    rig.wait(lambda: "Inactive" in tuner.log)
    assert f"elbow: command {limits.command_min:g} to {limits.command_max:g}" in tuner.log
