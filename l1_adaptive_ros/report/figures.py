"""A figure as SVG, for readers that run no script. No text from the bag enters it."""

from io import BytesIO
from typing import NamedTuple

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from l1_adaptive_ros.report.charts import Panel, Series
from l1_adaptive_ros.report.thinning import BINS, thinned

_WIDTH = 10.5
_GAP = 0.35
_MARGINS = {"left": 0.95, "right": 0.15, "top": 0.35, "bottom": 0.5}  # inches
_STYLE = {
    "svg.hashsalt": "l1-adaptive",  # the same bag gives the same page
    "font.size": 9.5,
    "lines.linewidth": 1.0,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8eaed",
    "axes.edgecolor": "#aab0b8",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.borderaxespad": 0.0,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.4,
}


class TimeAxis(NamedTuple):
    """The axis that all the figures of a page share."""

    begin: float
    end: float
    label: str


def draw_figure(panels: list[Panel], time: TimeAxis) -> bytes:
    """The panels, one above another."""
    with style.context(["default", _STYLE]):
        figure, stack = _stack([panel.height for panel in panels])
        for axes, panel in zip(stack, panels, strict=True):
            _draw_panel(axes, panel)
            axes.set_xlim(time.begin, time.end)
            axes.tick_params(labelbottom=axes is stack[-1])
        stack[-1].set_xlabel(time.label)
        stream = BytesIO()
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    return stream.getvalue()


def _stack(heights: list[float]) -> tuple[Figure, list[Axes]]:
    """Stacked axes with fixed margins, so that the time axes of all figures line up."""
    height = sum(heights) + _GAP * (len(heights) - 1) + _MARGINS["top"] + _MARGINS["bottom"]
    figure = Figure(figsize=(_WIDTH, height))
    grid = figure.add_gridspec(
        len(heights),
        height_ratios=heights,
        hspace=_GAP / sum(heights) * len(heights),
        left=_MARGINS["left"] / _WIDTH,
        right=1 - _MARGINS["right"] / _WIDTH,
        top=1 - _MARGINS["top"] / height,
        bottom=_MARGINS["bottom"] / height,
    )
    return figure, [figure.add_subplot(grid[row]) for row in range(len(heights))]


def _draw_panel(axes: Axes, panel: Panel) -> None:
    for series in panel.series:
        _draw_series(axes, thinned(series, BINS))
    axes.set_ylabel(panel.label, rotation=0 if panel.axis == "none" else 90)
    axes.yaxis.set_label_coords(-0.065, 0.25 if panel.axis == "none" else 0.5)
    if panel.scale:
        axes.set_ylim(panel.scale)
    if panel.axis == "none":
        axes.set_yticks([])
        axes.grid(False)
    elif panel.axis == "log":
        axes.set_yscale("log")
        axes.minorticks_off()
    if panel.legend and panel.series:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(panel.series))


def _draw_series(axes: Axes, series: Series) -> None:
    time, values, colour, label = series.time, series.values, series.colour, series.label
    if series.kind == "area":
        axes.fill_between(time, values, color=colour, linewidth=0.6, label=label)
    elif series.kind == "dots":
        axes.plot(time, values, "o", color=colour, markersize=5, label=label)
    elif series.kind == "crosses":
        place = axes.get_xaxis_transform()
        axes.plot(time, values + 0.08, "x", color=colour, transform=place, label=label)
    elif series.kind == "bars":
        axes.vlines(time, series.lower, values, color=colour, linewidth=series.width, label=label)
    elif series.kind == "spans":
        bars = list(zip(time, values - time, strict=True))
        axes.broken_barh(bars, (0, 1), color=colour, linewidth=0.8, label=label)
    else:
        (line,) = axes.plot(time, values, color=colour, linewidth=series.width, label=label)
        line.set_drawstyle("default" if series.kind == "line" else "steps-post")
        line.set_linestyle("--" if series.dashed else "-")
