"""The black box keeps the latest stretch, bounds its use of the disk, and survives a full one."""

import resource
from array import array

import pytest

from l1_adaptive_ros.records.bag import open_bag, read_messages
from l1_adaptive_ros.records.black_box import BlackBox
from l1_adaptive_ros.records.black_box_writer import store

SECOND = 10**9


def name(second, cause="fault"):
    return f"2030-01-01_00-00-{second:02}.000_{cause}"


def read(path):
    with open_bag(path) as reader:
        return [(t, at, m.data) for t, at, m in read_messages(reader, list(reader.connections))]


def test_a_fault_that_found_the_disk_full_is_saved_with_the_next_request(tmp_path):
    box = BlackBox(tmp_path, 10, 0.01)
    box.add(1, "/configuration", "as it stood")
    for number in range(6000):
        box.add(number * SECOND // 100, "/samples", [number, 0.5])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))  # the writer inherits it
    try:
        box.save(name(1))
        box.close()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    (failure,) = box.outcomes()
    assert "too large" in failure.problem
    assert not list(tmp_path.iterdir())

    box.add(3600 * SECOND, "/samples", [-1.0, 0.5])
    box.save(name(2, "request"))
    box.close()
    assert [outcome.problem for outcome in box.outcomes()] == ["", ""]
    standing, *samples = read(tmp_path / name(1))
    assert standing == ("/configuration", 1, "as it stood")
    assert [data[0] for _, _, data in samples] == list(range(2998, 6000))
    assert len(read(tmp_path / name(2, "request"))) == 3


@pytest.mark.parametrize("keep", [1, 3])
def test_old_bags_go_and_requests_before_faults(tmp_path, keep):
    (tmp_path / "mine").mkdir()
    names = [name(1), name(2), name(3), name(4, "request"), name(5, "request")]
    for each in names:
        store(tmp_path / each, keep, [(1, "/samples", array("d", [1.0]).tobytes())])
    kept = [*names[4 - keep : 3], names[4], "mine"]
    assert sorted(path.name for path in tmp_path.iterdir()) == kept
