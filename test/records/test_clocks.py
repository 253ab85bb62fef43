"""A clock's unit is known or doubted aloud, and two files meet on one clock."""

import numpy as np
import pytest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import align
from l1_adaptive_ros.records.read import TableOptions, read_records
from test.records.logs import COMMAND, COUNT, OUTPUT, TIME, assert_right, lines, read


def table(header, times):
    rows = zip(times, COMMAND, OUTPUT, strict=True)
    return f"{header},pwm,rpm\n" + "".join(f"{t},{u},{y}\n" for t, u, y in rows)


TICKS = np.arange(COUNT)
KNOWN = {
    "millis": table("millis()", 100 * TICKS),
    "ardupilot": table("TimeUS", 100_000 * TICKS),
    "micro sign": table("t [µs]", 100_000 * TICKS),
    "two parts": "stamp.sec,stamp.nanosec,pwm,rpm\n" + lines("{sec},{nanosec},{u},{y}"),
    "beside a date": "time,date,pwm,rpm\n" + lines("{ms},2024-03-01 {clock},{u},{y}"),
    "an overflow": table("micros", (100_000 * TICKS - 2_000_000) % 2**32),
    "midnight": table(
        "when", [f"23:59:{57 + t:.1f}" if t < 3 else f"00:00:{t - 3:04.1f}" for t in TIME]
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_unit_needs_no_warning(tmp_path, name):
    recording = read(tmp_path, KNOWN[name])
    assert_right(recording)
    assert not recording.warnings


@pytest.mark.parametrize(
    ("step", "period"),
    [(1, 1), (10, 10), (20, 20), (100, 0.1), (300, 300), (1000, 1), (10**4, 0.01), (10**7, 0.01)],
)
def test_a_guessed_unit_is_doubted_aloud(tmp_path, step, period):
    text = table("time", step * TICKS)
    recording = read(tmp_path, text)
    assert align(recording).period == period
    assert "--time-unit" in recording.warnings[0]
    for options in ({"time_unit": "ms"}, {"period": step / 1000}):
        settled = read(tmp_path, text, **options)
        assert align(settled).period == step / 1000
        assert not settled.warnings


def test_a_slow_log_with_a_longer_period_stays_in_seconds(tmp_path):
    assert align(read(tmp_path, table("time", 100 * TICKS), period=200)).period == 100


def test_rows_from_before_a_restart_are_left_out(tmp_path):
    recording = read(
        tmp_path, "t:91.1 pwm:1 rpm:2\nt:91.2 pwm:1 rpm:2\n" + lines("t:{t} pwm:{u} rpm:{y}")
    )
    assert_right(recording)
    assert "first 2 rows" in recording.warnings[0]


def test_a_row_that_came_late_is_put_in_its_place(tmp_path):
    rows = lines("{t},{u},{y}").splitlines(keepends=True)
    rows.insert(33, rows.pop(30))
    assert_right(read(tmp_path, "".join(rows), "2", "3"))


def test_rows_that_share_coarse_stamps_are_spread_evenly(tmp_path):
    recording = read(tmp_path, table("when", [f"12:00:{k // 3 * 0.3:06.3f}" for k in TICKS]))
    assert align(recording).period == pytest.approx(0.1, rel=0.01)
    assert "--row-period" in recording.warnings[0]


def test_each_signal_may_have_its_own_time_column(tmp_path):
    rows = (f"{t},{u},{t - 1:.1f},{y}\n" for t, u, y in zip(TIME, COMMAND, OUTPUT, strict=True))
    recording = read(tmp_path, "time,pwm,time,rpm\n" + "".join(rows))
    np.testing.assert_allclose(recording.command.time - recording.output.time, 1)


ECHO = "{sec},{nanosec},,arm,wheel,0.0,0.0,1.0,{y},2.0,{u}"


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        (ECHO, ("11", "9")),
        (ECHO, ("effort[wheel]", "wheel.velocity")),
        ("{sec},{nanosec},base,wheel,,{y},{u}", ("effort[wheel]", "velocity[wheel]")),
        ("{sec},{nanosec},base_link,{u},0.0,0.0,0.0,0.0,{y}", ("4", "9")),
    ],
)
def test_ros2_topic_echo(tmp_path, pattern, names):
    lost = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
    waiting = "WARNING: topic [/joint_states] does not appear to be published yet\n"
    text = waiting + lines(pattern, 0, 30) + lost + lines(pattern, 30)
    assert_right(read(tmp_path, text, *names))
    assert_right(read(tmp_path, text.replace("170000000", ""), *names))  # simulated time


def test_joints_that_change_places_are_refused(tmp_path):
    text = lines(ECHO, 0, 50) + lines(ECHO.replace("arm,wheel", "wheel,arm"), 50)
    with pytest.raises(InputError, match="line 51 lists other joints"):
        read(tmp_path, text, "11", "9")


SENT, MEASURED = "time,pwm\n" + lines("{t},{u}"), "time,rpm\n" + lines("{t},{y}")


def test_two_files_in_either_order(tmp_path):
    assert_right(read(tmp_path, [SENT, MEASURED]))
    assert_right(read(tmp_path, [MEASURED, SENT]))
    assert_right(read(tmp_path, [SENT, MEASURED], "2", "2"))


def test_two_files_that_begin_apart_meet_by_their_clocks(tmp_path):
    assert_right(read(tmp_path, [SENT, "time,rpm\n" + lines("{t},{y}", 7)]), first=7)
    sent, measured = lines("{clock} -> pwm:{u}"), lines("{clock} -> rpm:{y}", 7)
    assert_right(read(tmp_path, [sent, measured]), first=7)
    sent, measured = lines("t:{ms} pwm:{u}"), lines("millis:{ms} rpm:{y}", 7)
    assert_right(read(tmp_path, [sent, measured]), first=7)


def test_two_files_without_times_are_paired_by_row_with_a_warning(tmp_path):
    recording = read(tmp_path, [lines("{u}"), "rpm\n" + lines("{y}")], "1", "rpm", period=0.1)
    assert_right(recording)
    assert "row by row" in recording.warnings[0]


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ([SENT, "time,rpm\n" + lines("{sec}.{nanosec:09d},{y}")], "not on one clock"),
        (["pwm\n" + lines("{u}", 3), MEASURED], "57 values and the output 60"),
        ([SENT, SENT], "no column 'rpm'"),
        ([SENT, MEASURED, SENT], "record0.txt: no column 'rpm'"),
    ],
)
def test_files_that_do_not_belong_together(tmp_path, contents, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, contents)


def test_several_joints_from_one_table(tmp_path):
    path = tmp_path / "joints.csv"
    path.write_text("time,a.u,a.y,b.u,b.y\n" + lines("{t},{y},{u},{u},{y}"))
    first, second = read_records([path], [("a.u", "a.y"), ("b.u", "b.y")], TableOptions())
    np.testing.assert_array_equal(first.command.value, OUTPUT)
    assert_right(second)
