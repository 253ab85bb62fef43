"""The prior holds the user's plants, only minimum-phase ones, and refuses what cannot work."""

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks import scenarios
from l1_adaptive_ros.config.prior import build_prior
from l1_adaptive_ros.config.settings.model import ModelSettings
from l1_adaptive_ros.model.arx import is_minimum_phase, predictor, zero_radius
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.sim.baselines import project

INF = float("inf")
BOX = {
    **{"a": (-0.9,), "a_min": (-1.2,), "a_max": (0.0,)},
    **{"b": (1.0, 0.2), "b_min": (0.5, -2.0), "b_max": (2.0, 2.0)},
}


def prior(**changes):
    return build_prior(ModelSettings(**{**BOX, **changes}))


def wide(order, sign):
    ends = sign * np.array([[0.5] + [-1.5] * (order - 1), [2.0] + [1.5] * (order - 1)])
    guess = sign * 0.3 ** np.arange(order)
    return prior(b=tuple(guess), b_min=tuple(ends.min(0)), b_max=tuple(ends.max(0)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"a_min": (-1.0, 0.0)}, "model.a_min has 2 values"),
        ({"b_max": (2.0,)}, "model.b_max has 1 values"),
        ({"a_min": (0.5,)}, "model.a_min, model.a_max: the prior is empty"),
        ({"a_max": (INF,)}, "model.a_max: the prior is unbounded"),
        ({"b_min": (0.0, -2.0)}, "model.b_min, model.b_max: b1 can be zero"),
        ({"a": (0.1,)}, "model.a: the first guess .* outside"),
        ({"b": (1.0, 1.5)}, "model.b: the first guess is not minimum phase"),
        ({"offset": 0.1}, "model.offset: the first guess is outside"),
        ({"constraint_rows": (1, 0), "constraint_bounds": (0,)}, "constraint_rows has 2 values"),
        ({"constraint_rows": (1, 0, 0), "constraint_bounds": (1,)}, "constraint_rows: .* empty"),
        ({"constraint_rows": (0, 1, 1), "constraint_bounds": (1.5,)}, "breaks row 1"),
        (
            {"a_max": (INF,), "constraint_rows": (1, 1, 0), "constraint_bounds": (0,)},
            "model.a_max: the prior is unbounded",
        ),
        ({"a": (0.0,) * 21}, "model.a: order 21 is over the limit"),
        ({"constraint_bounds": (0.0,) * 201}, "constraint_bounds: over the limit"),
        ({"a_min": (-1e3,), "delay": 20}, "model: the prior lets a coefficient pass"),
    ],
)
def test_a_bad_prior_names_its_key(changes, words):
    with pytest.raises(ConfigError, match=words):
        prior(**changes)


def test_rows_can_bound_an_open_side():
    bounded = prior(a_max=(INF,), constraint_rows=(-1, -1, 0), constraint_bounds=(-1,))
    assert bounded.upper[0] == pytest.approx(0.5)


def test_rohrs_plant_is_refused_as_a_third_order_model():
    plant = scenarios.shipped("rohrs").plant
    assert zero_radius(plant.b) == pytest.approx(2.76, abs=0.01)
    with pytest.raises(ConfigError, match="not minimum phase"):
        prior(b=plant.b, b_min=(1e-3,) * 3, b_max=(0.1,) * 3)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("order", [2, 3])
def test_up_to_third_order_the_rows_are_exact(order, sign):
    box = wide(order, sign)
    points = np.random.default_rng(0).uniform(box.lower, box.upper, (500, order + 1))
    radii = np.array([zero_radius(point[1:]) for point in points])
    held = np.array([box.holds(point) for point in points])
    assert held[radii < 0.99].all()
    assert (radii >= 1).any()
    assert not held[radii >= 1].any()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("order", [4, 8])
def test_above_that_any_unstable_corner_can_be_cut_off(order, sign):
    box = wide(order, sign)
    assert box.holds(box.guess)
    bounds = np.column_stack([box.lower, box.upper])
    for cost in np.random.default_rng(0).normal(size=(10, order + 1)):
        rows, floors = box.rows, box.floors
        for _ in range(20):
            corner = linprog(cost, -rows, -floors, bounds=bounds).x
            if box.is_stable(corner):
                break
            row, floor = box.separating_row(corner)
            assert row @ corner < floor <= row @ box.guess
            rows, floors = np.vstack([rows, row]), np.append(floors, floor)
        assert is_minimum_phase(corner[1:])


@pytest.mark.parametrize("delay", [2, 3, 6])
def test_with_a_delay_the_prior_holds_the_predictor_of_every_plant(delay):
    box = prior(a=(-0.9, 0.2), a_min=(-1.5, -0.3), a_max=(0.2, 0.6), delay=delay, offset_max=0.5)
    low, high = [-1.5, -0.3, 0.5, -2.0, -0.5], [0.2, 0.6, 2.0, 2.0, 0.5]
    for x in np.random.default_rng(0).uniform(low, high, (200, 5)):
        assert box.holds(np.array(predictor(x[:2], x[2:4], x[4], delay)))
    assert box.labels[-1] == "gamma"


def test_the_projection_is_the_nearest_point_of_the_prior():
    box = scenarios.shipped("paper").prior
    bounds = np.column_stack([box.lower, box.upper])
    assert np.array_equal(project(box, box.guess), box.guess)
    for point in np.random.default_rng(0).normal(0, 12, (30, 7)):
        nearest = project(box, point)
        assert box.holds(nearest)
        # It is the nearest if no point of the prior lies further towards the given one.
        away = nearest - point
        assert linprog(away, -box.rows, -box.floors, bounds=bounds).fun >= away @ nearest - 1e-6
