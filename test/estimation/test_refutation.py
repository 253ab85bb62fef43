"""Only planned motion changes the smooth law's model, and Z decides how."""

import math

import numpy as np
import pytest

from benchmarks import scenarios
from benchmarks.faults import Machine
from l1_adaptive_ros import AdaptiveLoop, Status
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.control.smooth.robustness import holds
from l1_adaptive_ros.estimation.polyhedron import Polyhedron
from l1_adaptive_ros.sim.plant import Plant
from test.control.machines import MODELS, drive, plant_of, smooth

COUNT = 1e-3
JOINT = MODELS["joint"]


def gain_of(loop):
    return loop._estimator.prior.relative_gain(list(loop.zeta.values())[:-2])


def sticky_joint(reference, load=lambda *_: 0.0, samples=1500, **changes):
    """A joint in dry friction on a noiseless encoder: its loop, and its peak error."""
    changes = {"control.noise": COUNT / 12**0.5, "estimator.accuracy": 3e-5, **changes}
    loop = AdaptiveLoop(smooth("joint", changes=changes))
    position = speed = peak = command = 0.0
    for number in range(samples):
        before, command = command, loop.step(COUNT * round(position / COUNT), reference(number))
        push = np.dot(JOINT.b, [command, before]) + sum(JOINT.b) * load(number, position)
        free = JOINT.a[1] * speed + push
        speed = math.copysign(max(abs(free) - 0.5 * sum(JOINT.b), 0.0), free)
        position += speed
        peak = max(peak, abs(position - reference(number)))
    return loop, peak


UPSETS = {
    "rest": (lambda _: 0.4 * COUNT,),
    "creep": (lambda k: 0.05 * COUNT * k,),
    "nudges": (lambda k: 3 * COUNT * (k // 70 % 2),),
    "small stream": (lambda k: 30 * COUNT * math.sin(k / 25),),
    "periodic load": (lambda _: 0.0, lambda k, _: 2.5 * math.sin(k * math.pi / 10)),
    "hand": (lambda _: 0.0, lambda k, y: 20 * (0.2 * math.sin(k / 16) - y) * (k < 1000)),
}


@pytest.mark.parametrize("upset", UPSETS)
def test_what_is_no_planned_move_leaves_the_model_alone(upset):
    loop, peak = sticky_joint(*UPSETS[upset])
    assert (gain_of(loop), loop.relearns, loop.warning, loop.fault) == (1.0, 0, "", "")
    assert peak <= 1.25 * sticky_joint(*UPSETS[upset], **{"estimator.adapt": False})[1]


def test_the_bound_is_never_finer_than_half_a_count():
    loop, _ = sticky_joint(lambda k: 20 * COUNT * (k < 100), **{"control.noise": 1e-5})
    assert loop.status is Status.VALIDATED
    assert COUNT / 2 <= loop.bound * (1 + 1e-9) <= loop.certified_bound


def test_without_the_rows_of_z_neither_the_model_nor_the_bound_is_found(monkeypatch):
    config = smooth("joint", 0.5, {"plant.noise": 0.002})
    with_rows = scenarios.run(config)
    monkeypatch.setattr(Polyhedron, "add", lambda *_: None)
    without = scenarios.run(config)
    assert gain_of(with_rows.loop) == pytest.approx(0.5, rel=0.1)
    assert gain_of(without.loop) == 1.0
    assert with_rows.loop.bound >= with_rows.trace.peak_error(-75) > without.loop.bound


def test_the_bound_is_what_the_rows_of_z_need():
    loop = scenarios.run(smooth("joint")).loop
    method = loop._estimator.method
    assert loop.bound == method.polyhedron.cover(method.point.coefficients).bound
    assert loop.bound < loop.certified_bound <= 1.5 * loop.bound + 2e-4


@pytest.mark.parametrize("gain", [0.05, 0.3, 3.5, 6.0])
def test_the_gain_stays_in_the_promised_range_and_its_law_holds_the_tuned_plant(gain):
    config = smooth("lag", gain, {"plant.setpoints": [0.4, -0.4], "plant.setpoint_samples": 200})
    loop = scenarios.run(config).loop
    estimate, prior = loop._estimator.estimate, config.prior
    assert 0.25 <= gain_of(loop) <= 4.0 + 1e-6
    assert holds(estimate.design, prior.first_guess)
    if 0.25 < gain < 4:
        assert gain_of(loop) == pytest.approx(gain, rel=0.15)
        assert estimate.gains[0] <= gain / gain_of(loop) <= estimate.gains[1]
        assert holds(estimate.design, prior.model(estimate.coefficients), estimate.gains)
        assert f"to {gain_of(loop):.2g} times the tuned one" in loop.warning


def test_ringing_bears_out_the_shape_that_one_noisy_move_showed():
    """The motor's first guess has the wrong poles. A cooler law alone settles none of these."""
    config = load_config(
        shipped_config("dc_motor"), {"control.law": "smooth", "control.noise": 0.01}
    )
    settled = 0
    for seed in range(12):
        loop, plant = AdaptiveLoop(config), Plant(config.plant, 0.05)
        outputs = [plant.step(0.0) for _ in range(200)]
        for number, noise in enumerate(np.random.default_rng(seed).normal(0, 0.01, 200)):
            outputs.append(plant.step(loop.step(outputs[-1] + noise, float(number >= 3 + seed))))
        settled += outputs[-30:] == pytest.approx([1.0] * 30, abs=0.04)
    assert settled >= 8  # the others need another move


@pytest.mark.parametrize(("seen", "learns"), [(8, False), (25, True)])
def test_a_new_shape_needs_more_than_the_first_samples_of_a_step(seen, learns):
    """The reference creeps until its move is nearly due to be judged, and then steps."""
    config = smooth("joint", changes={"plant.a": [-1.85, 0.9], "plant.noise": 1e-5})
    loop, plant = AdaptiveLoop(config), plant_of(config)
    law = loop._supervisor.law
    for sample in range(4 * math.ceil(law.design.response_samples) - seen):
        drive(loop, plant, 1e-6 * sample, 1)
    drive(loop, plant, 1.0, seen + 3)
    assert (law.model.a != pytest.approx(JOINT.a)) == learns


def test_bound_max_stops_an_error_that_stays():
    loop, peak = sticky_joint(*UPSETS["periodic load"], 400, **{"estimator.bound_max": 0.005})
    assert peak > 0.005
    assert loop.status is Status.FALSIFIED
    assert "estimator.bound_max" in loop.fault


def test_bound_max_stops_an_error_under_a_load_that_the_command_cannot_meet():
    config = smooth("lag", changes={"estimator.bound_max": 0.05, "command.expect_answer": False})
    loop, machine = AdaptiveLoop(config), Machine((MODELS["lag"].a, MODELS["lag"].b), load=-10.5)
    for _ in range(400):
        machine.apply(loop.step(machine.measure(), 0.0))
    assert "estimator.bound_max" in loop.fault


@pytest.mark.parametrize("changes", [{}, {"limits.output_rate": 2.0}], ids=["quick", "slow"])
def test_planned_steps_and_one_push_do_not_trip_bound_max(changes):
    changes = {"estimator.bound_max": 0.01, "plant.load_steps": [1300, 3.0], **changes}
    config = smooth("joint", 0.7, changes)
    loop, plant = AdaptiveLoop(config), plant_of(config)
    for reference in (5.0, -5.0, 0.0):
        drive(loop, plant, reference, 600)
    assert (loop.fault, loop.status) == ("", Status.VALIDATED)


@pytest.mark.parametrize("seed", range(4))
def test_one_clear_step_shows_the_poles_on_which_the_law_rings(seed):
    config = load_config(shipped_config("dc_motor"), {"control.law": "smooth", "plant.seed": seed})
    loop = AdaptiveLoop(config)
    outputs, _ = drive(loop, plant_of(config), 1.0, 60)
    assert loop.zeta["a1"] == pytest.approx(config.plant.a[0], abs=0.05)
    assert np.ptp(outputs[-15:]) < 0.02
