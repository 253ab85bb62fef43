"""The README's picture: every plant's error against the PID's, and one run as it went."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from benchmarks.physical.measure import Outcome
from benchmarks.physical.tables import Seeds, ratio
from benchmarks.physical.trial import LOAD_CHANGE

_OURS, _PID, _ADRC = "tab:blue", "tab:orange", "0.55"
_TICKS = (0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.5, 2, 3, 4)
_LEGEND = (
    Line2D([], [], color=_OURS, marker="o", label="ours, from one log, unedited"),
    Line2D([], [], color=_PID, label="PID, searched on the true plant"),
    Line2D([], [], color=_ADRC, marker="D", ms=5, ls="", label="ADRC, searched likewise"),
    Line2D([], [], color="k", ls="--", lw=0.8, label="reference"),
    Line2D([], [], color="0.6", ls=":", label="load change"),
)


def save(path: Path, plants: Sequence[Seeds]) -> None:
    """The run that is shown is the first seed of the plant in the middle of our results."""
    figure = Figure(figsize=(11, 5.2), layout=ConstrainedLayoutEngine(rect=(0, 0.06, 1, 0.94)))
    panels = figure.subplot_mosaic("ab;ab;ac", width_ratios=(1, 1.25))
    _ratios(panels["a"], plants)
    middle = sorted(plants, key=lambda seeds: ratio(seeds, "ours"))[len(plants) // 2]
    _run(panels["b"], panels["c"], middle[0])
    for panel in panels.values():
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=_LEGEND, loc="lower center", ncols=len(_LEGEND), frameon=False)
    figure.savefig(path, dpi=110)


def _ratios(axes: Axes, plants: Sequence[Seeds]) -> None:
    def shown(seeds: Seeds, name: str = "ours") -> float:
        return min(ratio(seeds, name), _TICKS[-1])

    plants = sorted(plants, key=lambda seeds: (seeds[0].plant.held_aside, shown(seeds)))
    axes.axvline(1, color=_PID)
    for row, seeds in enumerate(plants):
        each = [shown([seed]) for seed in seeds]
        axes.plot(shown(seeds, "adrc"), row, "D", color=_ADRC, ms=5)
        axes.plot([min(each), max(each)], [row, row], color=_OURS)
        axes.plot(shown(seeds), row, "o", color=_OURS, ms=7)
    design = sum(not seeds[0].plant.held_aside for seeds in plants)
    if design < len(plants):
        axes.axhspan(design - 0.5, len(plants) - 0.5, color="0.95", zorder=0)
        place = axes.get_yaxis_transform()
        axes.text(0.99, design - 0.4, "held aside", transform=place, ha="right", va="top")
    axes.set_yticks(range(len(plants)), [s[0].plant.name.replace("_", " ") for s in plants])
    axes.set_xscale("log")
    low, high = axes.dataLim.intervalx
    axes.set_xticks(_TICKS, [*map(str, _TICKS[:-1]), f"≥{_TICKS[-1]}"])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=(min(low, 0.8) / 1.12, max(high, 1.25) * 1.08), ylim=(len(plants) - 0.5, -0.5))
    axes.set_title("Mean error over the PID's: left is better")
    axes.set_xlabel(f"mean and range over {len(plants[0])} seeds")
    axes.grid(axis="y", color="0.9")


def _run(output: Axes, command: Axes, outcome: Outcome) -> None:
    plant, pid = outcome.plant, outcome.traces["pid"]
    time = plant.period * np.arange(len(pid.true))
    output.plot(time, pid.reference, "k--", lw=0.8)
    for name, colour in (("pid", _PID), ("ours", _OURS)):
        if trace := outcome.traces.get(name):
            output.plot(time[: len(trace.true)], trace.true, color=colour, lw=1.2)
            command.plot(time[: len(trace.true)], trace.command, color=colour, lw=0.7)
    for axes in (output, command):
        change = LOAD_CHANGE * pid.samples * plant.period
        axes.axvline(change, color="0.6", ls=":")
        axes.margins(x=0)
    output.set_title(f"The median plant: {plant.name.replace('_', ' ')}")
    output.set_ylabel(f"true output, {plant.unit}")
    output.tick_params(labelbottom=False)
    command.set(xlabel="seconds", ylabel="command")
