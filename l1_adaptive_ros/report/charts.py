"""What the figures of a report show. `figures` draws them as they are, and zoom.js up close."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.report.replay import Replay
from l1_adaptive_ros.report.study import Study
from l1_adaptive_ros.safety.status import Status

_BLUE, _ORANGE, _GREEN, _RED, _GREY = "#1f66b0", "#d9820f", "#2e8b57", "#c62828", "#7a828c"
_PALE_BLUE, _PALE_GREEN, _PALE_GREY = "#8db4dc", "#86c5a0", "#c0c5cb"
_STATUS_COLOURS = {  # the graver ones are painted last
    Status.VALIDATED: _GREEN,
    Status.VALIDATING: "#a9cdea",
    Status.TRANSIENT: "#f0cf65",
    Status.LIMITED: _ORANGE,
    Status.CUT: "#a5642a",
    Status.INACTIVE: "#d5d9de",
    Status.ARMED: "#aab0b8",
    Status.SHADOW: _GREY,
    Status.STALE: "#9467bd",
    Status.SOLVER_FAILED: "#e377c2",
    Status.FAULT: _RED,
    Status.FALSIFIED: "#5c0f0f",
}


@dataclass(frozen=True)
class Series:
    """Values over time; one that is not finite is a gap. `bars` reach up from `lower`, `spans`
    last until the time in `values`, and `crosses` have only a time."""

    kind: Literal["line", "steps", "limit", "area", "dots", "bars", "spans", "crosses"]
    label: str
    colour: str
    time: Array
    values: Array
    width: float = 1.0
    dashed: bool = False
    lower: Array = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Panel:
    """One pair of axes, `height` in inches. A zoom fits the scale anew unless it is `fixed`."""

    label: str
    height: float
    series: list[Series]
    scale: tuple[float, float] | None = None
    axis: Literal["linear", "log", "none"] = "linear"
    fixed: bool = False
    legend: bool = True


def describe_charts(study: Study) -> dict[str, list[Panel]]:
    """The figures `error`, `tracking` and `zeta`."""
    return {"error": _error(study), "tracking": _tracking(study), "zeta": _zeta(study)}


def _error(study: Study) -> list[Panel]:
    signals = study.signals
    time, certified = signals.time, signals.certified_bound
    error = np.where(signals.driven, signals.error, 0.0)  # otherwise nothing was aimed at
    validated = np.where(signals.vouched, certified, np.nan)
    series = [
        Series("area", "|error|", _PALE_BLUE, time, error),
        Series("area", "while validated", _PALE_GREEN, time, np.where(signals.vouched, error, 0)),
        Series("steps", "bound I(ζ)", _GREY, time, signals.bound),
        Series("steps", "certified bound", _ORANGE, time, certified),
        Series("steps", "validated bound", _GREEN, time, validated, width=2),
    ]
    if (breached := signals.breached).any():
        series.append(Series("dots", "above it", _RED, time[breached], error[breached]))
    steady = _steady_level(error, certified)
    highest = max(error.max(), np.max(certified, where=np.isfinite(certified), initial=0), steady)
    return [
        Panel("|error|, all of it", 2.1, series, (steady / 10, 2 * highest), "log", fixed=True),
        Panel("|error|, close up", 2.1, series, (0, 1.6 * steady), fixed=True, legend=False),
        _status_strip(study),
    ]


def _steady_level(error: Array, certified: Array) -> float:
    """The size of the error and its bound in the later half of the run."""
    later = slice(len(error) // 2, None)
    for values in (certified[later], error[later], error):
        if len(usable := values[np.isfinite(values) & (values > 0)]):
            return float(np.median(usable))
    return 1.0


def _status_strip(study: Study) -> Panel:
    statuses, time = study.record.statuses, study.signals.time
    edges = np.clip([*(at for at, _ in statuses), time[-1]], time[0], time[-1])
    series = []
    for status, colour in _STATUS_COLOURS.items():
        if len(places := np.flatnonzero([held is status for _, held in statuses])):
            series.append(Series("spans", status.value, colour, edges[places], edges[places + 1]))
    return Panel("status" if statuses else "no status", 0.28, series, (0, 1), "none", fixed=True)


def _tracking(study: Study) -> list[Panel]:
    signals = study.signals
    reference = np.where(signals.driven, signals.reference, np.nan)
    panels = {
        "output": [
            Series("line", "output", _BLUE, signals.time, signals.output),
            Series("steps", "reference", "#000000", signals.time, reference, dashed=True),
        ],
        "command": [Series("steps", "command", _BLUE, signals.command_time, signals.command, 0.7)],
    }
    for name, series in panels.items():
        limits = [levels for levels in signals.limits[name] if np.isfinite(levels).any()]
        for levels, label in zip(limits, ("limits", ""), strict=False):
            series.append(Series("limit", label, _RED, signals.time, levels, dashed=True))
    return [Panel(name, 2.0, series) for name, series in panels.items()]


def _zeta(study: Study) -> list[Panel]:
    prior, samples, panels = study.record.config.prior, study.record.samples, []
    for index, label in enumerate(prior.zeta_labels):
        values, scale = samples.zeta[:, index], None
        series = [Series("steps", "recorded estimate", _BLUE, samples.time, values, width=1.4)]
        if index < len(prior.labels):
            series[:0] = _ranges(study.replay, index)
            scale = _later_scale(study.replay, index, values)
        elif not prior.smooth:  # whose δw and δ rise at every move
            usual = float(np.median(values[len(values) // 2 :]))
            scale = (0, 4 * usual) if 0 < usual < values.max() / 20 else None
        panels.append(Panel(label, 1.05, series, scale, legend=index == 0))
    return panels


def _ranges(replay: Replay, index: int) -> list[Series]:
    series = []
    for exact, colour, label in (
        (True, _PALE_GREEN, "range that Z allows"),
        (False, _PALE_GREY, "range in the replay only"),
    ):
        bars = [(r.time, r.lower[index], r.upper[index]) for r in replay.ranges if r.exact == exact]
        if bars:
            time, lower, upper = np.transpose(bars)
            series.append(Series("bars", label, colour, time, upper, width=5, lower=lower))
    if len(failed := np.array([time for time, _ in replay.range_failures])):
        series.append(Series("crosses", "no range", _RED, failed, 0 * failed))
    return series


def _later_scale(replay: Replay, index: int, values: Array) -> tuple[float, float] | None:
    """The first ranges span the prior, and would flatten all that follows."""
    later = [(r.lower[index], r.upper[index]) for r in replay.ranges[len(replay.ranges) // 2 :]]
    shown = np.concatenate([np.ravel(later), values[len(values) // 10 :]])
    if (room := 0.25 * np.ptp(shown)) > 1e-9 * np.abs(shown).max():
        return shown.min() - room, shown.max() + room
    return None
