"""The programmes on GLOP, against SciPy's HiGHS."""

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks import scenarios
from l1_adaptive_ros.estimation.glop import InfeasibleError, Solver, SolverError
from l1_adaptive_ros.estimation.polyhedron import MAX_ROWS, Frame, Point, Polyhedron

CONFIG = scenarios.shipped("paper")
PRIOR = CONFIG.prior
TRUE = np.array(CONFIG.plant.a + CONFIG.plant.b)
START = Point(PRIOR.guess, 0.0, 0.0)
BOX = list(zip(PRIOR.lower, PRIOR.upper, strict=True))


def random_set(seed, count=120, scale=1.0, disturbance=1.0, criterion="bound"):
    """Z from random samples of the paper's plant, with δ = 0.3."""
    generator = np.random.default_rng(seed)
    regressors, peaks = generator.normal(size=(count, 7)), generator.uniform(0.1, 3, count)
    errors = (disturbance + 0.3 * peaks) * generator.uniform(-1, 1, count)
    settings = CONFIG.replace({"estimator.criterion": criterion}).settings.estimator
    polyhedron = Polyhedron(PRIOR, settings, Solver())
    polyhedron.add(scale * np.column_stack([regressors, peaks, regressors @ TRUE + errors]), TRUE)
    return polyhedron


def highs(polyhedron, cost, disturbance=(0, None), box=BOX, level=None):
    """Minimise cost·(ξ, δw, δ) over Z, and with a level over its points with I ≤ level."""
    rows = polyhedron.rows
    matrix = np.vstack(
        [np.insert(rows[:, :-1], 7, 1.0, axis=1), np.pad(PRIOR.rows, ((0, 0), (0, 2)))]
    )
    floors = np.concatenate([rows[:, -1], PRIOR.floors])
    if level is not None:
        matrix, floors = np.vstack([matrix, [0] * 7 + [-1, -level]]), np.append(floors, -level)
    result = linprog(cost, -matrix, -floors, bounds=[*box, disturbance, (0, 0.9)])
    assert result.success
    return result.x


def least_ratio(polyhedron, box=BOX):
    """Dinkelbach's iteration, which shares nothing with the Charnes–Cooper transformation."""
    ratio = 0.0
    for _ in range(6):
        *_, disturbance, gain = highs(polyhedron, [0] * 7 + [1, ratio], box=box)
        ratio = disturbance / (1 - gain)
    return ratio


def frame(unit=1.0):
    return Frame(PRIOR.guess, PRIOR.free, unit)


@pytest.mark.parametrize("seed", range(20))
def test_the_least_index_agrees_with_highs(seed):
    polyhedron = random_set(seed, count=10 + 15 * seed)
    point = polyhedron.least(frame(), START)
    assert point.bound == pytest.approx(least_ratio(polyhedron), rel=1e-6, abs=1e-7)
    assert polyhedron.shortfall(point).max() < 1e-6
    assert PRIOR.holds(point.coefficients)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_answer_does_not_depend_on_units(scale):
    scaled = random_set(0, scale=scale).least(frame(scale), START)
    assert scaled.bound / scale == pytest.approx(least_ratio(random_set(0)), rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_least_gain_agrees_with_highs(seed):
    polyhedron = random_set(seed, disturbance=0.0, criterion="gain")
    point = polyhedron.least(frame(), START)
    assert point.disturbance == 0
    assert point.gain == pytest.approx(highs(polyhedron, np.eye(9)[8], (0, 0))[8], abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_cover_of_fixed_coefficients_agrees_with_highs(seed):
    polyhedron = random_set(seed, disturbance=0.1 * seed)
    coefficients = TRUE + np.random.default_rng(seed).normal(0, 0.03, 7)
    coefficients[4] += 0.2  # keeps it inside the prior
    point = polyhedron.cover(coefficients)
    assert polyhedron.shortfall(point).max() < 1e-12
    fixed = [(x, x) for x in coefficients]
    assert point.bound == pytest.approx(least_ratio(polyhedron, fixed), abs=1e-7)


def test_the_nearest_point_keeps_to_its_level_and_the_extent_agrees_with_highs():
    polyhedron = random_set(0)
    level = 1.1 * least_ratio(polyhedron)
    point = polyhedron.nearest(frame(), level, START)
    assert point.bound == pytest.approx(level)
    assert polyhedron.shortfall(point).max() < 1e-6
    lows, highs_ = polyhedron.extent(frame(), level, point)
    corners = []
    for i, axis in enumerate(np.eye(7, 9)):
        corners += [highs(polyhedron, sign * axis, level=level)[:7] for sign in (1, -1)]
        assert (lows[i], highs_[i]) == pytest.approx((corners[-2][i], corners[-1][i]), abs=1e-5)
    distances = np.abs((np.array([point.coefficients, *corners]) - PRIOR.guess) / PRIOR.width)
    assert distances.sum(axis=1)[0] <= distances.sum(axis=1).min() + 1e-7


def test_a_full_set_sheds_its_slack_rows():
    polyhedron = random_set(0, count=MAX_ROWS)
    polyhedron.add(random_set(1, count=1).rows, TRUE)
    assert len(polyhedron.rows) == MAX_ROWS // 2 + 1
    assert polyhedron.shortfall(Point(TRUE, 1.0, 0.3)).max() <= 0


def test_an_empty_set_is_no_solver_failure():
    solver, free = Solver(), np.array([np.inf])
    with pytest.raises(InfeasibleError):
        solver.minimise(np.ones(1), np.array([[1.0], [-1.0]]), np.ones(2), -free, free)
    assert solver.failures == 0


def test_running_out_of_iterations_is_a_counted_failure():
    generator = np.random.default_rng(0)
    programme = (np.ones(10), generator.uniform(0, 1, (40, 10)), np.ones(40))
    bounds = (np.zeros(10), np.full(10, np.inf))
    solver = Solver(iteration_limit=1)
    with pytest.raises(SolverError):
        solver.minimise(*programme, *bounds)
    assert solver.failures > 0
    cost, matrix, floors = programme
    assert Solver().minimise(*programme, *bounds).sum() == pytest.approx(
        linprog(cost, -matrix, -floors).fun
    )
