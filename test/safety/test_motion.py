"""Faults of motion, the hold that follows them, and when that gives way to a constant."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.faults import LAWS, SERVO, Machine, configure, drive
from l1_adaptive_ros import AdaptiveLoop
from test.safety.joint import PERIOD, Joint

NO_SPEED_LIMIT = {"limits.output_rate": None, "limits.output_acceleration": None}


def knock(joint, torque, samples):
    joint.push = torque
    angles = joint.run(samples, joint.loop._supervisor.reference)
    joint.push = 0.0
    return angles


def test_a_joint_that_is_knocked_past_a_limit_is_held_in_closed_loop():
    joint = Joint(NO_SPEED_LIMIT)
    joint.run(300, 1.49)
    knock(joint, 12.0, 4)
    joint.run(100, 1.49)
    assert "output_max" in joint.loop.fault
    joint.push = -2.0  # which a constant would not hold
    assert joint.run(100, 0.0)[-1] == pytest.approx(1.49, abs=0.02)


def test_a_joint_that_fell_past_a_limit_is_held_there_and_can_be_brought_back():
    joint = Joint()
    joint.loop.set_enabled(False)
    joint.angle, joint.drive = -math.pi / 2, 0.0
    joint.run(20)
    assert not joint.loop.fault
    joint.loop.set_enabled(True)
    joint.drive = 1.0
    assert joint.run(100)[-1] == pytest.approx(-math.pi / 2, abs=0.005)
    assert "output_min" in joint.loop.fault
    joint.loop.reset_fault()
    assert joint.run(150, -1.0)[-1] == pytest.approx(-1.0, abs=0.005)
    assert not joint.loop.fault


@pytest.mark.parametrize(("samples", "mode"), [(1, "holding"), (60, "fault")])
def test_a_reading_that_jumps_past_a_limit_is_never_driven_on(samples, mode):
    joint = Joint()
    joint.run(samples, 0.0, reading=9.0)
    assert np.abs(joint.run(100, 0.0)).max() < 0.005
    assert joint.mode == mode


def test_an_overspeed_is_a_fault_and_a_spike_is_none():
    joint = Joint({"limits.output_rate": 0.5})
    joint.run(30, 0.5)
    joint.run(1, 0.5, reading=joint.angle + 0.004)
    joint.run(200, 0.5)
    assert not joint.loop.fault
    knock(joint, -16.0, 8)
    assert "limits.output_rate" in joint.loop.fault
    assert np.ptp(joint.run(250, 0.5)[-50:]) < 0.005
    assert joint.mode == "holding"


def test_a_speed_limit_that_is_lowered_in_mid_move_is_no_overspeed():
    joint = Joint()
    joint.run(40, 1.4)
    supervisor = joint.loop._supervisor
    settings = supervisor._settings
    supervisor.retune(replace(settings, limits=replace(settings.limits, output_rate=0.3)))
    joint.run(250, 1.4)
    assert not joint.loop.fault
    knock(joint, -16.0, 10)
    assert "limits.output_rate, 0.3" in joint.loop.fault


@pytest.mark.parametrize("changes", [{}, NO_SPEED_LIMIT], ids=["limited", "unlimited"])
def test_neither_a_step_nor_a_stream_that_is_too_fast_is_a_following_error(changes):
    joint = Joint(changes | {"limits.following_error": 0.05})
    joint.run(15, 1.0)
    joint.run(150, -1.0)
    for sample in range(80):
        joint.run(1, -1.0 + 2.0 * PERIOD * sample)
    assert joint.run(150, 0.6)[-1] == pytest.approx(0.6, abs=0.005)
    assert not joint.loop.fault


def test_a_blocked_joint_has_a_following_error_and_pushes_no_more():
    joint = Joint({"limits.following_error": 0.05, "command.expect_answer": False})
    joint.wall = 0.3
    joint.run(100, 1.0)
    assert "limits.following_error" in joint.loop.fault
    assert joint.commands[-1] == pytest.approx(joint.gravity, abs=2.0)
    joint.wall = math.inf
    assert joint.run(100, 1.0) == pytest.approx([0.3] * 100, abs=0.02)


@pytest.mark.parametrize("law", LAWS)
def test_either_law_has_a_following_error_once_it_has_arrived(law):
    loop = AdaptiveLoop(configure(SERVO, law, {"limits.following_error": 0.5}))
    machine = Machine(SERVO)
    assert drive(loop, machine, 5.0, 150) == math.inf
    machine.load = -14.0
    assert drive(loop, machine, 5.0, 30) < 30
    assert "limits.following_error" in loop.fault


@pytest.mark.parametrize("changes", [{}, NO_SPEED_LIMIT | {"limits.following_error": 0.02}])
def test_a_reversed_drive_is_not_driven_by_the_hold(changes):
    joint = Joint(changes | {"operating_point.command": 0.0}, weight=0.0)
    joint.run(100, 0.2)
    joint.drive = -1.0
    joint.run(40, 0.21)
    assert joint.mode == "fault"
    assert np.count_nonzero(np.abs(joint.commands[-40:]) > 8) <= 15
    assert abs(joint.commands[-1]) < 1


def test_a_slow_joint_that_is_blocked_under_its_weight_goes_unanswered():
    joint = Joint({"limits.output_rate": 0.4})
    joint.wall = 0.0
    joint.run(300, 0.5)
    assert "unanswered" in joint.loop.fault


def test_a_breakaway_at_a_crawl_is_no_overspeed():
    joint = Joint({"limits.output_rate": 0.02})
    joint.wall = 0.002
    joint.run(30, 0.5)
    joint.wall = math.inf
    joint.run(100, 0.5)
    assert not joint.loop.fault
