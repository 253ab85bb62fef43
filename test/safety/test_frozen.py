"""A reading that freezes or is lost in mid-move throws no joint. True repeats are believed."""

import math

import numpy as np
import pytest

from benchmarks import stops
from test.safety.joint import PERIOD, Joint, top_speed


def moving(changes=None, samples=20):
    joint = Joint(changes)
    joint.run(samples, 1.0)
    return joint


@pytest.mark.parametrize("lost", [False, True], ids=["frozen", "NaN"])
@pytest.mark.parametrize("samples", [3, 10, 20])
@pytest.mark.parametrize("after", [10, 40])
def test_the_move_goes_on_with_no_kick(after, samples, lost):
    joint = moving(samples=after)
    gap = joint.run(samples, 1.0, reading=math.nan if lost else joint.read())
    angles = np.concatenate([gap, joint.run(150, 1.0)])
    assert top_speed(angles) < 1.2 * 1.5
    assert angles.max() < 1.01
    assert angles[-1] == pytest.approx(1.0, abs=0.002)
    assert not joint.loop.fault


def test_a_trajectory_goes_on_through_it():
    joint = Joint()
    joint.loop.follow([0.0, 1.2], [0.0, 1.0], [0.0, 0.0])
    joint.run(40)
    angles = np.concatenate([joint.run(15, reading=joint.read()), joint.run(120)])
    assert top_speed(angles) < 1.2 * 1.5
    assert angles[-1] == pytest.approx(1.0, abs=0.002)


def test_one_that_stays_frozen_is_a_fault_with_the_joint_braked():
    joint = moving({"measurement.timeout": 0.5})
    start = joint.angle
    angles = joint.run(100, 1.0, reading=joint.read())
    assert "stopped dead in mid-move" in joint.loop.fault
    assert angles.max() < start + 0.4  # six samples at speed, and the braking distance
    assert top_speed(angles[-50:]) < 0.15  # it may creep: its weight there was never measured


def test_a_joint_that_sticks_as_its_move_ends_is_believed_before_the_timeout():
    slow = {"limits.output_acceleration": 1.0, "measurement.timeout": 0.1}
    joint = Joint(slow | {"control.noise": 0.0012})
    joint.step, joint.wall = 0.004, 0.594
    while joint.angle < joint.wall:
        joint.run(1, 0.6)
    joint.run(1, 0.6)
    joint.loop._supervisor.watchdogs._frozen.is_proven = True  # as a coarse last count can make it
    joint.run(20, 0.6)
    assert not joint.loop.fault


def test_one_that_froze_at_rest_is_a_fault_in_a_slow_move_too():
    joint = Joint({"limits.output_rate": 0.1})
    joint.run(100, 1.0, reading=joint.read())
    assert "unanswered" in joint.loop.fault


@pytest.mark.parametrize(("step", "every"), [(0.0004, 1), (0.004, 1), (0.0004, 2), (0.0004, 3)])
def test_coarse_and_slow_sensors_and_stiction_are_believed(step, every):
    joint = Joint({"control.noise": max(step / 3, 0.002 * (every - 1))})
    joint.step, doubted = step, 0
    for reference in (0.8, 0.81, -0.5, -0.498):
        for _ in range(150 // every):
            reading = joint.read()
            for _ in range(every):
                joint.run(1, reference, reading)
                doubted += joint.loop._supervisor.blind
    assert (doubted, joint.loop.fault) == (0, "")


def test_a_joint_that_is_meant_to_meet_a_hard_stop_pushes_on():
    joint = moving({"command.expect_answer": False})
    joint.wall = 0.4
    assert joint.run(150, 1.0)[-1] == 0.4
    assert joint.commands[-1] > 9
    assert not joint.loop.fault


def test_a_path_is_kept_though_measurements_are_often_lost():
    joint, chance = Joint(), np.random.default_rng(0)
    supervisor, errors = joint.loop._supervisor, []
    joint.loop.follow([0.0, 3.0], [0.0, 1.0], [0.0, 0.0])
    while len(errors) < 170:
        missing = chance.integers(1, 5) if chance.random() < 0.3 else 0
        for lost in range(missing):
            assert supervisor.coast((lost + 1) * PERIOD) is None or supervisor.source.at_rest
            joint.apply(joint.commands[-1])
        supervisor.bridge(missing)
        joint.run(1)
        errors.append(abs(supervisor.error))
    assert max(errors) < 0.05
    assert not joint.loop.fault


def test_one_frozen_joint_shows_that_a_slower_one_is_frozen_too():
    pytest.importorskip("mujoco", reason="the arm needs the mujoco extra")
    session = stops.Session(stops.arm(0.0), 0)
    here, robot, arm = np.array(session.arm.state()[0]), session.robot, session.arm
    goal = np.add(here, [1.0, 0.0, 0.02])
    robot.follow([0.0, 1.0], [here, goal], np.zeros((2, 3)))
    session.run(0.2)
    readings = list(arm.measurements)
    for _ in range(20):
        arm.step(robot.step(readings))
    assert all(loop._supervisor.blind for loop in robot.loops.values())
    assert session.run(1.5)[-1] == pytest.approx(goal, abs=0.003)
    assert not robot.fault
