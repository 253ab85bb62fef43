"""From timed messages to one sample per period."""

import math

import numpy as np
import pytest

from l1_adaptive_ros.safety.applied import AppliedCommand
from l1_adaptive_ros.safety.timing import Sampler

PERIOD = 0.05


def ticks(times, stamped=True, sampler=None):
    """The accepted messages, as (place in `times`, tick)."""
    sampler = sampler or Sampler(PERIOD)
    found = [(i, sampler.accept(float(i), t, t if stamped else None)) for i, t in enumerate(times)]
    return [(i, tick) for i, tick in found if tick is not None]


@pytest.mark.parametrize("stamped", [True, False])
@pytest.mark.parametrize("factor", [2, 3, 10, 50])
def test_a_fast_sensor_is_decimated(factor, stamped):
    taken = ticks(1 + np.arange(100 * factor) * PERIOD / factor, stamped)
    assert [i for i, _ in taken] == list(range(0, 100 * factor, factor))
    assert {tick for _, tick in taken[1:]} == {(0, True)}


@pytest.mark.parametrize("seed", range(20))
def test_nothing_is_dropped_from_a_sensor_that_jitters(seed):
    sampler = Sampler(PERIOD)
    times = PERIOD * (10 + np.arange(500) + np.random.default_rng(seed).uniform(-0.2, 0.2, 500))
    taken = ticks(times, False, sampler)
    assert len(taken) == 500
    assert np.mean([tick == (0, True) for _, tick in taken]) > 0.98
    assert not sampler.mismatch


@pytest.mark.parametrize("seed", range(20))
def test_a_gap_is_never_taken_for_one_period(seed):
    generator = np.random.default_rng(seed)
    numbers = np.flatnonzero(generator.random(1000) > 0.05)
    times = PERIOD * (10 + numbers + generator.uniform(-0.15, 0.15, len(numbers)))
    for i, tick in ticks(times, False)[1:]:
        assert not tick.on_time or tick.missing == numbers[i] - numbers[i - 1] - 1


def test_a_fast_sensor_that_loses_the_due_message_gives_no_row():
    times = np.delete(1 + np.arange(100) * PERIOD / 10, 50)
    assert [tick.on_time for _, tick in ticks(times)] == [True] * 5 + [False] + [True] * 4


def test_duplicates_and_stragglers_are_passed_over():
    taken = ticks(PERIOD * np.array([1, 2, 2, 3, 5, 4, 6, 1, 7]))
    assert [(i, tick.missing) for i, tick in taken[1:]] == [(1, 0), (3, 0), (4, 1), (6, 0), (8, 0)]


def test_an_unstamped_duplicate_is_passed_over():
    sampler = Sampler(PERIOD)
    assert sampler.accept(1.0, 1.0)
    assert sampler.accept(2.0, 1.05)
    assert sampler.accept(2.0, 1.0501) is None
    assert sampler.accept(2.0, 1.1) == (0, True)


def test_a_clock_jump_breaks_the_history():
    numbers = [100, 101, 102, 10, 11, 12, 9000, 9001]
    missing = [tick.missing for _, tick in ticks(PERIOD * np.array(numbers))]
    assert missing == [math.inf, 0, 0, math.inf, 0, 8987, 0]


@pytest.mark.parametrize(
    ("interval", "reported"), [(1.0, False), (0.1, False), (0.8, True), (0.4, True), (3.0, True)]
)
def test_a_rate_that_does_not_match_is_reported(interval, reported):
    sampler = Sampler(PERIOD)
    ticks(1 + np.arange(200) * interval * PERIOD, sampler=sampler)
    assert bool(sampler.mismatch) is reported


def test_a_command_is_late_if_its_measurement_was():
    sampler = Sampler(PERIOD)
    for number, lag, late in ((1, 0.0, False), (2, 0.01, False), (3, 0.04, True), (4, 0.0, False)):
        arrival = 77 + number * PERIOD + lag  # the two clocks need not agree
        sampler.accept(0.0, arrival, number * PERIOD)
        assert sampler.is_late(arrival + 0.001) is late


def test_feedback_says_nothing_of_a_silent_period():
    feedback = AppliedCommand(PERIOD, overheard=False)
    feedback.hear(3.0, 1.0)
    assert [feedback.take(1.0), feedback.take(1.05)] == [3.0, None]
    feedback.hear(math.nan, 1.1)
    assert feedback.take(1.1) is None


def test_an_overheard_command_holds_and_belongs_to_the_period_after_it():
    commands = AppliedCommand(PERIOD, overheard=True)
    assert commands.take(1.0) is None
    commands.hear(3.0, 1.001)
    commands.hear(4.0, 1.0499)  # it answers the measurement of 1.05, and overtook it
    assert [commands.take(t) for t in (1.05, 1.1, 1.15)] == [3.0, 4.0, 4.0]


def test_an_overheard_command_counts_for_as_long_as_it_acted():
    commands = AppliedCommand(PERIOD, overheard=True)
    commands.hear(2.0, 1.025)
    assert commands.take(1.05) is None  # what acted before it is not known
    commands.hear(12.0, 1.09)
    assert [commands.take(1.1), commands.take(1.15)] == pytest.approx([4.0, 12.0])
    for value, time in ((0.0, 1.16), (5.0, 1.17), (10.0, 1.19)):
        commands.hear(value, time)
    assert commands.take(1.2) == pytest.approx(0.2 * 12 + 0.4 * 5 + 0.2 * 10)


@pytest.mark.parametrize("later", [3600.0, 1.0, -100.0])
def test_an_old_overheard_command_is_unknown(later):
    commands = AppliedCommand(PERIOD, overheard=True)
    for sample in range(20):
        commands.hear(3.0, 200 + sample * PERIOD + 0.001)
        heard = commands.take(200 + (sample + 1) * PERIOD)
    assert (heard, commands.take(201 + later)) == (3.0, None)


def test_nor_is_one_believed_that_waited_an_hour_for_a_measurement():
    commands = AppliedCommand(PERIOD, overheard=True)
    commands.hear(3.0, 1.0)
    assert commands.take(3601.0) is None


def test_a_slow_controllers_command_lasts_until_its_next_is_overdue():
    commands = AppliedCommand(PERIOD, overheard=True)
    for second in range(4):
        commands.hear(3.0, second)
    assert (commands.take(3.9), commands.has_fallen_silent(3.9)) == (3.0, False)
    assert (commands.take(5.0), commands.has_fallen_silent(5.0)) == (None, True)
