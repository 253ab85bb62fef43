"""The default method meets its targets, on the first few seeds of each benchmark."""

import numpy as np
import pytest

from benchmarks import change, plants, scenarios
from benchmarks.scenarios import CHANGES, PUBLISHED
from l1_adaptive_ros.estimation import dead_zone
from l1_adaptive_ros.safety.status import Status

J = scenarios.optimal_bound(scenarios.paper(0))


@pytest.mark.parametrize("history", [False, True])
def test_the_papers_plant_starts_gently_and_stays_within_j(history):
    runs = [scenarios.run(scenarios.paper(seed, history=history)) for seed in range(10)]
    peaks = [run.trace.peak_error() for run in runs]
    assert np.median(peaks) <= 100
    assert max(peaks) <= 1000
    assert np.median([run.loop.updates for run in runs]) <= 70
    for run in runs:
        assert run.trace.peak_error(500) <= J
        assert run.loop.certified_bound <= J
        assert run.loop.solver_failures == run.loop.relearns == 0


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_the_units_do_not_matter(scale):
    plain, scaled = (scenarios.run(scenarios.paper(0, scale=s)).trace for s in (1.0, scale))
    assert scaled.output / scale == pytest.approx(plain.output, abs=1e-3)
    assert scaled.certified_bound / scale == pytest.approx(plain.certified_bound, rel=1e-3)


@pytest.mark.parametrize("disturbance", [0.0, 1e-3, 5.0])
def test_the_certified_bound_is_the_fixed_point_of_the_dead_zone(disturbance):
    estimate = dead_zone.unit_free((1.0,), disturbance, 0.4, 0.02, 0.01)
    certified = estimate.certified_bound
    assert estimate.allowance(certified) == pytest.approx(certified)
    assert certified == pytest.approx(
        max(1.02 * estimate.bound / 0.98, estimate.bound / 0.98 + 0.01)
    )


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_plant_is_held_as_well_as_if_it_were_known(name):
    for seed in range(3):
        score = plants.score(scenarios.shipped(name, seed))
        assert score.good
        assert score.relearns == 0


def test_random_plants_are_held_as_well_as_if_they_were_known():
    scores = [plants.score(scenarios.random_plant(seed)) for seed in range(40)]
    assert sum(score.good for score in scores) >= 0.95 * len(scores)
    assert not any(score.false_bound for score in scores)


@pytest.mark.parametrize("at", [1000, 1300], ids=["with a setpoint step", "alone"])
@pytest.mark.parametrize("kind", CHANGES)
@pytest.mark.parametrize("name", PUBLISHED)
def test_it_recovers_from_a_change(name, kind, at):
    error, bound, relearns = change.recovery(scenarios.shipped(name), kind, at)
    assert error <= 1.5
    assert bound <= 2.5
    assert relearns > 0


@pytest.mark.parametrize(
    ("name", "seed", "kind", "at"),
    [("cruise_control", 1002, "load", 1000), ("heater", 1003, "gain", 1000)],
)
def test_a_change_that_hides_under_the_floor_is_found(name, seed, kind, at):
    error, bound, _ = change.recovery(scenarios.shipped(name, seed), kind, at)
    assert error <= 1.5
    assert bound <= 2.5


def test_without_relearning_a_spike_stays_in_the_bound():
    config = scenarios.shipped("dc_motor", 0, {"estimator.relearn": False})
    _, bound, relearns = change.recovery(config, "spike")
    assert bound > 20
    assert relearns == 0


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_huge_spike_troubles_neither_the_solver_nor_the_end_of_the_run(name):
    run = scenarios.run(scenarios.shipped(name, 0, {"plant.glitches": [1100, 1e9]}))
    known = scenarios.run_known(scenarios.shipped(name)).peak_error(-scenarios.STEADY)
    assert run.loop.solver_failures == 0
    assert run.steady_error <= 1.5 * known
    assert run.loop.certified_bound <= 2.5 * known


@pytest.mark.parametrize("samples_across", [0, 20])
@pytest.mark.parametrize("name", PUBLISHED)
def test_a_large_step_leaves_no_limit_cycle(name, samples_across):
    seconds = samples_across * scenarios.shipped(name).settings.sample_period
    config = scenarios.large_steps(name, 0, seconds).replace({"plant.steps": 1000})
    assert change.settled_error(config) <= 3


def test_rohrs_plant_stays_bounded_within_limits():
    run = scenarios.run(scenarios.shipped("rohrs"))
    assert run.trace.peak_error() < 20
    assert not run.ends_with_false_bound


@pytest.mark.parametrize("bound_max", [1.0, None])
def test_rohrs_plant_without_limits_is_falsified_and_never_validated(bound_max):
    unlimited = dict.fromkeys(("limits.command_min", "limits.command_max"))
    config = scenarios.shipped("rohrs", 0, {**unlimited, "estimator.bound_max": bound_max})
    run = scenarios.run(config)
    assert run.loop.status is Status.FALSIFIED
    assert not run.validated.any()


def test_a_long_run_settles():
    config = scenarios.shipped("dc_motor", 0, {"plant.steps": 24_000})
    run = scenarios.run(config)
    assert 1 <= run.bound_over_error <= 2
    assert run.loop.updates <= 70
    assert run.loop.relearns == run.loop.solver_failures == 0
