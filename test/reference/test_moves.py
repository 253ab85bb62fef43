"""Moves to a setpoint keep the limits of speed, acceleration and position."""

import numpy as np
import pytest

from l1_adaptive_ros import ConfigError, Status
from l1_adaptive_ros.model.arx import Model
from test.control.machines import MODELS
from test.reference.rig import MOTION, WALLS, Rig, quintic

PLANTS = ["lag", "joint", "mass", "wrong_way", "one_step"]


@pytest.mark.parametrize("name", PLANTS)
def test_a_move_keeps_its_speed_and_acceleration_though_it_is_turned_round(name):
    rig = Rig(MOTION, name)
    rig.run(80, 2.5)
    assert rig.loop.status is Status.LIMITED
    assert rig.run(330, -1.0)[-1] == pytest.approx(-1.0, abs=1e-3)
    assert 1.9 < rig.peak(1) < 2.04
    assert rig.peak(2) < 11
    assert min(rig.outputs) > -1.002


@pytest.mark.parametrize("gain", [0.5, 1.8])
@pytest.mark.parametrize("name", ["lag", "joint", "mass"])
def test_a_wrong_gain_passes_neither_an_output_limit_nor_the_speed(name, gain):
    for changes in (WALLS, WALLS | {"limits.output_rate": 4.0}):
        rig = Rig(changes, name, gain)
        for setpoint in (2.88, -2.88):
            assert rig.run(450, setpoint)[-1] == pytest.approx(setpoint, abs=0.02)
        assert not rig.loop.fault
    assert rig.peak(1) < 4.4


def test_a_move_leaves_room_for_the_speed_that_noise_adds():
    rig = Rig({"limits.output_rate": 2.0, "control.noise": 1e-3}, "lag", 1.5, noise=1e-3)
    assert rig.run(500, 4.0)[-1] == pytest.approx(4.0, abs=0.03)
    assert 1.4 < rig.peak(1) < 2.2


def test_a_step_far_from_the_limits_is_as_quick_as_with_none():
    assert Rig(WALLS).run(60, 1.0) == pytest.approx(Rig().run(60, 1.0))


@pytest.mark.parametrize("name", ["joint", "one_step"])
def test_a_first_reference_past_a_limit_is_refused_like_any_other(name):
    rig = Rig({"limits.output_min": 2.0, "limits.output_max": 8.0}, name)
    rig.machine._outputs.extend([5.0] * 4)
    assert rig.run(100) == pytest.approx(5.0, abs=0.01)
    assert (rig.loop.fault, rig.loop.status) == ("", Status.LIMITED)


@pytest.mark.parametrize("name", ["joint", "one_step"])
def test_a_lower_speed_limit_is_reached_within_the_acceleration(name):
    rig = Rig(MOTION, name)
    rig.run(60, 2.5)
    rig.retune({"limits.output_rate": 0.5})
    assert np.diff(rig.run(100, 2.5))[50:] == pytest.approx(0.005, rel=0.03)
    assert rig.peak(2) < 11
    assert not rig.loop.fault


def test_a_change_that_the_move_cannot_obey_is_refused_or_waits():
    rig = Rig(MOTION | WALLS)
    rig.run(85, 2.0)
    with pytest.raises(ConfigError, match="the present move"):
        rig.retune({"limits.output_acceleration": 0.5})
    rig.retune({"limits.output_acceleration": 1.5})
    assert rig.run(200, 2.0).max() < 2.002
    rig.loop.follow([1.0, 3.0], [2.5, 0.0], [0.0, 0.0])
    with pytest.raises(ConfigError, match=r"would need 2\.5"):
        rig.retune({"limits.output_max": 2.2})


@pytest.mark.parametrize("name", ["lag", "joint", "one_step"])
def test_a_stop_takes_the_distance_that_it_planned(name):
    rig = Rig(MOTION, name)
    rig.run(80, 2.5)
    rig.loop.stop()
    outputs = rig.run(80)
    planned = rig.supervisor.source.braking_distance
    assert 0.2 <= planned < 0.3  # at once and at the limit it is 0.2
    assert outputs.max() - outputs[0] == pytest.approx(planned, abs=0.005)
    assert outputs[-1] == pytest.approx(outputs.max(), abs=0.002)
    assert rig.peak(2) < 11


def test_an_oven_whose_door_closes_does_not_overshoot(monkeypatch):
    """An element, a chamber and a sensor. The open door doubles the loss, so full power sags."""
    rates = np.array([0.05, 0.0033, 0.2])
    a = tuple(np.poly(1 - rates)[1:])
    monkeypatch.setitem(MODELS, "oven", Model(a, (3 * rates.prod(),), delay=3))
    changes = {"limits.command_min": 0.0, "limits.command_max": 100.0, "control.noise": 0.08}
    changes |= {"operating_point.output": 160.0, "operating_point.command": 160 / 3}
    loop = Rig(changes | {"command.expect_answer": False}, "oven").loop
    element, chamber, sensor, outputs = 160 / 3, 160.0, 160.0, []
    for sample in range(600):
        loss, command = 2 if 20 <= sample < 320 else 1, loop.step(sensor, 160.0)
        sensor += rates[2] * (chamber - sensor)
        chamber += rates[1] * (3 * element - loss * chamber)
        element += rates[0] * (command - element)
        outputs.append(sensor)
    assert outputs[319] < 152
    assert 160 - 0.1 < outputs[-1] <= max(outputs) < 161.5


def test_a_plan_behind_a_slow_zero_stays_on_its_course(monkeypatch):
    """An aircraft's pitch: the surface must go on moving for long after the nose has stopped."""
    a = np.poly([1.01, 0.97, 0.64 + 0.3j, 0.64 - 0.3j]).real
    b = 0.01 * np.poly([-3.0, 0.999, 0.8])
    monkeypatch.setitem(MODELS, "pitch", Model(tuple(a[1:]), tuple(b), delay=2))
    rig = Rig(WALLS, "pitch")
    for setpoint in (2.88, -2.88, 0.0):
        assert rig.run(260, setpoint)[-1] == pytest.approx(setpoint, abs=0.01)
    assert np.abs(rig.outputs).max() < 2.9


def test_a_feed_forward_is_added_and_is_not_taken_for_the_plans_own_command():
    plain, helped = Rig(), Rig()
    helped.machine.load, helped.supervisor.law.feedforward = -3.0, 3.0
    for rig in (plain, helped):
        rig.loop.follow(*quintic(100, 1.0))
        rig.run(60)
    assert np.subtract(helped.commands, plain.commands)[30:] == pytest.approx(3.0, abs=0.3)
    assert abs(helped.supervisor.law.feedback.level) < 0.3
