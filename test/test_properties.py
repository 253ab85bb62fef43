"""What must hold for any plant within the assumptions, and for any input at all."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import scenarios
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.estimation.polyhedron import Point
from l1_adaptive_ros.model.arx import predictor
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.sim.plant import Plant

METHODS = st.sampled_from(["anchored", "paper"])
ANY_NUMBER = st.floats() | st.floats(-3, 3) | st.sampled_from([0.0, 1e-300, 1e9, -1e29, 1e59])


def repeatable(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def assert_never_cut_off(config, true):
    loop, plant = AdaptiveLoop(config), Plant(config.plant, 1.0)
    updates, size = 0, 1.0
    for t in range(300):
        size = max(size, abs(plant.measurement))
        plant.step(loop.step(plant.measurement, config.plant.setpoint(t)))
        if loop.updates > updates:
            updates, method = loop.updates, loop._estimator.method
            assert method.polyhedron.shortfall(true).max(initial=0.0) <= 1e-9 * size
            assert method.least <= true.bound * (1 + 1e-6) + 1e-9 * size
    assert updates
    assert loop.status is not Status.FALSIFIED


@repeatable(40)
@given(seed=st.integers(0, 10**6), method=METHODS, bursts=st.booleans())
def test_the_true_parameters_are_never_cut_off(seed, method, bursts):
    changes = {"estimator.method": method, "plant.setpoint_samples": 80}
    config = scenarios.random_plant(seed).replace({**changes, "plant.bursts": [90, 99] * bursts})
    plant = config.plant
    coefficients = np.array(predictor(plant.a, plant.b, plant.offset, plant.delay))
    # A delay sums that many disturbances, and sensor noise enters with each output in the row.
    factors = [predictor(plant.a, [1.0], 0.0, plant.delay)[-2 - i] for i in range(plant.delay)]
    disturbance = plant.disturbance * np.abs(factors).sum()
    disturbance += plant.noise * (1 + np.abs(coefficients[: len(plant.a)]).sum())
    assert_never_cut_off(config, Point(coefficients, disturbance, 0.0))


@repeatable(15)
@given(seed=st.integers(0, 10**6), method=METHODS, gain=st.floats(0, 0.7))
def test_nor_are_they_under_an_output_perturbation(seed, method, gain):
    changes = {"plant.output_gain": gain, "plant.control_gain": 0, "plant.bursts": [100, 110]}
    config = scenarios.paper(seed, history=False).replace({**changes, "estimator.method": method})
    assert_never_cut_off(config, Point(np.array(config.plant.a + config.plant.b), 1.0, gain))


@repeatable(150)
@given(
    name=st.sampled_from([*scenarios.PUBLISHED, "paper"]),
    method=METHODS,
    limits=st.sampled_from([(-1.0, 2.0), (5.0, 6.0), (None, 0.5), (None, None)]),
    rate=st.sampled_from([None, 0.3]),
    signals=st.lists(st.tuples(ANY_NUMBER, ANY_NUMBER), min_size=1, max_size=20),
    repeats=st.sampled_from([1, 3, 12]),
)
def test_every_command_is_finite_and_within_its_limits(
    name, method, limits, rate, signals, repeats
):
    changes = dict(zip(("limits.command_min", "limits.command_max"), limits, strict=True))
    changes |= {"estimator.method": method, "limits.command_rate": rate, "sample_period": 1.0}
    config = scenarios.shipped(name, 0, changes)
    low, high = config.settings.limits.command_range
    loop, previous, blind = AdaptiveLoop(config), None, 0
    for output, reference in signals * repeats:
        command = loop.step(output, reference)
        assert math.isfinite(command)
        assert low <= command <= high
        assert loop.certified_bound >= loop.bound >= 0
        blind = 0 if abs(output) < 1e60 else blind + 1
        if rate and previous is not None and not loop.fault and blind <= 5:
            assert abs(command - previous) <= rate + 1e-9  # only the safe command is exempt
        previous = command
