"""The widget, off screen, on loops that run in this process."""

import time

import numpy as np
import pytest

from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.view.loops import Action, LoopState, read_loops
from l1_adaptive_ros.view.trace import COLUMNS, Backlog
from test.report.bench import Bench
from test.view.test_data import described

LIMITS = {"limits.output_min": -5.0, "limits.output_max": 5.0}


class Loops:
    """A source that notes what it is asked."""

    def __init__(self):
        self.loops, self.state, self.problem, self.asked = {}, None, "", []

    def add(self, node, changes=None):
        config = load_config(shipped_config("dc_motor"), LIMITS | (changes or {}))
        (self.loops[node],) = read_loops(described(config.effective(), node=node))

    def poll(self):
        pass

    def choose(self, name):
        self.state = LoopState(self.loops[name], contact=True, status="inactive")

    def set_reference(self, reference):
        self.asked.append(reference)

    def request(self, action):
        self.asked.append(action)


@pytest.fixture
def source():
    loops = Loops()
    loops.add("/motor")
    loops.choose("/motor")
    return loops


def traced(bench, steps):
    """The labels and the values of a run's trace."""
    backlog, supervisor = Backlog(bench.period), bench.supervisor
    for number in range(steps):
        bench.run(1)
        signals = supervisor.output, supervisor.error, supervisor.reference, bench.trace[-1][1]
        standing = supervisor.certified_bound, supervisor.status, supervisor.law.estimate
        backlog.add(number, *signals, *standing)
    return (*COLUMNS, *bench.config.prior.zeta_labels), backlog.take(everything=True)


@pytest.fixture(scope="module")
def run():
    changes = {"estimator.validation_samples": 50, "estimator.accuracy": 0.003}
    bench = Bench("dc_motor", changes | {"plant.setpoint_samples": 250})
    return bench, traced(bench, 480)


def covers(band, at, level):
    from pyqtgraph.Qt import QtCore

    return band.path().contains(QtCore.QPointF(at, level))


def offered(view):
    return {action for action, button in view.buttons.items() if button.isEnabled()}


def test_a_run_is_shown_whole_at_once(source, open_view, run):
    bench, trace = run
    source.state.trace.extend(*trace)
    source.state.status = bench.supervisor.status.value
    view = open_view(source)
    charts, (outputs, commands, bounds, validated) = view.signals, np.transpose(bench.trace)
    np.testing.assert_allclose(charts.output.yData, outputs)
    np.testing.assert_array_equal(charts.command.yData[::2], commands)
    assert set(charts.reference.yData) == {1.0, 0.5}
    assert [set(curve.yData) for curve in charts.limits] == [{-5, 5}, {-24, 24}]
    (begin, end), (low, high) = charts.plots[2].viewRange()
    assert (begin, end) == pytest.approx((0, 479 * bench.period))
    assert -30 < low < -24 < 24 < high < 30
    for number in range(1, 480):
        at, bound = (number - 0.5) * bench.period, bounds[number]
        assert covers(charts.bands[1], at, 0.0) == validated[number]
        if validated[number]:
            aim = 1.0 if number <= 250 else 0.5
            inside = [covers(charts.bands[0], at, aim + k * bound) for k in (-0.99, 0.99, 1.01)]
            assert inside == [True, True, False]
    assert 100 < validated.sum() < 450
    assert view.status.text() == "validated"
    assert 1 <= float(view.reading.text().removeprefix("within ±").split()[0]) / bounds[-1] < 1.01
    assert not view.grab().isNull()
    source.state.status = "stale"
    view.refresh()
    assert "within" not in view.reading.text()


def test_each_entry_of_zeta_has_its_name_its_value_and_its_own_scale(source, open_view, run):
    bench, trace = run
    source.state.trace.extend(*trace)
    plots = open_view(source).zeta.plots
    assert tuple(plots) == tuple(bench.config.prior.zeta_labels)
    for (name, plot), values in zip(plots.items(), source.state.trace.rows.T[6:], strict=True):
        assert plot.titleLabel.text == f"<b>{name}</b> = {values[-1]:.5g}"
        low, high = plot.viewRange()[1]
        assert low < values.min() <= values.max() < high
        assert np.ptp(values) == 0 or np.ptp(values) > (high - low) / 2


def test_the_smallest_window_cuts_nothing_off(source, open_view, run, qt):
    source.state.trace.extend(*run[1])
    source.state.status = "validated"
    view = open_view(source)
    view.resize(1, 1)
    for _ in range(6):
        qt.processEvents()
        view.refresh()
    assert min(plot.vb.height() for plot in view.signals.plots) > 80
    for plot in view.zeta.plots.values():
        assert plot.vb.height() > 25
        assert plot.sceneBoundingRect().right() <= view.zeta.width()
    reading = view.reading
    assert 0 < reading.fontMetrics().horizontalAdvance(reading.text()) <= reading.width()


def test_a_long_estimate_scrolls_and_leaves_the_window_its_size(source, open_view, qt):
    view = open_view(source)
    size = view.minimumSizeHint()
    source.state.trace.extend([*COLUMNS, *(f"b{i}" for i in range(30))], np.ones(36))
    view.refresh()
    qt.processEvents()
    assert view.minimumSizeHint() == size
    assert view.zeta.height() > 30 * 40


def test_the_error_is_the_controllers_own_after_a_dead_time_and_a_turn(source, open_view):
    source.add("/motor", {"measurement.wrap": 4.0})
    source.choose("/motor")
    # The reference moves at the second sample, and the output is due to follow two later.
    rows = [[0, 4.0, 0, 0.0], [1, 4.0, 0, 1.0], [2, 4.0, 0, 1.0], [3, 5.01, 0.01, 1.0]]
    source.state.trace.extend(COLUMNS, np.ravel([[*row, 0.0, 0.1] for row in rows]))
    charts = open_view(source).signals
    assert charts.error.yData.tolist() == [0, 0, 0, 0.01]
    assert charts.reference.yData[::2].tolist() == [4, 5, 5, 5]
    assert covers(charts.bands[0], 1.5, 4.0)
    assert covers(charts.bands[0], 2.5, 5.0)


def test_a_fault_shows_its_reason_and_offers_its_remedy(source, open_view):
    view, state = open_view(source), source.state
    assert (offered(view), view.notice.isVisible()) == ({Action.ACTIVATE, Action.STOP}, False)
    state.active, state.status, state.fault = True, "fault", "<b>no</b> measurement"
    ten = time.mktime((2020, 1, 2, 10, 0, 0, 0, 0, -1))
    state.add_event(ten + 5, "Fault.")
    state.add_event(ten, "Activated.")
    view.refresh()
    assert (view.status.text(), view.notice.text()) == ("fault", "Fault: <b>no</b> measurement")
    assert view.notice.isVisible()
    assert view.events.toPlainText() == (
        "2020-01-02 10:00:05  Fault.\n2020-01-02 10:00:00  Activated."
    )
    assert offered(view) == {Action.STOP, Action.RESET_FAULT}
    state.status = "falsified"
    view.refresh()
    assert offered(view) == {Action.STOP, Action.RESET_FAULT, Action.RESET_ESTIMATOR}
    for button in view.buttons.values():
        button.click()
    assert source.asked == [Action.STOP, Action.RESET_FAULT, Action.RESET_ESTIMATOR]


def test_a_silent_controller_is_not_called_validated_and_can_still_be_stopped(source, open_view):
    source.state.status, source.state.contact = "validated", False
    view = open_view(source)
    assert (view.status.text(), offered(view)) == ("no contact", {Action.STOP})


@pytest.mark.parametrize(
    ("text", "sent"),
    [(" -1.5 ", [-1.5]), ("2e-1", [0.2]), *((x, []) for x in ("", "1,5", "nan", "inf", "5.1"))],
)
def test_only_a_usable_reference_is_sent(source, open_view, text, sent):
    view = open_view(source)
    view.reference.setText(text)
    view.send.click()
    view.refresh()
    assert source.asked == sent
    assert view.reply.text().startswith("Not sent") != bool(sent)


def test_later_loops_are_listed_and_nothing_of_one_is_left_for_the_next(open_view, run):
    source = Loops()
    view = open_view(source)
    assert (view.notice.text(), offered(view)) == ("Waiting for a controller.", set())
    source.add("/first"), source.add("/second")
    view.refresh()
    assert (view.chooser.count(), view.notice.text()) == (2, "Choose a loop.")
    view.chooser.textActivated.emit("/first")
    source.state.trace.extend(*run[1])
    view.refresh()
    view.reference.setText("3")
    view.pause.click()
    view.chooser.textActivated.emit("/second")
    assert (view.chooser.currentText(), view.reference.text()) == ("/second", "")
    assert not (len(view.signals.output.yData) or view.zeta.plots or view.pause.isChecked())


def test_a_pause_keeps_the_picture_for_zooming(source, open_view, run):
    labels, values = run[1]
    source.state.trace.extend(labels, values[: 100 * len(labels)])
    view = open_view(source)
    view.pause.click()
    source.state.trace.extend(labels, values)
    view.refresh()
    assert len(view.signals.output.yData) == 100
    box = view.signals.plots[1].vb
    box.setXRange(1.0, 2.0, padding=0)
    box.sigRangeChangedManually.emit([True, False])
    assert [plot.viewRange()[0] for plot in view.signals.plots] == [[1.0, 2.0]] * 3
    view.pause.click()
    view.span.setCurrentText("10 s")
    view.refresh()
    assert view.signals.plots[0].viewRange()[0] == pytest.approx([13.95, 23.95])


def test_a_view_opened_long_after_a_fault_shows_what_led_up_to_it(source, open_view):
    period, state = source.state.loop.sample_period, source.state
    backlog = Backlog(period)
    for number in range(20_000):
        status = Status.VALIDATED if number < 5000 else Status.FAULT
        backlog.add(number, float(number), 0.0, 0.0, 0.0, 1.0, status, None)
    state.trace.extend(COLUMNS, backlog.take(everything=True))
    state.status = "fault"
    state.add_event(0.0, "Trajectory aborted after 1.00 s.")
    view = open_view(source)
    assert view.signals.plots[0].viewRange()[0] == pytest.approx([2100 * period, 5099 * period])
    assert "output 19999" in view.reading.text()
    assert view.trajectory.text() == "Trajectory aborted after 1.00 s."
    view.span.setCurrentText("10 s")
    view.refresh()
    assert view.signals.plots[0].viewRange()[0][1] == pytest.approx(19_999 * period)
