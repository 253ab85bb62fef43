"""The README's picture: every plant's error against the PID's, and one run as it went."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from benchmarks.physical.measure import Outcome
from benchmarks.physical.tables import Seeds, ratio
from benchmarks.physical.trial import LOAD_CHANGE

_OURS, _PID, _ADRC = "tab:blue", "tab:orange", "0.55"
_TICKS = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4)


def save(path: Path, plants: Sequence[Seeds]) -> None:
    """The run that is shown is the first seed of the plant in the middle of our results."""
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    panels = figure.subplot_mosaic("ab;ab;ac", width_ratios=(1, 1.25))
    _ratios(panels["a"], plants)
    middle = sorted(plants, key=lambda seeds: ratio(seeds, "ours"))[len(plants) // 2]
    _run(panels["b"], panels["c"], middle[0])
    for panel in panels.values():
        panel.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def _ratios(axes: Axes, plants: Sequence[Seeds]) -> None:
    axes.axvline(1, color=_PID, label="searched PID")
    shown = [1.0]
    for name, label, style in (
        ("adrc", "searched ADRC", {"color": _ADRC, "marker": "D", "s": 22}),
        ("ours", "ours, from a log", {"color": _OURS, "s": 45}),
    ):
        ratios = [min(ratio(seeds, name), _TICKS[-1]) for seeds in plants]
        axes.scatter(ratios, range(len(plants)), label=label, zorder=3, **style)
        shown += ratios
    for row, seeds in enumerate(plants):
        each = [min(ratio([seed], "ours"), _TICKS[-1]) for seed in seeds]
        axes.plot([min(each), max(each)], [row, row], color=_OURS)
        shown += each
    names = [s[0].plant.name.replace("_", " ") + " *" * s[0].plant.held_aside for s in plants]
    axes.set_yticks(range(len(plants)), names)
    axes.set_xscale("log")
    axes.set_xticks(_TICKS, [*map(str, _TICKS[:-1]), f"≥{_TICKS[-1]}"])
    axes.xaxis.set_minor_locator(NullLocator())
    reach = 1.1 * math.exp(np.abs(np.log(shown)).max())
    axes.set(xlim=(1 / reach, reach), ylim=(len(plants) - 0.5, -0.5))
    axes.set_title("Mean error over the PID's: left is better")
    axes.set_xlabel(f"mean and range of {len(plants[0])} seeds;  * held aside during the design")
    axes.grid(axis="y", color="0.92")
    axes.legend(loc="best", fontsize="small")


def _run(output: Axes, command: Axes, outcome: Outcome) -> None:
    plant, pid = outcome.plant, outcome.traces["pid"]
    time = plant.period * np.arange(len(pid.true))
    output.plot(time, pid.reference, "k--", lw=0.8, label="reference")
    for name, label, colour in (("pid", "searched PID", _PID), ("ours", "ours", _OURS)):
        trace = outcome.traces[name]
        output.plot(time[: len(trace.true)], trace.true, color=colour, lw=1.2, label=label)
        command.plot(time[: len(trace.true)], trace.command, color=colour, lw=0.7)
    for axes in (output, command):
        change = LOAD_CHANGE * pid.samples * plant.period
        axes.axvline(change, color="0.6", ls=":", label="load change")
        axes.margins(x=0)
    output.set_title(f"The median plant: {plant.name.replace('_', ' ')}")
    output.set_ylabel(f"true output, {plant.unit}")
    output.tick_params(labelbottom=False)
    output.legend(loc="best", fontsize="small")
    command.set(xlabel="seconds", ylabel="command")
