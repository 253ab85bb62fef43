"""The tuner keeps the limits of speed and acceleration, and stops the plant when it is stopped."""

import copy
import math

import numpy as np
import pytest

from l1_adaptive_ros import Tuner
from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.sim.joints import make_joints
from l1_adaptive_ros.tuning.probe.route import Route
from l1_adaptive_ros.tuning.probe.scales import RateLimits
from l1_adaptive_ros.tuning.probe.soft_loop import Gains, SoftLoop
from test.tuning.joint import Joint, make_tuner

HOLD = {"command.safe_mode": "hold"}
PERIOD = 0.02


def run_for(tuner, joint, samples, sensor=lambda value: value):
    commands = []
    for _ in range(samples):
        commands.append(tuner.step(sensor(joint.measured)))
        joint.apply(commands[-1])
    return np.array(commands)


def in_full_swing(friction=0.05):
    tuner, joint = make_tuner(HOLD), Joint(friction=friction)
    run_for(tuner, joint, 450)
    while abs(joint.speed) < 0.7 and tuner.progress == "recording":
        run_for(tuner, joint, 1)
    assert tuner.progress == "recording"
    return tuner, joint


@pytest.mark.parametrize("rate", [0.25, 0.8])
def test_the_speed_limit_holds(rate):
    tuner, joint = make_tuner({"limits.output_rate": rate}), Joint()
    run_for(tuner, joint, 700)
    assert tuner.progress == "recording"
    assert 0.3 * rate < np.abs(np.diff(joint.angles)).max() / PERIOD < 1.1 * rate


def test_a_sweep_begins_wherever_the_target_is():
    loop = SoftLoop(Gains(1.0, 0.01, 5.0, 0.5, 0.1, 1.0, 0.0), 0.5, 0.5)
    route = Route(loop, RateLimits(math.inf, 0.01, math.inf, False), np.random.default_rng(0))
    loop.target, targets = 0.501, []
    for _ in range(300):
        route.sweep(1.0)
        loop.output = loop.target
        targets.append(loop.target)
        assert route.pace > 0
    assert 0.37 < min(targets) < 0.42 < 0.58 < max(targets) < 0.63


def test_the_acceleration_limit_holds():
    tuner, joint = make_tuner({"limits.output_acceleration": 3.0}), Joint()
    run_for(tuner, joint, 700)
    assert tuner.progress == "recording"
    assert 1.0 < np.abs(np.diff(joint.angles, 2)).max() / PERIOD**2 < 1.1 * 3.0


def test_a_run_begins_from_the_command_that_another_controller_left():
    tuner, joint = make_tuner({"operating_point.command": 0.0}), Joint()
    tuner._run.probing.revise([2.7])
    assert run_for(tuner, joint, 20) == pytest.approx(2.7, abs=0.01 * 20)
    idle = make_tuner({"feedback.topic": "effort"})
    idle._run.probing.revise([0.0])
    assert run_for(idle, Joint(), 20) == pytest.approx(2.5, abs=0.01 * 20)


def test_the_constant_of_a_stop_has_none_of_the_test_signal_in_it():
    """The arm's waist bears no load, so all that it is sent is the tuner's own doing."""
    pytest.importorskip("mujoco", reason="the arm needs MuJoCo")
    config = load_config("config/arm_limits.yaml", {"limits.output_rate": 2.0})
    for samples in (520, 1130):
        tuner, arm = Tuner(config), make_joints(config)
        for _ in range(samples):
            arm.step(tuner.step(arm.measurements))
        constants = tuner.stop()
        assert abs(constants[0]) < 0.15  # half of its friction
        for _ in range(300):
            arm.step(constants)
        rest = arm.measurements
        for _ in range(100):
            arm.step(constants)
        assert arm.measurements == pytest.approx(rest, abs=0.001)
        assert rest == pytest.approx([0.0, 0.3, -1.1], abs=0.9)


def test_steps_after_a_stop_brake_and_then_hold_against_a_load():
    tuner, joint = in_full_swing()
    constant, start, coasting = tuner.stop(), joint.angle, copy.deepcopy(joint)
    assert not tuner.at_rest
    for _ in range(100):
        coasting.apply(constant)
        run_for(tuner, joint, 1)
    assert tuner.at_rest
    assert abs(joint.speed) < 0.01
    assert abs(joint.angle - start) < min(0.15, abs(coasting.angle - start) / 2)
    assert tuner.stop() == pytest.approx(3 * math.cos(joint.angle), abs=0.1)


def test_a_fault_on_one_joint_brakes_the_other_and_does_not_drive_the_dead_one():
    tuner, hip, knee = make_tuner(HOLD | {"joints": ["hip", "knee"]}), Joint(friction=0.02), Joint()
    after = []
    for sample in range(900):
        commands = tuner.step([hip.measured, knee.measured])
        hip.apply(commands[0] - (len(after) > 100))  # a load that no constant would bear
        knee.apply(commands[1] if sample < 400 else 3 * math.cos(knee.angle))
        after += [commands[1]] * tuner.done
    assert tuner.fault.startswith("joint knee: ")
    assert len(after) > 250
    assert set(after) == {2.5}
    assert hip.kept_its_limits
    assert abs(hip.speed) < 0.02


def test_a_drive_that_reverses_is_not_driven_on():
    tuner, joint = make_tuner(HOLD | {"operating_point.command": 0.0}), Joint()
    for sample in range(700):
        command = tuner.step(joint.measured)
        joint.apply(3 * math.cos(joint.angle) + (command if sample < 450 else -command))
        if tuner.done:
            break
    assert "limits.output_" in tuner.fault
    assert set(run_for(tuner, joint, 20)) == {0.0}


def test_neither_a_frozen_reading_nor_a_glitch_throws_a_stopped_joint():
    tuner, joint = in_full_swing()
    constant, frozen = tuner.stop(), joint.measured
    commands = run_for(tuner, joint, 200, lambda value: frozen)
    assert np.abs(commands[50:] - constant).max() < 0.3
    assert np.ptp(commands[50:]) < 1e-6
    commands = [tuner.step(frozen + jump) for jump in (0.0, 9.0, 0.0, 0.0, math.nan, 0.0)]
    assert np.abs(np.array(commands) - constant).max() < 0.3
