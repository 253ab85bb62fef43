"""Interpolation as ROS controllers do it, and the trajectories that are refused."""

import math

import numpy as np
import pytest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.reference.course import Motion
from l1_adaptive_ros.reference.route import Route
from l1_adaptive_ros.reference.trajectory import MOST_POINTS, Trajectory


def state(trajectory, start, time, begin=0.0):
    route = Route(trajectory, begin, [start], np.zeros(1))
    return [route.sample(np.array([time]), order).item() for order in range(3)]


@pytest.mark.parametrize(
    ("given", "expected"),
    [(1, (0.25, 0.5, 0)), (2, (0.15625, 0.5625, 0.75)), (3, (0.103516, 0.527344, 1.40625))],
)
def test_a_point_is_reached_by_a_line_a_cubic_or_a_quintic(given, expected):
    trajectory = Trajectory([2.0], *[[1.0], [0.0], [0.0]][:given])
    assert state(trajectory, Motion(0.0), 0.5) == pytest.approx(expected, abs=1e-6)


def test_the_lead_in_begins_with_the_old_motion():
    found = state(Trajectory([1.0], [1.0], [0.0]), Motion(0.5, 0.75), 0.5)
    assert found[:2] == pytest.approx([0.84375, 0.5625])


def test_a_future_start_stretches_the_lead_in_and_a_past_one_joins_midway():
    assert state(Trajectory([1.0], [0.6]), Motion(0.0), -1.0, -2.0)[0] == pytest.approx(0.2)
    assert state(Trajectory([0.0, 2.0], [0.0, 1.0]), Motion(0.0), 1.0, 1.0)[0] == 0.5


def test_every_piece_meets_its_points_and_the_last_point_is_held():
    random = np.random.default_rng(0)
    times, tables = np.cumsum(random.uniform(0.1, 1, 9)), random.normal(size=(3, 9, 2))
    trajectory = Trajectory(times, *tables)
    for order, table in enumerate(tables):
        assert trajectory.sample(times[:-1], order) == pytest.approx(table[:-1])
        assert trajectory.sample(times[1:] - 1e-9, order) == pytest.approx(table[1:], abs=1e-3)
        assert trajectory.sample([99.0], order)[0] == pytest.approx(table[-1] * (order == 0))
    dense = trajectory.sample(np.linspace(0, times[-1], 5000))
    assert trajectory.greatest == pytest.approx(dense.max(axis=0), abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], []), "at least one point"),
        (([0, 1], [0, math.nan]), "positions hold nan at point 1"),
        (([0, 1], [0, 1], [math.inf, 0]), "velocities hold inf at point 0"),
        (([0, math.nan], [0, 1]), "times hold nan"),
        (([0, 2, 2], [0, 1, 2]), "out of order: point 2"),
        (([0, 1], [0]), "one row for each"),
        (([0, 1], [[0, 1], [2]]), "equally long rows"),
        (([0, 1], [[0, 1], [2, 3]], [0, 0]), "differ in their columns"),
        (([0, 1], [0, 1], None, [0, 0]), "no velocities"),
        ((1.0, 1.0), "list of numbers"),
        ((range(MOST_POINTS + 1), [0]), "more than 100000 points"),
    ],
)
def test_a_bad_trajectory_is_refused_with_the_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Trajectory(*arguments)
