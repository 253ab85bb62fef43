"""The plan keeps further from a limit while the output strays, and spares a joint near one."""

import math

import numpy as np
import pytest

from benchmarks import stops
from benchmarks.motion.limits import on_arm
from l1_adaptive_ros import Status
from l1_adaptive_ros.control.smooth.caution import heaviest
from l1_adaptive_ros.reference.envelope import Envelope
from test.reference.rig import WALLS, Rig


def shake(rig, setpoint, sizes):
    """Run under a wave of load, and return the outputs."""
    for sample, size in enumerate(sizes):
        rig.machine.load = size * math.sin(sample / 5)
        rig.run(1, setpoint)
    return np.array(rig.outputs[-len(sizes) :])


def test_a_swing_that_grows_moves_the_plan_off_the_limit_until_it_ends():
    far, near, sizes = Rig(WALLS), Rig(WALLS), np.linspace(0, 1.5, 300)
    swing = shake(far, 0.0, sizes).max()
    setpoint = 3.0 - swing / 2
    near.run(300, setpoint)
    assert shake(near, setpoint, sizes).max() < 3.0
    assert (near.loop.fault, near.loop.status) == ("", Status.LIMITED)
    assert near.supervisor.target == setpoint
    assert shake(near, setpoint, np.zeros(300))[-1] == pytest.approx(setpoint, abs=swing / 50)
    assert near.loop.status is not Status.LIMITED


def test_a_stop_stays_where_the_plan_was_waiting():
    rig = Rig(WALLS)
    rig.run(300, 2.99)
    shake(rig, 2.99, np.linspace(0, 1.5, 300))
    waiting = rig.supervisor.law.departure().position
    rig.loop.stop()
    assert waiting < 2.98
    assert shake(rig, None, np.zeros(300))[-1] == pytest.approx(waiting, abs=0.003)


def test_a_step_is_taken_at_full_command_only_if_a_light_plant_would_stay_clear():
    envelope = Envelope(low=-10.0, high=10.0, gain=0.5)
    assert envelope._replace(throw=1.0).is_clear(0.0, 6.0)
    assert not envelope._replace(throw=5.0).is_clear(0.0, 6.0)
    assert envelope._replace(throw=50.0).is_clear(0.0, 4.9)


def test_a_step_of_the_shoulder_does_not_throw_the_elbow_past_its_limit():
    pytest.importorskip("mujoco", reason="the arm needs the mujoco extra")
    free = {"limits.output_rate": None, "limits.output_acceleration": None}
    session = stops.Session(stops.arm(0.0).replace(free), 0)
    session.run(2.0, np.array([0.0, -0.4, 0.15]))
    positions = session.run(1.2, np.array([0.0, 0.4, 0.15]))
    assert positions[:, 2].max() < 0.19
    assert positions[-1] == pytest.approx([0.0, 0.4, 0.15], abs=0.01)


def test_the_arm_at_twice_its_inertia_keeps_its_limits_with_no_speed_limit():
    pytest.importorskip("mujoco", reason="the arm needs the mujoco extra")
    run = on_arm(2)
    assert (run.inertia, run.fault, run.speed) == (2.0, "", 0.0)
    assert run.clearance > 0


def test_moves_brake_for_a_plant_that_z_shows_to_be_heavy_and_not_for_the_priors_edge():
    assert [heaviest(x) for x in ((0.25, 4.0), (0.27, 1.0), (0.9, 1.1))] == [0.5] * 3
    assert [heaviest(x) for x in ((0.25, 0.5), (0.4, 0.6))] == [0.25, 0.4]


def test_a_law_that_has_just_been_learned_is_not_blamed_for_the_last_ones_ringing():
    """The light waist rings, and its gain is learned. A cooler law would pass the limit."""
    pytest.importorskip("mujoco", reason="the arm needs the mujoco extra")
    run = on_arm(805)
    assert (run.inertia, run.fault) == (0.5, "")
    assert run.clearance > 0
