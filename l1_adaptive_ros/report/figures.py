"""The figures of a report, as SVG. No text from the bag enters them."""

from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.report.replay import Replay
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.signals import Mask, RunSignals
from l1_adaptive_ros.safety.status import Status

_BINS = 800
_WIDTH = 10.5
_MARGINS = {"left": 0.95, "right": 0.15, "top": 0.35, "bottom": 0.5}  # inches
_BLUE, _ORANGE, _GREEN, _RED, _GREY = "#1f66b0", "#d9820f", "#2e8b57", "#c62828", "#7a828c"
_PALE_BLUE, _PALE_GREEN = "#8db4dc", "#86c5a0"
_STATUS_COLOURS = {
    Status.VALIDATED: _GREEN,
    Status.VALIDATING: "#a9cdea",
    Status.TRANSIENT: "#f0cf65",
    Status.LIMITED: _ORANGE,
    Status.CUT: "#a5642a",
    Status.INACTIVE: "#d5d9de",
    Status.SHADOW: _GREY,
    Status.STALE: "#9467bd",
    Status.SOLVER_FAILED: "#e377c2",
    Status.FAULT: _RED,
    Status.FALSIFIED: "#5c0f0f",
}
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


def draw_figures(record: RunRecord, signals: RunSignals, replay: Replay) -> dict[str, bytes]:
    """The figures `error`, `tracking` and `zeta`, which share one time axis."""
    with style.context(["default", _STYLE]):
        figures = {
            "error": _error(record, signals),
            "tracking": _tracking(record, signals),
            "zeta": _zeta(record, replay),
        }
        return {name: _svg(figure, signals.time) for name, figure in figures.items()}


def thin(time: Array, values: Array) -> tuple[Array, Array]:
    """Keep the extremes of each short stretch and its first gap, so that no peak or gap is lost."""
    values = np.where(np.isfinite(values), values, np.nan)
    if len(time) <= 2 * _BINS:
        return time, values
    kept = [0, len(time) - 1]
    for stretch in np.array_split(np.arange(len(time)), _BINS):
        part = values[stretch]
        kept += stretch[np.isnan(part)][:1].tolist()
        if not np.isnan(part).all():
            kept += stretch[[np.nanargmin(part), np.nanargmax(part)]].tolist()
    order = np.unique(kept)
    return time[order], values[order]


def _error(record: RunRecord, signals: RunSignals) -> Figure:
    figure, (wide, close, strip) = _panels([2.1, 2.1, 0.28])
    time, certified = signals.time, signals.certified_bound
    for axes in (wide, close):
        axes.fill_between(*thin(time, signals.error), color=_PALE_BLUE, lw=0.6, label="|error|")
        times, errors = thin(time, np.where(signals.vouched, signals.error, 0.0))
        axes.fill_between(times, errors, color=_PALE_GREEN, lw=0.6, label="while validated")
        _steps(axes, time, signals.bound, color=_GREY, label="bound I(ζ)")
        _steps(axes, time, certified, color=_ORANGE, label="certified bound")
        validated = np.where(signals.vouched, certified, np.nan)
        _steps(axes, time, validated, color=_GREEN, linewidth=2, label="validated bound")
        _mark(axes, time, signals.error, signals.breached, "above it")
    steady = _steady_level(signals)
    highest = max(signals.error.max(), np.max(certified, where=np.isfinite(certified), initial=0))
    wide.set_yscale("log")
    wide.set(ylim=(steady / 10, 2 * max(highest, steady)), ylabel="|error|, all of it")
    close.set(ylim=(0, 1.6 * steady), ylabel="|error|, close up")
    _legend(wide)
    _status_strip(strip, record, signals)
    return figure


def _steady_level(signals: RunSignals) -> float:
    """The size of the error and its bound in the later half of the run."""
    later = slice(len(signals.time) // 2, None)
    for values in (signals.certified_bound[later], signals.error[later], signals.error):
        if len(usable := values[np.isfinite(values) & (values > 0)]):
            return float(np.median(usable))
    return 1.0


def _status_strip(axes: Axes, record: RunRecord, signals: RunSignals) -> None:
    axes.set(yticks=[], ylim=(0, 1))
    axes.set_ylabel("status", rotation=0, horizontalalignment="right", verticalalignment="center")
    axes.grid(False)
    if not record.statuses:
        axes.text(0.5, 0.5, "not recorded", ha="center", va="center", transform=axes.transAxes)
        return
    # Each status fills every bin that it touches, and the graver ones are painted last.
    edges = np.linspace(0, _duration(signals.time), _BINS + 1)
    bins = np.searchsorted(edges, [time for time, _ in record.statuses], side="right") - 1
    bins = np.append(np.clip(bins, 0, _BINS - 1), _BINS - 1)
    touched = {status: np.zeros(_BINS + 2, dtype=bool) for _, status in record.statuses}
    for (_, status), first, last in zip(record.statuses, bins[:-1], bins[1:], strict=True):
        touched[status][first + 1 : last + 2] = True
    for status, colour in _STATUS_COLOURS.items():
        if status in touched:
            spans = edges[np.flatnonzero(np.diff(touched[status]))].reshape(-1, 2)
            bars = [(begin, end - begin) for begin, end in spans]
            axes.broken_barh(bars, (0, 1), facecolor=colour, label=status.value)
    _legend(axes)


def _tracking(record: RunRecord, signals: RunSignals) -> Figure:
    figure, (top, bottom) = _panels([2.0, 2.0])
    limits = record.config.settings.limits
    top.plot(*thin(signals.time, signals.output), color=_BLUE, label="output")
    reference = np.where(signals.driven, signals.reference, np.nan)
    _steps(top, signals.time, reference, color="black", linestyle=(0, (4, 3)), label="reference")
    _steps(bottom, signals.command_time, signals.command, color=_BLUE, lw=0.7, label="command")
    for axes, name in ((top, "output"), (bottom, "command")):
        levels = [getattr(limits, f"{name}_{end}") for end in ("min", "max")]
        for place, level in enumerate(level for level in levels if level is not None):
            axes.axhline(level, color=_RED, linestyle="--", label=None if place else "limits")
        axes.set_ylabel(name)
        _legend(axes)
    return figure


def _zeta(record: RunRecord, replay: Replay) -> Figure:
    prior, samples = record.config.prior, record.samples
    figure, panels = _panels([1.15] * len(prior.zeta_labels), gap=0.25)
    for index, (axes, label) in enumerate(zip(panels, prior.zeta_labels, strict=True)):
        values = samples.zeta[:, index]
        _steps(axes, samples.time, values, color=_BLUE, linewidth=1.4, label="recorded estimate")
        axes.set_ylabel(label)
        if index < len(prior.labels):
            _ranges(axes, replay, index, values)
        elif 0 < (usual := float(np.median(values[len(values) // 2 :]))) < values.max() / 20:
            axes.set_ylim(0, 4 * usual)
    _legend(panels[0])
    return figure


def _ranges(axes: Axes, replay: Replay, index: int, values: Array) -> None:
    kinds = ((True, _GREEN, "range that Z allows"), (False, _GREY, "range in the replay only"))
    for exact, colour, label in kinds:
        bars = [(r.time, r.lower[index], r.upper[index]) for r in replay.ranges if r.exact == exact]
        if bars:
            axes.vlines(*np.transpose(bars), color=colour, alpha=0.4, linewidth=5, label=label)
    if failed := [time for time, _ in replay.range_failures]:
        place = axes.get_xaxis_transform()
        axes.plot(failed, [0.08] * len(failed), "x", color=_RED, transform=place, label="no range")
    # The first ranges span the prior, and would flatten all that follows.
    later = [(r.lower[index], r.upper[index]) for r in replay.ranges[len(replay.ranges) // 2 :]]
    shown = np.concatenate([np.ravel(later), values[len(values) // 10 :]])
    if (room := 0.25 * np.ptp(shown)) > 1e-9 * np.abs(shown).max():
        axes.set_ylim(shown.min() - room, shown.max() + room)


def _panels(heights: list[float], gap: float = 0.38) -> tuple[Figure, list[Axes]]:
    """Stacked axes with fixed margins, so that the time axes of all figures line up."""
    height = sum(heights) + gap * (len(heights) - 1) + _MARGINS["top"] + _MARGINS["bottom"]
    figure = Figure(figsize=(_WIDTH, height))
    grid = figure.add_gridspec(
        len(heights),
        height_ratios=heights,
        hspace=gap / float(np.mean(heights)),
        left=_MARGINS["left"] / _WIDTH,
        right=1 - _MARGINS["right"] / _WIDTH,
        top=1 - _MARGINS["top"] / height,
        bottom=_MARGINS["bottom"] / height,
    )
    return figure, [figure.add_subplot(grid[row]) for row in range(len(heights))]


def _steps(axes: Axes, time: Array, values: Array, **looks: Any) -> None:
    axes.plot(*thin(time, values), drawstyle="steps-post", **looks)


def _mark(axes: Axes, time: Array, values: Array, chosen: Mask, label: str) -> None:
    if chosen.any():
        points = thin(time[chosen], values[chosen])
        axes.plot(*points, "o", color=_RED, markersize=5, label=label)


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(Status))


def _duration(time: Array) -> float:
    return float(time.max()) or 1.0


def _svg(figure: Figure, time: Array) -> bytes:
    for axes in figure.axes:
        axes.set_xlim(0, _duration(time))
        axes.tick_params(labelbottom=axes is figure.axes[-1])
    figure.axes[-1].set_xlabel("time in the bag (s)")
    figure.align_ylabels()
    stream = BytesIO()
    figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    return stream.getvalue()
