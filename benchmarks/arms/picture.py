"""Each joint's error on each arm, and one arm's errors over time."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.arms.arms import PERIOD
from benchmarks.arms.trial import PRACTICE, Trace, load_changes, usual_error

_SERIES = (
    ("Searched PIDs", "#b9770e"),
    ("The same, with the URDF fed forward", "#8a8f98"),
    ("l1_adaptive_ros, self-tuned", "#1f6fb4"),
)


class Runs(NamedTuple):
    """One arm's traces, one for each seed."""

    pids: list[Trace]
    helped: list[Trace]
    ours: list[Trace]


def draw(path: Path, arms: Mapping[str, Runs]) -> None:
    """The errors over time are those of the first arm's first seed."""
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    course, summary = figure.subplots(1, 2, width_ratios=(3, 2))
    name, first = next(iter(arms.items()))
    for kind, (label, colour) in enumerate(_SERIES):
        for place, runs in enumerate(arms.values()):
            errors = 1e3 * usual_error(runs[kind])
            x = place + (kind - 1) / 4
            summary.plot(np.full(len(errors), x), errors, "o", color=colour, ms=4, alpha=0.6)
            mean = np.exp(np.log(errors).mean())
            summary.plot(
                [x - 0.11, x + 0.11], [mean] * 2, color=colour, label=None if place else label
            )
        if kind != 1:
            worst = 1e3 * np.abs(np.concatenate(first[kind][0].errors)).max(axis=1)
            course.plot(PERIOD * np.arange(len(worst)), worst, color=colour, lw=1)
    starts = PERIOD * np.cumsum([0, *map(len, first.ours[0].errors)])
    up, down = starts[list(load_changes(len(starts) - 1))]
    course.axvspan(up, down, color="0.93", zorder=0)
    for x, text in ((starts[PRACTICE] / 2, "practice"), ((up + down) / 2, "with a payload")):
        course.text(x, 0.98, text, ha="center", va="top", transform=course.get_xaxis_transform())
    course.set(title=f"{name}: the worst joint's error", xlabel="s", ylabel="mrad")
    course.set(xlim=(0, starts[-1]), ylim=(0, 1.08 * course.get_ylim()[1]))
    summary.set(title="Each joint's RMS error", ylabel="mrad", yscale="log")
    summary.set_xticks(range(len(arms)), list(arms))
    summary.yaxis.set_major_formatter("{x:g}")
    for axes in (course, summary):
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)
