"""Each output is paired with the command that answers it, on an even grid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import align
from l1_adaptive_ros.records.recording import Recording, Series

COUNT = 200
TIME = 0.1 * np.arange(COUNT)
COMMAND, OUTPUT, JITTER = np.random.default_rng(0).uniform(-1, 1, (3, COUNT))


def rows(time, command=COMMAND, output=OUTPUT):
    return Recording(Series(time, command), Series(time, output))


@pytest.mark.parametrize("period", [None, 0.1])
def test_jittery_rows_are_used_as_they_are(period):
    samples = align(rows(TIME + 0.02 * JITTER), period)
    assert samples.period == pytest.approx(0.1, rel=1e-3)
    assert_array_equal(samples.command, COMMAND)
    assert_array_equal(samples.output, OUTPUT)


@pytest.mark.parametrize("lost", [[100], [1], [5, 6, 7, 150]])
def test_lost_rows_become_gaps(lost):
    kept = ~np.isin(np.arange(COUNT), lost)
    samples = align(rows(TIME[kept], COMMAND[kept], OUTPUT[kept]))
    assert samples.period == 0.1
    assert_array_equal(samples.output, np.where(kept, OUTPUT, np.nan))


@pytest.mark.parametrize("late", [[50], [50, 51, 52], range(5, 195, 7)])
def test_late_rows_keep_their_places(late):
    time = np.sort(TIME + 0.07 * np.isin(np.arange(COUNT), late))
    samples = align(rows(time))
    assert samples.period == pytest.approx(0.1, rel=0.01)
    assert_array_equal(samples.output, OUTPUT)


def test_delays_that_add_up_do_not_ruin_a_longer_period():
    time = np.cumsum(np.random.default_rng(0).choice([0.1, 0.16], 2000, p=[0.97, 0.03]))
    samples = align(rows(time, np.floor(time / 5) % 2, 3 * time), 5.0)
    assert_allclose(np.diff(samples.output), 15)
    assert_allclose(np.abs(np.diff(samples.command[:-1])), 1, atol=0.03)


def test_a_long_pause_takes_little_room():
    samples = align(rows(TIME + 1e7 * (TIME > 10)))
    assert len(samples.output) < 2 * COUNT
    assert_array_equal(samples.output[np.isfinite(samples.output)], OUTPUT)


@pytest.mark.parametrize("latency", [-0.002, 0.0, 0.003, 0.04])
def test_a_command_joins_the_output_that_it_answers(latency):
    sent = Series(TIME + latency + 0.005 * JITTER, COMMAND)
    assert_array_equal(align(Recording(sent, Series(TIME, OUTPUT))).command, COMMAND)


def test_a_command_sent_only_on_change_is_held():
    sent = Series(TIME[[3, 50]] + 0.001, np.array([1.0, 2.0]))
    expected = np.repeat([np.nan, 1, 2], [3, 47, 150])
    assert_array_equal(align(Recording(sent, Series(TIME, OUTPUT))).command, expected)


def test_a_steady_stream_that_stops_is_not_held():
    sent = Series(TIME[:150] + 0.001, COMMAND[:150])
    command = align(Recording(sent, Series(TIME, OUTPUT))).command
    assert_array_equal(command, np.append(COMMAND[:150], np.full(50, np.nan)))


def test_a_longer_period_starts_where_the_command_moves():
    command = np.roll(np.repeat(COMMAND[:50], 4), 3)
    samples = align(rows(TIME, command), 0.4)
    assert_array_equal(samples.output, OUTPUT[3::4])
    assert_allclose(samples.command[:-1], COMMAND[:49])


def test_uneven_rows_are_interpolated():
    time = np.cumsum(0.1 + 0.07 * JITTER)
    samples = align(rows(time, np.where(time > 10, 1.0, 0.0), 3 * time), 0.25)
    assert_allclose(np.diff(samples.time), 0.25)
    assert_allclose(samples.output, 3 * samples.time)
    assert np.sum(1 - samples.command) * 0.25 == pytest.approx(time[time > 10][0] - time[0])


@pytest.mark.parametrize(
    ("recording", "period", "cause"),
    [
        (rows(TIME), 0.05, "shorter than"),
        (rows(TIME), 5.0, "a fit needs"),
        (rows(np.floor(TIME)), None, "too coarse"),
        (Recording(Series(TIME + 99, COMMAND), Series(TIME, OUTPUT)), None, "only 0 samples"),
    ],
)
def test_refusals(recording, period, cause):
    with pytest.raises(InputError, match=cause):
        align(recording, period)
