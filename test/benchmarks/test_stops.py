"""A quick part of the benchmark of stops."""

import pytest

from benchmarks import stops


@pytest.mark.parametrize(("payload", "along_path"), [(0.0, False), (0.6, True)])
def test_the_arm_stops_within_its_planned_distance_and_stays(payload, along_path):
    pytest.importorskip("mujoco", reason="the arm needs the mujoco extra")
    results = list(stops.stops(stops.arm(payload), along_path, 3))
    assert max(stop.planned.max() for stop in results) > 0.02
    assert all(stop.is_short for stop in results)
