"""Several files, or a clock that restarts, are runs of one plant with nothing across the joins."""

import numpy as np
import pytest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import align
from l1_adaptive_ros.records.read import TableOptions, read_records
from test.records.logs import COMMAND, OUTPUT, assert_right, lines, read

HEADER = "time,pwm,rpm\n"
CUTS = ((0, 25), (25, 45), (45, 60))


def episode(first, last, pattern="{t:.1f},{u:g},{y}\n", start=0.0):
    rows = range(first, last)
    return "".join(
        pattern.format(t=start + (k - first) / 10, u=COMMAND[k], y=OUTPUT[k]) for k in rows
    )


def assert_runs(recording, cuts=CUTS):
    samples = align(recording)
    assert (samples.period, len(samples.starts)) == (0.1, len(cuts))
    for signal, whole in ((samples.command, COMMAND), (samples.output, OUTPUT)):
        for run, (first, last) in zip(np.split(signal, samples.starts[1:]), cuts, strict=True):
            np.testing.assert_array_equal(run[: last - first], whole[first:last])
            assert np.isnan(run[last - first :]).all()
    assert np.isnan(samples.output[samples.starts[1] - 40 : samples.starts[1]]).all()
    assert f"The record has {len(cuts)} runs of one plant." in samples.notes


RECORDS = {
    "three files": [HEADER + episode(*cut) for cut in CUTS],
    "a clock that restarts": HEADER + "".join(episode(*cut) for cut in CUTS),
    "files joined with their headers": "".join(HEADER + episode(*cut) for cut in CUTS),
    "a clock called t": "t,pwm,rpm\n" + "".join(episode(*cut) for cut in CUTS),
    "newest first": HEADER + "".join("".join(episode(*cut).splitlines(True)[::-1]) for cut in CUTS),
    "a serial log": "".join(episode(*cut, "time:{t:.1f} pwm:{u:g} rpm:{y}\n") for cut in CUTS),
    "files with other columns and clocks": [
        HEADER + episode(*CUTS[0]) + episode(*CUTS[1]),
        "rpm;time;pwm\n" + episode(*CUTS[2], "{y};{t:.1f};{u:g}\n", start=1.7e9),
    ],
    "the command's and the output's": [
        "time,pwm\n" + "".join(episode(*cut, "{t:.1f},{u:g}\n") for cut in CUTS),
        "time,rpm\n" + "".join(episode(*cut, "{t:.1f},{y}\n") for cut in CUTS),
    ],
}


@pytest.mark.parametrize("name", RECORDS)
def test_runs_are_found_and_kept_apart(tmp_path, name):
    assert_runs(read(tmp_path, RECORDS[name]))


def test_a_second_run_that_lacks_a_signal_is_not_paired_in_silence(tmp_path):
    recording = read(tmp_path, [HEADER + lines("{t},{u},{y}"), "time,pwm\n" + lines("{t},{u}")])
    assert "record1.txt lacks a signal" in recording.warnings[0]


def test_a_slower_run_sets_the_period(tmp_path):
    slow = "".join(lines("{t},{u},{y}").splitlines(True)[::2])
    samples = align(read(tmp_path, [HEADER + lines("{t},{u},{y}"), HEADER + slow]))
    assert (samples.period, len(samples.starts)) == (0.2, 2)


def test_two_files_whose_columns_go_by_number(tmp_path):
    cuts = (0, 30), (30, 60)
    assert_runs(read(tmp_path, [HEADER + episode(*cut) for cut in cuts], "2", "3"), cuts)
    apart = read(tmp_path, [lines("{t},{u},0"), lines("{t},0,{y}")], "2", "3")
    assert_right(apart)
    assert "--runs" in apart.warnings[0]
    read(tmp_path, [episode(*cut) for cut in cuts], "2", "3")
    paths = sorted(tmp_path.iterdir())
    assert_runs(*read_records(paths, [("2", "3")], TableOptions(), as_runs=True), cuts)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ([HEADER + episode(0, 30), "pwm,rpm\n" + lines("{u},{y}")], "some have none"),
        (
            ["time,pwm\n" + lines("{t},{u}"), RECORDS["the command's and the output's"][1]],
            "has 1 runs and the output's 3",
        ),
        ([HEADER + episode(0, 30), HEADER + episode(30, 50) + "2,x,1\n2.1,1,1\n"], "record1.*22"),
    ],
)
def test_runs_that_do_not_belong_together(tmp_path, contents, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, contents)
