"""The paper's three figures: the output with ±J, the command with ±ū, and I(ζ) with J."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter1d

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.run import Trace
from l1_adaptive_ros.sim.summary import optimal_bound

_RED = "tab:red"


def save_overview(path: Path, config: Config, traces: dict[str, Trace]) -> None:
    """All three in one picture, with a column for each joint."""
    figure = Figure(figsize=(_width(9, len(traces)), 7), layout="constrained")
    columns = figure.subplots(3, len(traces), sharex=True, squeeze=False).T
    for panels, (joint, trace) in zip(columns, traces.items(), strict=True):
        for panel, draw in zip(panels, (_output, _command, _bound), strict=True):
            draw(panel, config.loops()[joint], trace)
        panels[0].set_title(joint)
        panels[-1].set_xlabel("sample")
    figure.savefig(path, dpi=100)


def save_figures(folder: Path, config: Config, traces: dict[str, Trace], rls: Trace | None) -> None:
    """output.png, with RLS beside it if it was run; command.png; bound.png. A panel to a joint."""
    for name, draw in (("output", _output), ("command", _command), ("bound", _bound)):
        runs = [(x or _title(own), own, traces[x]) for x, own in config.loops().items()]
        if rls is not None and name == "output":
            runs.insert(0, ("projected RLS", config, rls))
        figure = Figure(
            figsize=(_width(12 if len(runs) > 1 else 9, len(runs)), 3.5), layout="constrained"
        )
        panels = figure.subplots(1, len(runs), squeeze=False)[0]
        for panel, (title, own, run) in zip(panels, runs, strict=True):
            draw(panel, own, run)
            panel.set(title=title, xlabel="sample")
        figure.savefig(folder / f"{name}.png", dpi=100)


def _width(least: float, panels: int) -> float:
    return max(least, 4.5 * panels)


def _title(config: Config) -> str:
    smooth = config.settings.control.law == "smooth"
    return "smooth law" if smooth else f"{config.settings.estimator.method} method"


def _band(axes: Axes, size: Array, label: str) -> None:
    axes.plot(size, "--", color=_RED, lw=1, label=label)
    axes.plot(-size, "--", color=_RED, lw=1)


def _finish(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.margins(x=0)
    axes.legend(loc="upper right", ncols=3, fontsize="small")


def _zoom(axes: Axes, signal: Array, band: float) -> None:
    """Frame what follows the start-up, and say how high the start-up went."""
    view, peak = 1.6 * max(np.abs(signal[len(signal) // 4 :]).max(), band), np.abs(signal).max()
    if 0 < view < np.inf:
        axes.set_ylim(-view, view)
    if peak > view:
        note = f"start-up peak {peak:.3g}, off the scale"
        axes.text(0.99, 0.03, note, transform=axes.transAxes, ha="right", fontsize="small")


def _output(axes: Axes, config: Config, trace: Trace) -> None:
    axes.plot(trace.output, lw=0.6, label="y")
    optimum = optimal_bound(config)
    if optimum is None:
        axes.plot(trace.reference, "--", color=_RED, lw=1, label="reference")
        axes.margins(y=0.25)
    else:
        _band(axes, np.full(len(trace.output), optimum), "±J")
        _zoom(axes, trace.output, optimum)
    _finish(axes, "output")


def _command(axes: Axes, config: Config, trace: Trace) -> None:
    axes.plot(trace.command, lw=0.6, label="u")
    if optimal_bound(config) is None:
        for limit in config.settings.limits.command_range:
            if np.isfinite(limit):
                axes.axhline(limit, ls="--", color=_RED, lw=1)
        axes.margins(y=0.25)
    else:
        estimator = config.settings.estimator
        span = max(estimator.window - estimator.memory, 0) + 1
        peaks = maximum_filter1d(np.abs(trace.output), span, origin=(span - 1) // 2, mode="nearest")
        ceiling = config.plant.model.controller_norm() * peaks
        _band(axes, ceiling, "±ū")
        _zoom(axes, trace.command, ceiling[len(ceiling) // 4 :].max())
    _finish(axes, "command")


def _bound(axes: Axes, config: Config, trace: Trace) -> None:
    axes.plot(trace.bound, lw=1.2, label="I(ζ)")
    axes.plot(trace.certified_bound, lw=0.8, label="certified bound")
    optimum = optimal_bound(config)
    if optimum is not None:
        axes.axhline(optimum, ls="--", color=_RED, lw=1, label="J")
    late = np.array([trace.bound, trace.certified_bound])[:, len(trace.bound) // 4 :]
    top = 1.3 * late[np.isfinite(late)].max(initial=optimum or 0.0)
    if top > 0:
        axes.set_ylim(0, top)
    _finish(axes, "bound")
