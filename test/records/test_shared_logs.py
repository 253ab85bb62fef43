"""The public logs that are all the same run give that run."""

from pathlib import Path

import numpy as np
import pytest

from l1_adaptive_ros.records.align import align
from l1_adaptive_ros.records.read import TableOptions, read_record

LOGS = Path(__file__).resolve().parents[3] / "shared" / "data" / "logs"
pytestmark = pytest.mark.skipif(not LOGS.is_dir(), reason="the public logs are not in ../shared")


def samples(files, command="pwm", output="rpm", period=None):
    paths = [LOGS / name for name in files.split()]
    return align(read_record(paths, command, output, TableOptions(period=period)), period)


@pytest.mark.parametrize(
    "arguments",
    [
        ("labelled.txt",),
        ("labelled_units.txt", "Duty", "Speed", 0.1),
        ("arduino_stamps.txt", "2", "3"),
        ("labview.lvm",),
        ("record.mat",),
        ("record.npz",),
        ("ros2_echo.csv", "7", "6"),
        ("two_files_command.csv two_files_output.csv",),
        ("millis_no_header.csv", "2", "3"),
        ("millis_named_time.csv",),
        ("px4_style.csv", "control[0]", "xyz[0]"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_each_is_the_plain_log(arguments):
    found, plain = samples(*arguments), samples("plain.csv")
    assert found.period == plain.period == 0.1
    np.testing.assert_array_equal([found.command, found.output], [plain.command, plain.output])


def test_late_rows_do_not_ruin_a_long_period():
    found = samples("slow_heater_late_rows.csv", "volts", "temp", 10.0)
    assert np.sum(np.isfinite(found.command + found.output)) == len(found.output) == 63
    past = np.column_stack([-found.output, found.command, np.ones(63)])[:-1]
    a, b, _ = np.linalg.lstsq(past, found.output[1:], rcond=None)[0]
    assert (a, b) == pytest.approx((-0.85, 3.03), rel=0.02)
