"""The flaws and the margins are right, and a loop that a flaw upsets is not called good."""

import math
from dataclasses import replace

import numpy as np
import pytest

from l1_adaptive_ros.check.flaws import Machine, delayed
from l1_adaptive_ros.check.moving import try_moving
from l1_adaptive_ros.check.output import summarise
from l1_adaptive_ros.check.response import Response
from l1_adaptive_ros.check.scenario import Conditions, build_scenario
from l1_adaptive_ros.check.trial import run_trial
from l1_adaptive_ros.check.verdict import check_config, check_quickly
from l1_adaptive_ros.config.load import build_config, load_config, shipped_config
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.control.smooth.margins import stability_margins
from l1_adaptive_ros.model.arx import Model

JOINT = Model((-1.9, 0.9), (0.0051, 0.0049))  # a damped mass: its zero lies near -1


def config(law, model=JOINT, **changes):
    values = {
        "sample_period": 0.01,
        "control.law": law,
        "estimator.accuracy": 1e-5,
        "limits.command_min": -10.0,
        "limits.command_max": 10.0,
        "plant.a": model.a,
        "plant.b": model.b,
        "plant.noise": 2e-5,
        "plant.setpoints": (0.1, -0.1, 0.2, 0.0),
    }
    for name, guess, room in (("a", model.a, 0.05), ("b", model.b, 0.6)):
        values[f"model.{name}"] = guess
        values[f"model.{name}_min"] = [x - room * abs(x) for x in guess]
        values[f"model.{name}_max"] = [x + room * abs(x) for x in guess]
    return build_config(values | {name.replace("__", "."): x for name, x in changes.items()})


def test_a_late_command_moves_the_zeros_as_sampling_does():
    mass = Model((-2.0, 1.0), (0.5, 0.5))
    assert delayed(mass, 0.5).b == pytest.approx((1 / 8, 6 / 8, 1 / 8), abs=0.07)
    assert sum(delayed(mass, 0.3).b) == pytest.approx(1.0)
    assert delayed(mass, 2.0) == Model(mass.a, mass.b, 3)
    assert delayed(Model((-1.0,), (1.0,)), 1.25) == Model((-1.0,), (0.75, 0.25), 2)


def test_friction_holds_until_it_breaks_away_and_then_drags():
    machine = Machine(PlantSettings(a=(-1.0,), b=(0.5,)), 0.1, friction=1.0)
    outputs = [machine.step(command) for command in (1.2, -1.2, 3.0, 1.2, 0.9, 1.2)]
    assert outputs == pytest.approx([0, 0, 1.0, 1.1, 1.1, 1.1])


def test_the_margins_of_a_proportional_law_on_an_integrator():
    margins = stability_margins(Model((-1.0,), (1.0,)), np.ones(1), np.array([0.5]), delayed)
    assert margins.sensitivity == pytest.approx(4 / 3)
    assert (margins.least_gain, margins.gain) == pytest.approx((0, 4), abs=0.01)
    assert margins.phase == pytest.approx(90 - math.degrees(math.asin(0.25)), abs=0.5)
    assert 2 < margins.lateness < 3  # z^(d+1) - z^d + 0.5 is stable up to d = 2


def test_a_one_step_law_that_cancels_a_ringing_zero_fails_when_late():
    check = check_quickly(config("one_step"))
    assert not check.own.failure
    assert "0.5 periods late" in check.problems[0]
    assert not check_quickly(config("one_step"), late=0, quantum=0, friction=0).flawed


@pytest.mark.parametrize(
    ("model", "noise", "cause"),
    [(Model((-0.7,), (3.0,)), 0.03, "never rests"), (JOINT, 2e-5, "fragile")],
)
def test_a_model_that_was_slowed_for_the_one_step_law_fails(model, noise, cause):
    check = check_quickly(config("one_step", model, plant__noise=noise, sample_period=2.0))
    assert cause in " ".join(check.problems)


@pytest.mark.parametrize("model", [JOINT, Model((-1.7, 0.72), (-0.01, 0.03))])
def test_the_smooth_law_bears_them_with_any_zero(model):
    smooth = config("smooth", model, plant__setpoints=(1.0, -1.0, 2.0, 0.0))
    result = summarise(check_config(smooth, Conditions(), count=2))
    assert result["verdict"].startswith("GOOD. ")
    assert [trial["failure"] for trial in result["flaws"]] == [None] * 4
    assert result["margins"]["sensitivity"] < 2.3
    assert result["margins"]["lateness"] > 0.5
    assert 0.02 < result["own_plant"]["settling_time"] < 1
    assert len({tuple(plant["b"]) for plant in result["rounds"][0]["plants"]}) == 2


@pytest.mark.parametrize(
    ("changes", "conditions", "cause"),
    [
        ({"estimator__adapt": False}, {"late": 5}, "5 periods late"),
        ({"estimator__adapt": False}, {"quantum": 0.02}, "sensor step of 0.02"),
        ({}, {"friction": 9.0}, "friction of 9"),
        ({"plant__b": (-0.0051, -0.0049)}, {"samples": 200}, "outside the prior"),
    ],
)
def test_the_smooth_law_fails_with_its_cause(changes, conditions, cause):
    assert cause in check_quickly(config("smooth", **changes), **conditions).problems[0]


def test_a_slow_loop_is_given_the_time_that_it_needs():
    slow = config("smooth", Model((-0.999,), (3e-5,)), plant__setpoints=(0.05, -0.05))
    check = check_quickly(slow, late=0, quantum=0, friction=0)
    assert not check.problems
    assert 300 < check.settling < check.scenario.plant.setpoint_samples


def test_a_loop_that_is_still_creeping_in_is_not_lost():
    lag = Model((-0.9,), (0.1,))
    fixed = config("smooth", lag, estimator__adapt=False)
    weak = replace(fixed.plant, b=(0.004,), setpoint_samples=60, steps=240)
    trial = run_trial(fixed, weak, None)
    assert (trial.failure, trial.plant.setpoint_samples) == ("", 180)


def test_one_count_of_error_is_fair_though_the_known_law_had_none():
    coarse = config("smooth", plant__noise=0.0, plant__quantum=0.02)
    plant = replace(coarse.plant, setpoints=(0.11, -0.11), setpoint_samples=150, steps=600)
    lucky = Response(steady_error=0.0, steady_saturation=0.0)
    trial = run_trial(coarse, plant, lucky)
    assert trial.response.steady_error > 0.009
    assert "steady error" not in trial.failure


def test_a_fast_joint_gets_setpoints_of_a_useful_size():
    unset = "a", "b", "noise", "setpoints"
    bare = config("smooth", **dict.fromkeys(f"plant__{name}" for name in unset))
    assert max(build_scenario(bare, Conditions(), 0).plant.setpoints) > 5


def test_a_robot_keeps_its_own_setpoints():
    elbow = load_config(shipped_config("arm")).loops()["elbow"]
    check = check_quickly(elbow)
    assert check.scenario.plant.setpoints == elbow.plant.setpoints
    assert not check.problems


def test_an_angle_is_judged_the_short_way_round():
    angle = config("smooth", measurement__wrap=1.0, plant__setpoints=(0.4, -0.4))
    assert not check_quickly(angle).problems


def test_a_ramp_and_a_slow_stream_are_tried_and_a_fault_on_them_is_a_problem():
    asked = Conditions(late=0, quantum=0, friction=0)
    check = check_config(config("smooth"), asked, count=0)
    ramp, stream = summarise(check)["moving"]
    assert (ramp["name"], stream["name"], check.problems) == ("ramp", "slow stream", [])
    assert 0 < ramp["error"] < stream["error"] < 0.01
    dead = replace(check.own, plant=replace(check.own.plant, b=(1e-9, 0.0)))
    assert all("fault" in run.failure for run in try_moving(check.config, dead))
