"""One short run of a motor, to be saved in many ways."""

import numpy as np
from scipy.signal import lfilter

from l1_adaptive_ros.records.align import align
from l1_adaptive_ros.records.read import TableOptions, read_record

COUNT = 60
TIME = np.round(0.1 * np.arange(COUNT), 1)
COMMAND = np.repeat(np.random.default_rng(1).choice([-50.0, 50, 120, 200], COUNT // 3), 3)
OUTPUT = np.round(lfilter([0, 0.4], [1, -0.8], COMMAND) + 0.25, 2)


def lines(pattern, first=0, last=COUNT):
    """Fill in a pattern for each sample."""
    return "".join(
        pattern.format(
            t=TIME[k],
            ms=5000 + 100 * k,
            us=35_000_000 + 100_000 * k,
            clock=f"12:00:{TIME[k]:06.3f}",
            sec=1_700_000_000 + k // 10,
            nanosec=k % 10 * 10**8,
            u=f"{COMMAND[k]:g}",
            y=f"{OUTPUT[k]:.2f}",
        )
        + "\n"
        for k in range(first, last)
    )


def read(folder, contents, command="pwm", output="rpm", **options):
    """Read a content, or a list of them, as files."""
    paths = []
    for place, content in enumerate(contents if isinstance(contents, list) else [contents]):
        paths.append(folder / f"record{place}.txt")
        paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
    return read_record(paths, command, output, TableOptions(**options))


def assert_right(recording, first=0, last=COUNT):
    samples = align(recording)
    assert recording.timed
    assert samples.period == 0.1
    np.testing.assert_array_equal(samples.command, COMMAND[first:last])
    np.testing.assert_array_equal(samples.output, OUTPUT[first:last])
