"""The norm of the controller, the index J, and the predictor for a delay."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks import scenarios
from l1_adaptive_ros.model.arx import Model, is_minimum_phase, one_step_model, predictor
from l1_adaptive_ros.model.norm import l1_norm

PAPER = scenarios.shipped("paper").plant.model


def summed(numerator, denominator, terms):
    return np.abs(lfilter(numerator, denominator, np.eye(1, terms)[0])).sum()


def test_the_papers_plant_has_the_papers_roots():
    poles = np.sort_complex(np.polynomial.polynomial.polyroots([1, *PAPER.a]))
    assert poles == pytest.approx([0.8 - 0.4j, 0.8 + 0.4j, 0.9, 0.9], abs=1e-5)
    assert np.polynomial.polynomial.polyroots(PAPER.b) == pytest.approx([1.2, 1.2], abs=1e-5)


def test_the_papers_norm_and_index():
    assert PAPER.controller_norm() == pytest.approx(17.9444, abs=5e-5)
    assert PAPER.optimal_bound(1.0, 0.2, 0.02) == pytest.approx(2.2670, abs=5e-5)


def test_robust_stability_ends_where_the_gain_reaches_one():
    edge = 0.8 / PAPER.controller_norm()
    assert PAPER.is_robustly_stable(0.2, 0.999 * edge)
    assert not PAPER.is_robustly_stable(0.2, 1.001 * edge)
    assert PAPER.optimal_bound(1.0, 0.2, 1.001 * edge) == math.inf
    assert Model((0.5,), (1.0, 2.0)).optimal_bound(1.0, 0.0, 0.0) == math.inf


@pytest.mark.parametrize("seed", range(10))
def test_the_norm_is_the_sum_of_the_impulse_response(seed):
    generator = np.random.default_rng(seed)
    numerator = generator.normal(size=generator.integers(1, 8)).tolist()
    denominator = (3 * np.poly(generator.uniform(-0.95, 0.95, generator.integers(1, 6)))).tolist()
    expected = summed(numerator, denominator, 5000)
    assert l1_norm(numerator, denominator) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_real_zero_near_the_circle(gap, sign):
    assert l1_norm([1.0], [1.0, sign * (1 - gap)]) == pytest.approx(1 / gap, rel=1e-6)


def test_a_complex_pair_near_the_circle():
    radius = 1 - 1e-4
    denominator = [1.0, -2 * radius * math.cos(1), radius**2]
    expected = summed([1.0, 0.3], denominator, 400_000)
    assert l1_norm([1.0, 0.3], denominator) == pytest.approx(expected, rel=1e-7)
    radius = 1 - 1e-7  # the mean of |sin| is 2/π
    norm = l1_norm([1.0], [1.0, -2 * radius * math.cos(1), radius**2])
    assert norm == pytest.approx(2 / math.pi / math.sin(1) / 1e-7, rel=1e-3)


def test_a_long_gap_in_the_response_does_not_end_the_sum():
    assert l1_norm([1.0], [1.0, *[0.0] * 18, -0.5]) == pytest.approx(2.0)
    assert l1_norm([1.0, *[0.0] * 18, 3.0], [2.0]) == pytest.approx(2.0)


@pytest.mark.parametrize("b", [(1.0, 1.0), (1.0, -1.5), (0.0, 1.0)])
def test_a_zero_on_or_past_the_circle(b):
    assert not is_minimum_phase(b)
    assert Model((0.5,), b).controller_norm() == math.inf


def test_a_plant_without_poles_needs_no_feedback():
    assert Model((), (2.0, 0.5)).controller_norm() == 0


@pytest.mark.parametrize("delay", [1, 2, 5])
@pytest.mark.parametrize("a", [(), (-0.9,), (-1.5, 0.7, -0.1)])
def test_the_predictor_predicts(a, delay):
    b, offset = (0.5, -0.2), 0.3
    u = np.random.default_rng(0).normal(size=40)
    y = lfilter([1.0], [1.0, *a], lfilter([0.0] * delay + list(b), [1.0], u) + offset)
    regressor = [*-y[30::-1][: len(a)], *u[30::-1][: len(b) + delay - 1], 1.0]
    assert np.dot(predictor(a, b, offset, delay), regressor) == pytest.approx(y[30 + delay])


def test_the_model_is_recovered_from_its_predictor():
    model = Model((-1.5, 0.7), (0.5, 0.2), 3)
    found = one_step_model(predictor(model.a, model.b, 0.0, 3), model)
    assert found.a + found.b == pytest.approx(model.a + model.b)


def test_the_norm_of_many_slow_poles_is_their_steady_gain():
    assert l1_norm([1.0], np.poly([0.95] * 7).tolist()) == pytest.approx(20.0**7, rel=1e-3)
