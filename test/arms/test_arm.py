"""The shipped six-joint arm: tuned from its URDF, decoupled, and forecast."""

import math

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop, ConfigError, RobotLoop, Tuner
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.model.feedforward import PAYLOAD
from l1_adaptive_ros.sim.joints import make_joints

pytest.importorskip("pinocchio")
pytest.importorskip("mujoco")

LIMITS, TUNED = shipped_config("arm6_limits"), shipped_config("arm6")
URDF = TUNED.with_suffix(".urdf").read_text(encoding="utf-8")
START = np.array([0, 0.4, 1.2, 0, 0.7, 0])
GOALS = np.array(
    [
        [1, -0.4, 0.3, 1, -0.6, -1],
        [-0.2, 0.7, 1.5, -0.4, 0.8, 0.5],
        [0.9, -0.2, 0.2, 0.8, -0.5, -0.8],
    ]
)


def move(start, goal, seconds=1.3):
    return [0, seconds], [start, goal], np.zeros((2, 6)), np.zeros((2, 6))


def follow(robot, plant, start, goal):
    """Each joint's peak error, and the commands."""
    robot.follow(*move(start, goal))
    x, errors, commands = np.minimum(np.arange(170) / 130, 1), [], []
    for share in x**3 * (10 - 15 * x + 6 * x**2):
        errors.append(plant.state()[0] - (start + share * (goal - start)))
        commands.append(robot.step(plant.measurements))
        plant.step(commands[-1])
    return np.abs(errors).max(axis=0), np.array(commands)


def test_an_arm_is_tuned_from_its_urdf_and_follows_within_its_forecast(tmp_path):
    plant, tuner = make_joints(load_config(LIMITS)), Tuner.from_yaml(LIMITS, {"tuning.seed": 7})
    while not tuner.done:
        plant.step(tuner.step(plant.measurements))
    tuner.write(tmp_path / "arm.yaml")
    assert plant.index <= 18_000
    config = load_config(tmp_path / "arm.yaml", {"plant.payload_steps": [5 * 170, 1.5]})
    assert config.settings.robot.dynamics
    assert config.loops()["elbow"].settings.coupling.friction == pytest.approx(1.0, rel=0.3)

    plant, robot, here = make_joints(config), RobotLoop(config), START
    assert robot.forecast(*move(here, GOALS[0])) == [math.inf] * 6
    for number in range(8):
        goal = GOALS[number % 3]
        forecast = np.array(robot.forecast(*move(here, goal)))
        too_fast = robot.forecast(*move(here, here + 0.2, 0.25))
        errors, commands = follow(robot, plant, here, goal)
        assert too_fast == [math.inf] * 6
        assert np.sqrt(np.mean(np.diff(commands, axis=0) ** 2, axis=0))[1] < 0.025 * 180
        if number == 4:
            assert (errors < 0.002).all()
            assert (errors <= forecast).all()
            assert np.median(forecast) < 0.005
        if number == 5:
            assert "refuted its forecast" in robot.loops["elbow"].warning
        here = goal
    assert not robot.fault
    assert (errors < 0.003).all()
    assert robot.loops["shoulder"].zeta["payload"] == pytest.approx(1.5, abs=0.5)


def test_the_first_command_holds_the_pose_that_is_measured():
    pose = [0, -1.2, 0.3, 0, 0, 0]
    commands = RobotLoop.from_yaml(TUNED).step(pose, pose)
    assert commands == pytest.approx(load_config(TUNED).dynamics.gravity(pose), rel=0.15, abs=0.3)


def test_an_arm_that_is_thrown_to_its_limits_comes_back():
    config = load_config(TUNED)
    plant, robot = make_joints(config), RobotLoop(config)
    for sample in range(400):
        commands = np.array(robot.step(plant.measurements))
        plant.step(commands + np.array([0, 60, -40, 0, 0, 0]) * (20 < sample < 24))
    assert np.abs(plant.state()[1]).max() < 0.01
    assert plant.state()[0] == pytest.approx(START, abs=0.3)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (URDF.replace('<mass value="', '<mass value="1'), "contradicts"),
        (URDF.replace('<axis xyz="0 1 0"/>', '<axis xyz="1 0 0"/>', 1), "check its axes"),
    ],
    ids=["masses", "axis"],
)
def test_another_urdf_than_the_tuned_one_is_refused(wrong, cause):
    with pytest.raises(ConfigError, match=cause):
        RobotLoop.from_yaml(TUNED, {"robot.urdf": None, "robot.description": wrong})


def test_laws_that_need_the_urdf_and_one_another_never_run_without():
    with pytest.raises(ConfigError, match="use RobotLoop"):
        AdaptiveLoop.from_yaml(TUNED, joint="elbow")
    with pytest.raises(ConfigError, match=r"needs robot\.urdf"):
        RobotLoop.from_yaml(TUNED, {"robot.urdf": None})
    with pytest.raises(ConfigError, match=r"waist\.coupling\.inertia: needs a value for each"):
        RobotLoop.from_yaml(TUNED, {"waist.coupling.inertia": [1.0]})


def test_a_payload_that_is_not_there_cannot_make_the_arm_ring():
    config = load_config(TUNED, {"robot.payload_max": 50.0, "estimator.adapt": False})
    plant, robot = make_joints(config), RobotLoop(config)
    for own in robot._controller.motion.feedforwards:  # as after a hard push
        own._guess = own._used = (*own._guess[:PAYLOAD], 50.0, *own._guess[PAYLOAD + 1 :])
    for sample in range(200):
        commands = np.array(robot.step(plant.measurements))
        plant.step(commands + np.array([8, 12, 8, 2, 2, 1]) * (60 < sample < 64))
    assert robot._controller.motion._payload > 40
    assert np.abs(plant.state()[1]).max() < 0.01
