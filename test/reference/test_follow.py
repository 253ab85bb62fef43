"""Following a trajectory."""

import math

import numpy as np
import pytest

from l1_adaptive_ros import RobotLoop, Status
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.reference.trajectory import Trajectory
from l1_adaptive_ros.sim.joints import make_joints
from test.control.machines import MODELS, roughness
from test.reference.rig import MOTION, PERIOD, WALLS, Rig, quintic


@pytest.mark.parametrize("name", [*MODELS, "one_step"])
def test_it_has_no_lag_and_then_holds_its_end(name):
    rig, (times, path) = Rig(name=name), quintic(150, 2.0)
    rig.loop.follow(times, path)
    assert rig.run(200) == pytest.approx(np.pad(path, (0, 49), "edge"), abs=1e-3)
    assert roughness(rig.commands) < 0.005
    assert rig.run(100, 1.0)[-1] == pytest.approx(1.0, abs=0.01)


@pytest.mark.parametrize("name", ["joint", "one_step"])
def test_a_fast_one_keeps_its_path_and_is_slowed_down(name):
    rig = Rig(MOTION, name)
    rig.loop.follow([0.5], [2.0], [0.0], [0.0])
    slowed = quintic(1875, 2.0)[1][::10]  # its peak speed is 1.875 times the mean
    assert rig.run(len(slowed)) == pytest.approx(slowed, abs=2e-3)
    assert Status.VALIDATED not in rig.statuses


@pytest.mark.parametrize("name", ["lag", "joint", "one_step"])
def test_corners_and_a_start_away_from_the_joint_keep_the_limits(name):
    rig = Rig(MOTION | WALLS, name)
    rig.loop.follow([0.0, 2.0, 4.0, 5.0], [1.0, 2.9, -0.5, 0.0])
    outputs = rig.run(600)
    assert outputs[[300, 450, -1]] == pytest.approx([1.2, -0.25, 0.0], abs=0.02)
    assert rig.peak(1) < 2.15
    assert rig.peak(2) < 14
    assert outputs.max() < 2.92


def test_a_refused_one_leaves_the_old_motion_running():
    rig, (times, path) = Rig(WALLS), quintic(100, 1.0)
    rig.loop.follow(times, path)
    rig.run(50)
    for bad, cause in (
        (([1.0], [3.1]), "past limits.output_max"),
        (([1.0, 2.0], [0.0, 0.0], [-20.0, 0.0]), "past limits.output_m"),
        (([0.5], [1.0], [80.0]), "past limits.output_min"),  # only its lead-in does
        (([1.0], [[0.0, 0.0]]), "2 columns"),
        (([-1.0], [0.0]), "already past"),
    ):
        with pytest.raises(ValueError, match=cause):
            rig.loop.follow(*bad)
    assert rig.run(51) == pytest.approx(path[50:], abs=1e-3)


def test_sliding_windows_are_followed_smoothly_and_end_at_their_last_point():
    rig, offsets = Rig(MOTION), np.linspace(-0.1, 0.1, 21)
    for sample in range(200):
        phases = 2 * np.maximum(sample * PERIOD + offsets, 0)
        rig.loop.follow(offsets, 0.5 - 0.5 * np.cos(phases), np.sin(phases))
        assert rig.run(1)[0] == pytest.approx(0.5 - 0.5 * math.cos(phases[10]), abs=3e-3)
    assert roughness(rig.commands[20:]) < 0.005
    assert rig.run(80)[-1] == pytest.approx(0.5 - 0.5 * math.cos(phases[-1]), abs=1e-3)


def test_an_angle_starts_from_its_nearest_turn():
    rig = Rig({"measurement.wrap": math.tau})
    rig.run(150, 3.0)
    rig.loop.follow([1.0], [-3.0])
    outputs = rig.run(60)
    assert (outputs[50], np.diff(outputs)[50] / PERIOD) == pytest.approx((math.pi, 0.2832), 2e-3)


def test_in_motion_the_bound_is_validated_and_covers_the_error_against_the_trajectory():
    rig, wanted = Rig({"control.noise": 5e-4}, gain=0.8, noise=1e-3), [0, 0, 2, -1, 1.5, 0]
    rig.loop.follow(np.arange(6) * 1.5, wanted)
    passed = []
    for position in np.interp(np.arange(750), np.arange(6) * 150, wanted):
        bound = rig.loop.certified_bound
        error = rig.run(1)[0] - position
        if rig.statuses[-1] is Status.VALIDATED:
            passed.append(abs(error) > bound)
    assert len(passed) > 0.75 * 600
    assert np.mean(passed) < 0.005


def test_joints_stay_on_their_path_through_a_pause_and_a_stop():
    pytest.importorskip("mujoco")
    config = load_config(shipped_config("arm"), {"estimator.adapt": False})
    robot, arm, rows = RobotLoop(config), make_joints(config), []
    start, way = np.array(arm.measurements), np.array([1.2, 0.4, -0.8])
    playback = robot._controller.follow(Trajectory([1.5], [start + way], [0 * way], [0 * way]))
    events = {50: lambda: playback.set_scale(0), 110: lambda: playback.set_scale(1)}
    for sample in range(220):
        (events | {135: robot.stop}).get(sample, tuple)()
        arm.step(robot.step(arm.measurements))
        rows.append((arm.state()[0] - start) / way)
    shares = np.array(rows)
    assert np.ptp(shares, axis=1).max() < 0.02
    assert np.ptp(shares[85:110]) < 0.01 > np.ptp(shares[-30:])
    assert shares[100, 0] + 0.1 < shares[-1, 0] < 0.9
    assert robot.at_rest
