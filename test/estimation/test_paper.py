"""The method as published: its experiment, its dead zones, its cut and its verification."""

import math

import numpy as np
import pytest

from benchmarks import scenarios
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.control.one_step import OneStepLaw
from l1_adaptive_ros.estimation import dead_zone
from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.model.estimate import Estimate, Quality, Sample
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.sim.baselines import RlsLoop
from l1_adaptive_ros.sim.plant import Plant
from l1_adaptive_ros.sim.run import simulate

J = scenarios.optimal_bound(scenarios.paper(0))
METHODS = pytest.mark.parametrize("method", ["paper", "anchored"])


def config(seed=0, changes=None, method="paper"):
    return scenarios.shipped("paper", seed, {"estimator.method": method, **(changes or {})})


def test_the_index_never_falls_and_never_passes_j():
    runs = [scenarios.run(config(seed)) for seed in range(8)]
    for run in runs:
        assert np.diff(run.trace.bound).min() >= 0
        assert run.trace.bound.max() <= J
        assert run.loop.solver_failures == 0
        assert not run.ends_with_false_bound
    assert 1.2 <= np.median([run.loop.bound for run in runs]) <= 1.5


def test_rls_leaves_the_optimal_band_in_most_runs():
    peaks = [simulate(c, RlsLoop(c)).peak_error(500) for c in map(config, range(5))]
    assert J < np.median(peaks) < math.inf


def test_the_known_plant_stays_within_j_under_either_perturbation():
    for kind in ("random", "deterministic"):
        assert 1 < scenarios.run_known(config(0, {"plant.perturbation": kind})).peak_error(200) <= J


def test_the_dead_zone_is_epsilon_times_the_length_of_psi():
    estimate = Estimate((0.5, 2.0), disturbance=1.0, gain=0.1, epsilon=0.01)
    edge = 0.5 * 2 + 2.0 * 4 + 1.0 + 0.1 * 10 + 0.01 * math.sqrt(2**2 + 4**2 + 1 + 10**2)
    inside, outside = (
        Sample(0, Quality.WHOLE, edge + step, 0.0, 10.0, True, [2.0, 4.0]) for step in (-1e-6, 1e-6)
    )
    assert not estimate.is_refuted_by(inside)
    assert estimate.is_refuted_by(outside)


def dressed(changes, disturbance=1.0, regulating=True):
    c = config(0, changes)
    estimate = Estimate(c.plant.a + c.plant.b, disturbance, 0.5)
    return dead_zone.published(estimate, c.prior, c.settings.estimator, regulating)


def test_the_certified_bound_uses_the_euclidean_length():
    spread = 1 + math.sqrt(4) + math.sqrt(3) * 17.9444
    assert dressed({}).certified_bound == pytest.approx(1.001 / (0.5 - 0.001 * spread), rel=1e-5)
    assert dressed({"estimator.epsilon": 0.02}).certified_bound == math.inf
    assert dressed({}, regulating=False).certified_bound == math.inf


@pytest.mark.parametrize("kappa", [1.01, 1.1, 3.0])
def test_the_online_epsilon_meets_both_accuracies(kappa):
    online = {"estimator.online_epsilon": True, "estimator.relative_accuracy": kappa}
    assert dressed(online, disturbance=0.0).certified_bound == pytest.approx(0.01)
    assert 2.0 < dressed(online).certified_bound <= kappa * 2.0


def test_a_run_with_the_online_epsilon_certifies_kappa_j():
    run = scenarios.run(config(0, {"estimator.online_epsilon": True}))
    assert run.loop.bound < run.loop.certified_bound <= 1.1 * run.loop.bound
    assert run.steady_error <= J


def test_the_cut_caps_the_command_and_is_counted():
    c = config()
    controller = OneStepLaw(c.prior, c.settings)
    model = c.plant.model
    controller.estimate = Estimate(model.a + model.b, controller_norm=model.controller_norm())
    controller.observe(1.0)
    assert abs(controller.optimal(0.0)) < 17.9444
    assert controller.cuts == 0
    controller.record(1000.0, 0.0)
    controller.observe(0.5)
    assert controller.optimal(0.0) == pytest.approx(17.9444, abs=1e-4)
    assert (controller.cuts, controller.was_cut) == (1, True)


@METHODS
def test_the_gain_criterion_brings_an_undisturbed_plant_to_rest(method):
    changes = {"estimator.criterion": "gain", "plant.disturbance": 0, "plant.steps": 1000}
    run = scenarios.run(config(0, changes, method))
    assert run.loop.zeta["delta_w"] == 0
    assert 0 < run.loop.zeta["delta"] <= 0.2 + 0.02 * 17.9445
    assert run.steady_error < 0.05


@METHODS
def test_an_empty_set_falsifies_the_model(method):
    changes = {"estimator.criterion": "gain", "plant.glitches": [300, 1e3], "plant.disturbance": 0}
    run = scenarios.run(config(0, {**changes, "plant.steps": 305}, method))
    assert run.loop.status is Status.FALSIFIED
    assert "Z is empty" in run.loop.fault


@METHODS
def test_an_index_past_its_ceiling_falsifies_the_model_for_good(method):
    loop = scenarios.run(config(0, {"estimator.bound_max": 0.5}, method)).loop
    assert loop.status is Status.FALSIFIED
    assert "estimator.bound_max" in loop.fault
    assert loop.certified_bound == math.inf
    assert loop.step(1.0) == 0
    with pytest.raises(ValueError, match="falsified"):
        loop.reset_fault()
    assert not scenarios.run(config(0, {"estimator.bound_max": J}, method)).loop.fault


@METHODS
def test_a_solver_failure_is_a_state_of_its_own_and_passes(method):
    c = config(0, None, method)
    loop, plant = AdaptiveLoop(c), Plant(c.plant, 0.01)

    def advance(steps):
        for _ in range(steps):
            plant.step(loop.step(plant.measurement))
            yield loop.status, loop.certified_bound

    list(advance(300))
    solver = loop._estimator.solver
    vars(solver).update(vars(Solver(iteration_limit=0)))
    assert (Status.SOLVER_FAILED, math.inf) in list(advance(520))
    assert loop.solver_failures > 0
    assert not loop.fault
    vars(solver).update(vars(Solver()))
    assert list(advance(900))[-1][0] in (Status.VALIDATING, Status.VALIDATED)
    assert loop.certified_bound <= J


def test_the_age_counts_the_samples_since_the_last_update():
    run = scenarios.run(config())
    last_update = np.flatnonzero(run.trace.certified_bound != run.loop.certified_bound)[-1] + 1
    assert run.loop._estimator.age == 1999 - last_update
