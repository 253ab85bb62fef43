"""The record's file, on a disk that fills up."""

import resource
import signal
from contextlib import contextmanager

import numpy as np
import pytest

from l1_adaptive_ros.tuning.files import RecordFile
from l1_adaptive_ros.tuning.probe.probing import RecordRow


@contextmanager
def room_for(size):
    """The kernel then cuts a write short, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(("before", "size"), [(0, 7), (0, 333), (50, 2001), (50, 20_001)])
def test_a_full_disk_leaves_no_torn_or_repeated_row(before, size, tmp_path):
    rows = [RecordRow([k / 7], [k / 3]) for k in range(1000)]
    record = RecordFile(tmp_path / "tuned.yaml", [""], 1.0)
    record.extend(rows, before)
    for _ in range(2):
        with pytest.raises(ValueError, match="record cannot be written"), room_for(size):
            record.extend(rows, 1000)
    assert record.path.read_text().splitlines()[1:] == [
        f"{k},{k / 3},{k / 7}" for k in range(before)
    ]
    record.extend(rows, 1000)
    table = np.loadtxt(tmp_path / "tuned.csv", delimiter=",", skiprows=1)
    assert table.tolist() == [[k, k / 3, k / 7] for k in range(1000)]
