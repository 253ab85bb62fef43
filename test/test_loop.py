"""AdaptiveLoop as a user meets it, on plants and sensors of many kinds."""

import math

import numpy as np
import pytest

from benchmarks import late, plants, scenarios
from benchmarks.scenarios import PUBLISHED
from l1_adaptive_ros import AdaptiveLoop, ConfigError
from l1_adaptive_ros.config.load import build_config, shipped_config
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.sim.plant import Plant


def around(a, b, changes=None, room=0.3):
    """A disturbed plant, with a box around it and a first guess off its centre."""
    values = {"sample_period": 0.1, "model.offset_max": 0.5, "estimator.accuracy": 0.001}
    for name, true in (("a", np.array(a)), ("b", np.array(b))):
        half = room * np.abs(true).max(initial=0.0)
        values |= {f"plant.{name}": true, f"model.{name}": true * (1 + room / 2)}
        values |= {f"model.{name}_min": true - half, f"model.{name}_max": true + half}
    values |= {"plant.disturbance": 0.01, "plant.offset": 0.1, "plant.setpoints": [1.0, -1.0]}
    return build_config({**values, "plant.steps": 1500, **(changes or {})})


def track(config, references, noise):
    loop, plant = AdaptiveLoop(config), Plant(config.plant, config.settings.sample_period)
    outputs = []
    for reference, error in zip(references, noise, strict=True):
        outputs.append(plant.measurement + error)
        plant.step(loop.step(outputs[-1], reference=reference))
    delay = config.prior.delay
    return loop, np.abs(np.array(outputs[delay:]) - references[:-delay])


KINDS = {
    "no poles": lambda: around([], [2.0, 0.6]),
    "no poles and a delay": lambda: around([], [2.0], {"model.delay": 3, "plant.delay": 3}),
    "negative gain": lambda: around([-1.1], [-0.002, -0.001]),
    "fifth-order b": lambda: around([-0.8], [1.0, 0.6, 0.3, -0.1, 0.1]),
    "fixed coefficients": lambda: around([-0.8], [1.0, 0.5], room=0.0),
    "nothing to learn": lambda: around(
        [-0.8], [1.0], {"model.offset_max": None, "plant.offset": 0}, room=0.0
    ),
    "the longest delay": lambda: around([-0.5], [1.0], {"model.delay": 20, "plant.delay": 20}),
    "the highest orders": lambda: around(-0.3 * 0.5 ** np.arange(20), 0.5 ** np.arange(20)),
    "an operating point": lambda: around(
        [-0.9],
        [0.1],
        {
            **{"operating_point.output": 300, "plant.rest_output": 300},
            **{"operating_point.command": 40, "plant.rest_command": 40},
            "plant.setpoints": [301, 299],
        },
    ),
    "300 with no operating point": lambda: around(
        [-0.9],
        [0.1],
        {"plant.rest_output": 300, "plant.setpoints": [301, 299], "model.offset_max": 100},
    ),
    "a start away from rest": lambda: around([-1.6, 0.7], [0.5], {"plant.initial_history": 5}),
    "no accuracy": lambda: scenarios.shipped("dc_motor", 0, {"estimator.accuracy": None}),
    "a very wide box": lambda: scenarios.shipped(
        "cruise_control",
        0,
        {
            **{"model.a_min": [-50], "model.a_max": [50], "model.offset_max": 100},
            **{"model.b_min": [1e-7], "model.b_max": [1]},
        },
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_it_holds_the_plant_as_if_it_were_known(kind):
    score = plants.score(KINDS[kind]())
    assert score.error <= 1.3
    assert 0.9 <= score.bound <= 2
    assert not score.false_bound


@pytest.mark.parametrize("name", PUBLISHED)
def test_without_noise_the_error_vanishes(name):
    run = scenarios.run(scenarios.shipped(name, 0, {"plant.noise": 0, "estimator.accuracy": 0}))
    assert run.steady_error <= run.loop.certified_bound <= 1e-5
    assert run.loop.relearns == run.loop.solver_failures == 0


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_quantised_sensor_is_held_within_a_few_counts(name):
    quantum = 2.13 * scenarios.shipped(name).plant.noise
    run = scenarios.run(scenarios.shipped(name, 0, {"plant.noise": 0, "plant.quantum": quantum}))
    assert run.steady_error <= 2 * quantum
    assert run.loop.certified_bound <= 3 * quantum


@pytest.mark.parametrize("lateness", late.LATENESS)
@pytest.mark.parametrize("name", ["dc_motor", "position_servo"])
def test_late_commands_do_not_make_the_law_ring(name, lateness):
    assert late.error_ratio(scenarios.shipped(name), late.LATENESS[lateness]) <= 2


@pytest.mark.parametrize("guess", [0.5, 0.93])
def test_a_zero_that_really_lies_near_minus_one_is_learned(guess):
    changes = {"plant.b": [0.003, 0.00285], "model.b": [0.0026, 0.0026 * guess]}
    changes |= {"plant.noise": 2e-4, "estimator.accuracy": 3e-5}
    assert plants.score(scenarios.shipped("dc_motor", 0, changes)).good


def test_a_moving_reference_is_tracked_through_gaussian_noise():
    config = scenarios.shipped("heater", 0, {"plant.noise": 0})
    noise = np.random.default_rng(0).normal(0, 0.05, 1500)
    loop, errors = track(config, 20 + 5 * np.sin(np.arange(1500) / 40), noise)
    assert errors[-500:].max() <= 2 * np.abs(noise).max()
    assert loop.certified_bound <= 2 * errors[-500:].max()


def test_the_reference_rate_makes_a_ramp():
    run = scenarios.run(around([-0.8], [1.0], {"limits.reference_rate": 0.2, "plant.steps": 650}))
    assert run.trace.output[501:601] == pytest.approx(np.linspace(0.98, -1, 100), abs=0.05)


def test_the_bound_is_validated_only_after_it_has_covered_the_error():
    run = scenarios.run(
        scenarios.shipped("cruise_control", 0, {"estimator.validation_samples": 90})
    )
    trace, moments = run.trace, np.flatnonzero(run.validated)
    assert len(moments) > 1000
    for t in moments:
        assert trace.error[t - 89 : t + 1].max() <= trace.certified_bound[t]
        assert abs(trace.command[t]) < 3000


def test_a_jump_of_the_reference_suspends_the_bound_and_a_smooth_move_does_not():
    config = around([-0.8], [1.0], {"model.delay": 2, "plant.delay": 2})
    loop, plant = AdaptiveLoop(config), Plant(config.plant, 0.1)
    references = np.sin(np.arange(1510) / 20) + 5 * (np.arange(1510) >= 1500)
    statuses = []
    for reference in references:
        plant.step(loop.step(plant.measurement, reference))
        statuses.append(loop.status)
    assert statuses[1000:1500].count(Status.VALIDATED) > 250
    assert statuses[1499:1503] == [Status.VALIDATED, *[Status.TRANSIENT] * 3]


@pytest.mark.parametrize("seed", range(8))
def test_false_rows_from_long_ago_are_forgotten(seed):
    config, chance = scenarios.shipped("dc_motor", seed), np.random.default_rng(seed)
    loop, plant, reported = AdaptiveLoop(config), Plant(config.plant, 0.05), 0.0
    for command in (8.0, 15.0, 3.0, 10.0):  # in open loop, with each step reported late
        lag = chance.integers(5, 25)
        for t in range(100):
            loop.step(plant.measurement, plant.measurement)
            reported = command if t >= lag else reported
            loop.applied(reported)
            plant.step(command)
    outputs = [plant.step(loop.step(plant.measurement, 1.0)) for _ in range(900)]
    assert np.abs(np.array(outputs[-200:]) - 1.0).max() < 4 * config.plant.noise


def test_the_public_surface():
    loop = AdaptiveLoop.from_yaml(shipped_config("dc_motor"), {"limits.command_max": 12})
    assert (loop.bound, loop.updates) == (0, 0)
    assert list(loop.zeta) == ["a1", "a2", "b1", "b2", "c", "delta_w", "delta"]
    assert loop.step(0.0, reference=1.0) == 12
    assert loop.status is Status.LIMITED
    assert loop.step(math.nan, reference=1.0) == 12


def test_it_learns_from_the_command_that_was_really_applied():
    config = around([-0.9], [0.1], {"plant.offset": 0, "plant.disturbance": 0.001})
    loop, plant = AdaptiveLoop(config), Plant(config.plant, 0.1)
    for t in range(400):
        applied = min(max(loop.step(plant.measurement, (-1) ** (t // 50)), -2.0), 2.0)
        loop.applied(applied)
        plant.step(applied)
    assert loop.zeta["b1"] == pytest.approx(0.1, rel=0.02)
    assert loop.certified_bound < 0.005


def test_one_joint_of_a_file_is_a_loop():
    path, joints = shipped_config("cruise_control"), {"joints": ["left", "right"]}
    changes = joints | {"right.limits.command_max": 500}
    loops = [AdaptiveLoop.from_yaml(path, changes, joint) for joint in joints["joints"]]
    assert [loop.step(0.0, 10.0) for loop in loops] == [3000, 500]
    for joint in (None, "middle"):
        with pytest.raises(ConfigError, match="one of left, right"):
            AdaptiveLoop.from_yaml(path, changes, joint)
