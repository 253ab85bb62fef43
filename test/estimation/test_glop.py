"""Only an empty set is called infeasible, since that reads as a falsified model."""

import numpy as np
import pytest

from l1_adaptive_ros.estimation.glop import InfeasibleError, Solver, SolverError, UnboundedError

FREE = np.full(3, -np.inf), np.full(3, np.inf)


def open_set(seed):
    """Rows that hold a known point and a whole ray from it, with a cost that falls on that ray."""
    generator = np.random.default_rng(seed)
    matrix, (point, ray) = generator.normal(size=(12, 3)), generator.normal(size=(2, 3))
    matrix *= np.sign(matrix @ ray)[:, None]
    return -ray, matrix, matrix @ point - generator.uniform(0, 1, 12)


@pytest.mark.parametrize("seed", range(20))
def test_an_unbounded_programme_is_told_from_an_empty_one(seed):
    cost, matrix, floors = open_set(seed)
    solver = Solver()
    with pytest.raises(UnboundedError):
        solver.minimise(cost, matrix, floors, *FREE)
    matrix[:2], floors[:2] = [np.cross(cost, matrix[0]) * sign for sign in (1, -1)], 1.0
    with pytest.raises(InfeasibleError):
        solver.minimise(cost, matrix, floors, *FREE)
    assert solver.failures == 0


@pytest.mark.parametrize(
    ("part", "value"),
    [(part, np.nan) for part in range(5)]
    + [(0, np.inf), (1, np.inf), (1, -np.inf), (2, np.inf), (3, np.inf), (4, -np.inf)],
)
def test_a_value_that_is_no_number_is_a_counted_failure(part, value):
    programme = [np.ones(3), np.eye(3), np.ones(3), np.zeros(3), np.full(3, 5.0)]
    programme[part].flat[0] = value
    solver = Solver()
    with pytest.raises(SolverError, match="not a finite number"):
        solver.minimise(*programme)
    assert solver.failures == 1


def test_a_row_with_no_floor_binds_nothing():
    floors = np.array([-np.inf, 1.0, 2.0])
    point = Solver().minimise(np.ones(3), np.eye(3), floors, np.zeros(3), FREE[1])
    assert point.tolist() == [0.0, 1.0, 2.0]
