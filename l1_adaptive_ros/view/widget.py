"""The live view's one window."""

import math
from decimal import ROUND_CEILING, Context
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.safety.gauges import describe_gauges
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.view.charts import SignalCharts, ZetaCharts
from l1_adaptive_ros.view.loops import Action, LoopState, Source, clock_time
from l1_adaptive_ros.view.trace import COLUMNS
from l1_adaptive_ros.view.window import TimeWindow, rows_between, rows_up_to_fault

_FRAME_MILLISECONDS = 200
_FRAMES_PER_ZETA = 5
_SPANS = {"auto": None, "2 s": 2.0, "10 s": 10.0, "1 min": 60.0, "10 min": 600.0, "1 h": 3600.0}
_GREEN, _BLUE, _AMBER, _RED, _GREY = "#22733f", "#1f66b0", "#a35f00", "#c62828", "#5f6772"
_COLOURS: dict[str, str] = {
    Status.VALIDATED: _GREEN,
    **dict.fromkeys((Status.VALIDATING, Status.TRANSIENT), _BLUE),
    **dict.fromkeys((Status.INACTIVE, Status.ARMED, Status.SHADOW), _GREY),
    **dict.fromkeys((Status.FAULT, Status.FALSIFIED), _RED),
}


class LiveView(QtWidgets.QWidget):
    """Shows the chosen loop of a source, and passes the user's requests on to it."""

    def __init__(self, source: Source) -> None:
        super().__init__()
        self.setObjectName("LiveView")
        self.setWindowTitle("L1 Adaptive Control")
        self._source = source
        self._state: LoopState | None = None
        self._window = TimeWindow(1.0)
        self._frozen: Array | None = None
        self._led_up: Array | None = None  # to the latched fault
        self._drawn: dict[object, object] = {}
        self._frame = 0

        self.chooser, self.span = QtWidgets.QComboBox(), QtWidgets.QComboBox()
        self.status, self.reading, self.notice, self.reply = (_label() for _ in range(4))
        self.gauges, self.trajectory = _label(), _label()
        self.reference = QtWidgets.QLineEdit(placeholderText="reference")
        self.send, self.pause = QtWidgets.QPushButton("Set"), QtWidgets.QPushButton("Pause")
        self.buttons = {action: QtWidgets.QPushButton(action.value) for action in Action}
        self.signals, self.zeta = SignalCharts(), ZetaCharts()
        self.events = QtWidgets.QPlainTextEdit(readOnly=True, placeholderText="No events yet.")
        self._lay_out()
        self._connect()
        self.timer = QtCore.QTimer(self)
        self.timer.timeout.connect(self.refresh)
        self.timer.start(_FRAME_MILLISECONDS)
        self._show_state(None)

    def sizeHint(self) -> Any:
        """Qt asks this for the size of a new window."""
        return QtCore.QSize(1100, 720)

    def refresh(self) -> None:
        """Take in the news, and redraw what it has changed."""
        self._source.poll()
        state = self._source.state
        if state is not self._state:
            self._begin(state)
        self._show_loops(state)
        self._show_state(state)
        self._frame += 1
        if state and self._frozen is None and self.isVisible():
            self._follow(state)

    def _lay_out(self) -> None:
        self.chooser.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.span.addItems(list(_SPANS))
        self.span.setToolTip("The stretch of the plant's time that is shown")
        self.pause.setCheckable(True)
        self.pause.setToolTip("Freeze the plots, to zoom with the wheel. The loop runs on.")
        self.buttons[Action.STOP].setToolTip("Send every joint its safe command, and let go")
        self.buttons[Action.STOP].setStyleSheet(f":enabled {{ color: {_RED}; font-weight: bold }}")
        self.buttons[Action.RESET_FAULT].setToolTip("An active controller then takes over again")
        self.buttons[Action.RESET_ESTIMATOR].setToolTip("Every joint starts to learn afresh")
        self.reference.setFixedWidth(120)
        self.signals.setMinimumSize(620, 440)  # rqt opens a new plugin as small as it can be
        for label in (self.notice, self.reply, self.trajectory):
            label.setWordWrap(True)
        self.events.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        charts, estimate = QtWidgets.QSplitter(), QtWidgets.QScrollArea(widgetResizable=True)
        estimate.setWidget(self.zeta)
        estimate.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        estimate.setMinimumWidth(46 * self.fontMetrics().averageCharWidth())
        side = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.gauges)
        column.addWidget(estimate, 1)
        for index, (chart, share) in enumerate(((self.signals, 3), (side, 1))):
            charts.addWidget(chart)
            charts.setStretchFactor(index, share)
        charts.setSizes([750, 250])

        page = QtWidgets.QVBoxLayout(self)
        page.addLayout(_row([self.chooser, self.status], self.reading, [self.span, self.pause]))
        page.addLayout(_row([self.reference, self.send], self.reply, [*self.buttons.values()]))
        page.addWidget(self.notice)
        page.addWidget(self.trajectory)
        page.addWidget(charts, 1)
        page.addWidget(self.events)

    def _connect(self) -> None:
        self.chooser.textActivated.connect(self._choose)
        self.pause.toggled.connect(self._freeze)
        self.send.clicked.connect(self._send_reference)
        self.reference.returnPressed.connect(self._send_reference)
        for action, button in self.buttons.items():
            button.clicked.connect(lambda _=False, action=action: self._source.request(action))
            button.setFocusPolicy(QtCore.Qt.FocusPolicy.TabFocus)
        for plot in self.signals.plots:
            plot.vb.sigRangeChangedManually.connect(lambda _, plot=plot: self._zoom(plot))

    # What the user does.

    def _choose(self, name: str) -> None:
        self._source.choose(name)
        self.refresh()

    def _send_reference(self) -> None:
        try:
            reference = float(self.reference.text())
        except ValueError:
            reference = math.nan
        if (state := self._state) is None:
            return
        if not math.isfinite(reference):
            state.reply = "Not sent: give a number, such as -1.5."
        elif state.loop.refuses(reference):
            low, high = state.loop.output_limits
            state.reply = f"Not sent: the output's limits are {low:g} and {high:g}."
        else:
            self._source.set_reference(reference)

    def _freeze(self, paused: bool) -> None:
        self._frozen = self._rows(self._state).copy() if paused and self._state else None
        self._drawn.clear()
        for plot in self.signals.plots:
            plot.setMouseEnabled(x=paused, y=False)
        if paused:
            self._zoom(self.signals.plots[0])

    def _zoom(self, plot: Any) -> None:
        if self._state and self._frozen is not None:
            begin, end = plot.viewRange()[0]
            rows = rows_between(self._frozen, begin, end)
            self.signals.draw(self._state.loop, rows, begin, end)
            self.zeta.draw(self._state.trace.labels[len(COLUMNS) :], rows, begin, end)

    # What the user sees.

    def _begin(self, state: LoopState | None) -> None:
        """Nothing of one loop may be left to be read as, or sent to, another."""
        self._state, self._frame, self._led_up = state, -1, None
        self._window = TimeWindow(state.loop.sample_period if state else 1.0)
        self._drawn.clear()
        self.pause.setChecked(False)
        self.reference.clear()

    def _has_changed(self, part: object, content: object) -> bool:
        changed = part not in self._drawn or self._drawn[part] != content
        self._drawn[part] = content
        return changed

    def _show_loops(self, state: LoopState | None) -> None:
        names, chosen = list(self._source.loops), state.loop.name if state else ""
        if self._has_changed(self.chooser, (names, chosen)):
            self.chooser.clear()
            self.chooser.addItems(names)
            self.chooser.setCurrentIndex(self.chooser.findText(chosen))

    def _show_state(self, state: LoopState | None) -> None:
        word, colour = _standing(state)
        self._set(self.status, word, f"color: white; background: {colour}; font-weight: bold")
        text, colour = _notice(state, self._source)
        self._set(self.notice, text, f"color: white; background: {colour}")
        self.notice.setVisible(bool(text))
        _fit_parts(self.reading, _reading(state) if state and state.contact else [])
        self.reply.setText(state.reply if state else "")
        gauges = describe_gauges(state.gauges) if state and state.contact else {}
        self.gauges.setText("\n".join(f"{name}: {value}" for name, value in gauges.items()))
        self.trajectory.setText(state.trajectory if state else "")
        self.trajectory.setVisible(bool(self.trajectory.text()))
        for action, button in self.buttons.items():
            button.setEnabled(state is not None and _is_offered(action, state))
        self.pause.setEnabled(state is not None)
        for control in (self.reference, self.send):
            control.setEnabled(state is not None and not state.loop.is_tuning)
        events = [*state.events] if state else []
        if self._has_changed(self.events, events):
            self.events.setPlainText(
                "\n".join(f"{clock_time(at)}  {text}" for at, text in events[::-1])
            )

    def _set(self, label: Any, text: str, style: str) -> None:
        label.setText(text)
        if self._has_changed(label, style):
            label.setStyleSheet(f"{style}; border-radius: 4px; padding: 4px 10px")

    def _rows(self, state: LoopState) -> Array:
        """While a fault is latched, `auto` stays on the stretch that led up to it."""
        rows = state.trace.rows
        if state.status not in (Status.FAULT, Status.FALSIFIED):
            self._led_up = None
        elif (stretch := rows_up_to_fault(rows, state.loop.sample_period)) is not None and (
            self._led_up is None or stretch[-1, 0] > self._led_up[-1, 0]
        ):
            self._led_up = stretch
        return rows if self._led_up is None or _SPANS[self.span.currentText()] else self._led_up

    def _follow(self, state: LoopState) -> None:
        trace, rows = state.trace, self._rows(state)
        self._window.span = _SPANS[self.span.currentText()]
        begin, end = self._window.follow(rows[:, 0])
        if rows is self._led_up and len(rows) > 1:
            begin, end = rows[[0, -1], 0]
        rows = rows_between(rows, begin, end)
        content = (trace.revision, state.loop, begin, end)
        if self._has_changed(self.signals, content):
            self.signals.draw(state.loop, rows, begin, end)
        due = self._frame % _FRAMES_PER_ZETA == 0 or not self.zeta.plots
        if due and self._has_changed(self.zeta, content):
            self.zeta.draw(trace.labels[len(COLUMNS) :], rows, begin, end)


def _standing(state: LoopState | None) -> tuple[str, str]:
    if state is None:
        return "no loop", _GREY
    if not (state.contact and state.status):
        return "no contact", _AMBER
    return state.status, _COLOURS.get(state.status, _BLUE if state.loop.is_tuning else _AMBER)


def _notice(state: LoopState | None, source: Source) -> tuple[str, str]:
    """The one thing that most needs saying, and its colour."""
    if state is None:
        waiting = "Choose a loop." if source.loops else "Waiting for a controller."
        return f"{waiting} {source.problem}".strip(), _GREY
    if state.fault:
        return f"Fault: {state.fault}", _RED
    return state.warning, _AMBER


def _reading(state: LoopState) -> list[str]:
    if not len(state.trace.rows):
        return []
    latest = dict(zip(COLUMNS, state.trace.rows[-1], strict=False))
    known = [name for name in ("output", "reference", "command") if math.isfinite(latest[name])]
    parts, bound = [f"{name} {latest[name]:.5g}" for name in known], latest["validated_bound"]
    if math.isfinite(bound) and state.status == Status.VALIDATED:
        parts.insert(0, f"within ±{_round_up(bound):.3g}")
    return parts


def _round_up(bound: float) -> float:
    """To three digits, and never to less than was validated."""
    return float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(float(bound))))


def _fit_parts(label: Any, parts: list[str]) -> None:
    """Show as many as fit whole: a number that is cut off reads as another."""
    texts = ("    ".join(parts[:count]) for count in range(len(parts), 0, -1))
    width = label.fontMetrics().horizontalAdvance
    label.setText(next((text for text in texts if width(text) <= label.width()), ""))


def _is_offered(action: Action, state: LoopState) -> bool:
    """Stop always is, whatever the view believes."""
    offered = {
        Action.ACTIVATE: not state.active,
        Action.RESET_FAULT: bool(state.fault),
        Action.RESET_ESTIMATOR: Status.FALSIFIED.value in state.status + state.fault,
    }
    return action is Action.STOP or (state.contact and offered[action])


def _label() -> Any:
    """A label that takes no text for markup."""
    label = QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    return label


def _row(left: list[Any], middle: Any, right: list[Any]) -> Any:
    """Controls at both ends. The text between them takes the room left, so none of them moves."""
    policy = QtWidgets.QSizePolicy.Policy
    middle.setSizePolicy(policy.Ignored, policy.Preferred)
    row = QtWidgets.QHBoxLayout()
    for widget in (*left, middle, *right):
        row.addWidget(widget, int(widget is middle))
    return row
