"""The plots of the live view. pyqtgraph uses whichever Qt binding is loaded already."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtWidgets

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.view.curves import Curve, Stretch, extent, tell_apart
from l1_adaptive_ros.view.loops import Loop
from l1_adaptive_ros.view.trace import COLUMNS

_INK, _BLUE, _GREEN, _RED, _BAND = "#1d232b", "#1f66b0", "#2e8b57", "#c62828", "#b5e0c5"
_AXIS_WIDTH = 62
_ERROR_SCALE = 2.5  # bounds, on either side of zero
_OUT_OF_FRAME = 0.15  # of the errors, beyond which the scale is theirs
_ZETA_HEIGHT = 52
_TITLE_HEIGHT = 18
_MARGINS = 24
_DASHED = QtCore.Qt.PenStyle.DashLine


class SignalCharts(pg.GraphicsLayoutWidget):
    """The output, the error and the command, over one time axis."""

    def __init__(self) -> None:
        super().__init__()
        self.setBackground("w")
        band = (_GREEN, "▮ validated bound")
        keys = (
            [(_BLUE, "― output"), (_INK, "╌ reference"), band],
            [(_BLUE, "― error"), band],
            [(_BLUE, "― command"), (_RED, "╌ limits")],
        )
        self.plots = [_add_plot(self, row) for row in range(len(keys))]
        for row, (plot, key) in enumerate(zip(self.plots, keys, strict=True)):
            parts = [f'<span style="color: {colour}">{text}</span>' for colour, text in key]
            plot.titleLabel.setText("&nbsp; &nbsp; ".join(parts))
            plot.getAxis("bottom").setStyle(showValues=row == len(keys) - 1)
            plot.getAxis("left").setStyle(maxTickLevel=1)
            self.ci.layout.setRowStretchFactor(row, (4, 3, 4)[row])
        top, middle, bottom = self.plots
        bottom.setLabel("bottom", "time (s)")
        self.bands = [_add_band(top), _add_band(middle)]
        self.reference = _add_curve(top, pg.mkPen(_INK, style=_DASHED))
        self.output, self.error, self.command = (_add_curve(p, _BLUE) for p in self.plots)
        self.limits = [_add_curve(plot, pg.mkPen(_RED, style=_DASHED)) for plot in (top, bottom)]

    def draw(self, loop: Loop, rows: Array, begin: float, end: float) -> None:
        """Show these rows, which cover the time from `begin` to `end`."""
        time, output, error, reference, command, bound = rows[:, : len(COLUMNS)].T
        stretch = Stretch(time)
        # A row's bound is about the next row, whose aim was set a dead time earlier.
        aim = np.concatenate([(output - error)[1:], (output - error)[-1:]])
        if loop.wrap:
            near = np.where(np.isfinite(output), output - np.nan_to_num(error), reference)
            reference = reference + loop.wrap * np.round((near - reference) / loop.wrap)
        _set_curve(self.output, stretch.line(output))
        _set_curve(self.reference, stretch.steps(reference))
        _set_curve(self.error, stretch.line(error))
        _set_curve(self.command, stretch.steps(command))
        for band, middle in zip(self.bands, (aim, 0 * aim), strict=True):
            band.setPath(pg.arrayToQPath(*stretch.band(middle, bound), connect="finite"))
        for curve, ends in zip(self.limits, (loop.output_limits, loop.command_limits), strict=True):
            levels = [level for level in ends if math.isfinite(level)]
            curve.setData(np.tile([begin, end], len(levels)), np.repeat(levels, 2), connect="pairs")

        known = bound[np.isfinite(bound)]  # the wide ones after a move would flatten the rest
        close_up = _ERROR_SCALE * max(np.median(known), known[-1]) if len(known) else 0.0
        if np.count_nonzero(np.abs(error) > close_up) > _OUT_OF_FRAME * len(error):
            close_up = 0.0  # as along a trajectory, or before a fault
        scales = (
            extent(output, reference, aim - bound, aim + bound),
            (-close_up, close_up) if close_up else extent(error, -error),
            extent(command, np.array(loop.command_limits)),
        )
        for plot, scale in zip(self.plots, scales, strict=True):
            _set_ranges(plot, (begin, end), scale)


class ZetaCharts(pg.GraphicsLayoutWidget):
    """Each entry of ζ on a scale of its own, under its name and its latest value."""

    def __init__(self) -> None:
        super().__init__()
        self.setBackground("w")
        self.ci.setSpacing(2)
        self.plots: dict[str, Any] = {}
        self._axis_width = 0

    def draw(self, labels: Sequence[str], rows: Array, begin: float, end: float) -> None:
        """Show these rows, whose last columns have these labels."""
        if list(labels) != list(self.plots):
            self._lay_out(labels)
        stretch = Stretch(rows[:, 0])
        for (label, plot), values in zip(self.plots.items(), rows.T[len(COLUMNS) :], strict=False):
            _set_curve(plot.items[0], stretch.steps(values))
            scale = extent(values)
            latest = f" = {values[-1]:.5g}" if len(values) else ""
            plot.titleLabel.setText(f"<b>{html.escape(label)}</b>{latest}")
            ends = tell_apart(*scale)
            plot.getAxis("left").setTicks([list(zip(scale, ends, strict=True))])
            widths = [self.fontMetrics().horizontalAdvance(text) + 8 for text in ends]
            self._axis_width = max(self._axis_width, *widths)
            _set_ranges(plot, (begin, end), scale, padding=0.25)
        # Widths only grow, so that nothing jitters and no number is cut off.
        for plot in self.plots.values():
            plot.getAxis("left").setWidth(self._axis_width)
        title = max((plot.titleLabel.minimumWidth() for plot in self.plots.values()), default=0)
        needed = math.ceil(self._axis_width + title + _MARGINS)
        self.setMinimumWidth(max(self.minimumWidth(), needed))

    def wheelEvent(self, event: Any) -> None:
        """Leave the wheel to the scroll area around it."""
        event.ignore()

    def _lay_out(self, labels: Sequence[str]) -> None:
        self.ci.clear()
        self.plots, self._axis_width = {}, 0
        for row, label in enumerate(labels):
            plot = self.plots[label] = _add_plot(self, row)
            plot.hideAxis("bottom")
            plot.getAxis("left").setStyle(hideOverlappingLabels=False)
            _add_curve(plot, _BLUE)
        self.setMinimumSize(0, _ZETA_HEIGHT * len(labels) + _MARGINS)


def _add_plot(layout: Any, row: int) -> Any:
    plot = layout.addPlot(row, 0, enableMenu=False)
    plot.setTitle(" ", justify="left", color=_INK, size="10pt")
    plot.titleLabel.setMaximumHeight(_TITLE_HEIGHT)
    plot.layout.setRowFixedHeight(0, _TITLE_HEIGHT)
    plot.hideButtons()
    plot.disableAutoRange()
    plot.setMouseEnabled(False, False)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen("#aab0b8")
        plot.getAxis(side).setTextPen(_INK)
        plot.getAxis(side).enableAutoSIPrefix(False)
    plot.getAxis("left").setWidth(_AXIS_WIDTH)
    return plot


def _add_curve(plot: Any, pen: Any) -> Any:
    curve = pg.PlotCurveItem(pen=pen, antialias=False)
    plot.addItem(curve)
    return curve


def _add_band(plot: Any) -> Any:
    band = QtWidgets.QGraphicsPathItem()
    band.setPen(pg.mkPen(_BAND))  # so that a band thinner than a pixel still shows
    band.setBrush(pg.mkBrush(_BAND))
    plot.addItem(band)
    return band


def _set_curve(item: Any, curve: Curve) -> None:
    item.setData(*(np.array(part) for part in curve), connect="finite")


def _set_ranges(
    plot: Any, times: tuple[float, float], scale: tuple[float, float], padding: float = 0.08
) -> None:
    room = padding * (scale[1] - scale[0])
    plot.setRange(xRange=times, yRange=(scale[0] - room, scale[1] + room), padding=0)
