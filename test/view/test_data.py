"""What the view is told, and how it thins it. None of this needs Qt or ROS."""

import json
import math

import numpy as np
import pytest

from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.view import window
from l1_adaptive_ros.view.curves import Stretch, extent, tell_apart
from l1_adaptive_ros.view.loops import read_loops
from l1_adaptive_ros.view.trace import BACKLOG, COLUMNS, Backlog, Trace


def described(parameters, joints=("",), **keys):
    names = [f"{j}/{name}".strip("/") for j in joints for name in ("trace", "status", "reference")]
    topics = {name: f"/arm/{name}" for name in (*names, "events")}
    document = {"format": 2, "node": "/arm/c", "topics": topics, "parameters": parameters}
    return json.dumps(document | keys)


def rows_at(*times):
    return [value for time in times for value in (time, *[0.0] * (len(COLUMNS) - 1))]


def test_a_joints_own_values_beat_the_shared_ones():
    changes = {"joints": ["a", "b"], "measurement.field": "position", "reference.timeout": 0.5}
    changes |= {"b.limits.command_max": 5.0, "b.limits.output_min": 0.0, "a.measurement.wrap": 6.0}
    parameters = load_config(shipped_config("dc_motor"), changes).effective()
    first, second = read_loops(described(parameters, "ab"))
    assert (first.name, second.topics["reference"]) == ("a (/arm/c)", "/arm/b/reference")
    assert (first.command_limits, second.command_limits) == ((-24, 24), (-24, 5))
    assert (first.wrap, second.wrap, second.reference_timeout) == (6.0, 0.0, 0.5)
    assert [loop.refuses(-1.0) for loop in (first, second)] == [False, True]


def test_an_angle_is_refused_only_if_no_turn_of_it_is_allowed():
    limits = {"limits.output_min": -1, "limits.output_max": 1, "measurement.wrap": 6}
    (loop,) = read_loops(described(limits | {"sample_period": 0.1}))
    assert [loop.refuses(angle) for angle in (0.5, 6.5, 3.0)] == [False, False, True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "Expecting"),
        ("[]", "not a controller's"),
        (described({}), "sample_period"),
        (described({"sample_period": 0}), "not positive"),
        (described({"sample_period": 1}, format=1), "format 1"),
    ],
)
def test_a_foreign_configuration_gives_a_reason(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_loops(text)


def test_a_row_has_a_bound_only_beside_validated():
    config = load_config(shipped_config("dc_motor"))
    estimate, backlog = Supervisor(config.prior, config.settings).law.estimate, Backlog(0.5)
    width = len(COLUMNS) + len(estimate.zeta)
    for number, status in enumerate(Status):
        backlog.add(number, 1.0, 0.25, 2.0, None, 0.125, status, estimate)
    rows = np.reshape(backlog.take(everything=False), (-1, width))
    for row, (number, status) in zip(rows, enumerate(Status), strict=True):
        bound = 0.125 if status is Status.VALIDATED else math.inf
        error = math.nan if status in ("inactive", "fault", "falsified") else 0.25
        wanted = [number / 2, 1.0, error, 2.0, math.nan, bound, *estimate.zeta]
        np.testing.assert_array_equal(row, wanted)
    assert not backlog.take(everything=False)
    for number in range(BACKLOG + 5):
        backlog.add(number, math.nan, 0.25, 0.0, 0.0, 1.0, Status.LIMITED, estimate)
    rows = np.reshape(backlog.take(everything=True), (-1, width))
    assert (len(rows), rows[0, 0]) == (BACKLOG, 2.5)
    assert np.isnan(rows[:, COLUMNS.index("error")]).all()


@pytest.mark.parametrize(
    ("more", "kept"),
    [
        ((3, 4), [0, 1, 2, 3, 4]),
        ((1, 2, 3), [0, 1, 2, 3]),  # a backlog, sent again
        ((0,), [0]),  # a restart
        ((2,), [0, 1, 2, 2]),  # a safe command, after the sample that called for it
    ],
)
def test_a_trace_stays_in_order(more, kept):
    trace = Trace()
    trace.extend(COLUMNS, rows_at(0, 1, 2))
    trace.extend(COLUMNS, rows_at(*more))
    assert trace.rows[:, 0].tolist() == kept


def test_a_long_trace_keeps_its_latest_rows():
    trace = Trace()
    for first in range(0, 500_000, 25_000):
        rows = np.zeros((25_000, len(COLUMNS)))
        rows[:, 0] = np.arange(first, first + 25_000)
        trace.extend(COLUMNS, rows.ravel())
    assert 60_000 <= len(trace.rows) <= 120_000
    np.testing.assert_array_equal(trace.rows[:, 0], np.arange(500_000 - len(trace.rows), 500_000))


@pytest.mark.parametrize(
    ("labels", "values"),
    [([], []), (COLUMNS, [1.0]), (COLUMNS, rows_at(1, 0)), (COLUMNS, rows_at(math.nan))],
)
def test_a_damaged_message_leaves_the_trace_as_it_was(labels, values):
    trace = Trace()
    trace.extend(COLUMNS, rows_at(0, 1))
    with pytest.raises(ValueError, match="its"):
        trace.extend(labels, values)
    assert trace.rows[:, 0].tolist() == [0, 1]


def test_thinning_keeps_peaks_and_draws_no_band_over_an_unvalidated_sample():
    time, values, bound = np.arange(50_000.0), np.zeros(50_000), np.ones(50_000)
    values[[123, 40_001]], bound[30_000] = (7.0, -9.0), math.inf
    stretch = Stretch(time)
    _, drawn = stretch.line(values)
    assert (len(drawn) < 2000, drawn.max(), drawn.min()) == (True, 7.0, -9.0)
    along, _ = stretch.band(0 * time, bound)
    before, after, _ = np.split(along, np.flatnonzero(np.isnan(along)) + 1)
    assert np.nanmax(before) <= 30_000 < np.nanmin(after)


@pytest.mark.parametrize("values", [[], [0.0], [5.0, 5.0], [math.nan], [1e-9, 1.0001e-9, math.inf]])
def test_a_scale_has_two_ends_that_read_differently(values):
    low, high = map(float, tell_apart(*extent(np.array(values))))
    assert -math.inf < low < high < math.inf


def test_the_window_fits_what_there_is_and_then_the_pace(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(window.time, "monotonic", lambda: now[0])
    shown = window.TimeWindow(0.1)
    assert shown.follow(np.array([0.0, 30.0])) == (0.0, 30.0)
    assert shown.follow(np.array([0.0, 500.0])) == (400.0, 500.0)
    for second in range(1, 8):  # a simulation, 64 times faster than the clock
        now[0] = float(second)
        begin, end = shown.follow(np.array([0.0, 500.0 + 64 * second]))
    assert end - begin == 640
    shown.span = 2.0
    assert shown.follow(np.array([0.0, 1000.0])) == (998.0, 1000.0)
