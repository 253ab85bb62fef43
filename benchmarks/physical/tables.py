"""The outcomes as Markdown tables, a row for each plant."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, geometric_mean, median
from typing import NamedTuple

from benchmarks.physical.measure import Outcome

Seeds = Sequence[Outcome]  # of one plant


class Column(NamedTuple):
    """A figure of each plant, and how a group of plants is summed up."""

    title: str
    of: Callable[[Seeds], float]
    form: str
    overall: Callable[[list[float]], float] | None


def ratio(seeds: Seeds, name: str, other: str = "pid") -> float:
    """One run's mean error over another's, each averaged over the seeds."""
    return sum(seed.error(name) for seed in seeds) / sum(seed.error(other) for seed in seeds)


def _ratio(title: str, name: str, other: str = "pid") -> Column:
    return Column(title, lambda seeds: ratio(seeds, name, other), ".2f", _geometric)


def _geometric(values: list[float]) -> float:
    return geometric_mean(values) if all(0 < x < math.inf for x in values) else math.inf


def _worst_seed(name: str) -> Column:
    return Column("Worst seed", lambda seeds: max(ratio([s], name) for s in seeds), ".2f", max)


def _roughness(title: str, name: str) -> Column:
    return Column(title, lambda seeds: fmean(s.roughness(name) for s in seeds), ".1%", max)


def _looseness(seeds: Seeds) -> list[float]:
    return [value for seed in seeds for value in seed.bound.looseness] or [math.inf]


def _passed(seeds: Seeds) -> float:
    validated = sum(seed.bound.validated for seed in seeds)
    return sum(s.bound.passed * s.bound.validated for s in seeds) / validated if validated else 0.0


def _oscillates(seed: Outcome) -> bool:
    return "long" in seed.traces and seed.traces["long"].oscillates


def _count(title: str, test: Callable[[Outcome], bool]) -> Column:
    return Column(title, lambda seeds: sum(map(test, seeds)), "d", sum)


def _swing(seeds: Seeds) -> float:
    return max((s.traces["long"].swing for s in seeds if "long" in s.traces), default=math.inf)


TABLES = {
    "error": (
        "Mean error against the searched rivals",
        Column("PID's error", lambda seeds: fmean(s.error("pid") for s in seeds), ".3g", None),
        _ratio("Ours / PID", "ours"),
        _worst_seed("ours"),
        _ratio("ADRC / PID", "adrc"),
        _roughness("Our roughness", "ours"),
        _roughness("PID's", "pid"),
        _roughness("ADRC's", "adrc"),
    ),
    "gain": (
        "A log that showed the wrong gain, and the cost of adapting",
        _ratio("Log showed half / PID", "half"),
        _worst_seed("half"),
        _ratio("Log showed twice / PID", "twice"),
        _worst_seed("twice"),
        _ratio("Adapting / fixed, true log", "ours", "fixed"),
    ),
    "bound": (
        "The certified bound in each setpoint's last quarter",
        Column("Validated", lambda seeds: fmean(s.bound.validated for s in seeds), ".0%", min),
        Column("Bound / peak error, median", lambda seeds: median(_looseness(seeds)), ".1f", max),
        Column("Worst setpoint", lambda seeds: max(_looseness(seeds)), ".1f", max),
        Column("Passed", _passed, ".2%", max),
    ),
    "check": (
        "`check`'s verdict against the plant",
        _count("Called GOOD", lambda seed: seed.good),
        _count("Oscillate", _oscillates),
        _count("Both", lambda seed: seed.good and _oscillates(seed)),
        Column("Worst swing", _swing, ".1%", max),
    ),
}


def table(part: str, plants: Sequence[Seeds]) -> str:
    """One part's table. The plants that were held aside stand apart."""
    title, *columns = TABLES[part]
    rows = [["Plant", *(column.title for column in columns)], ["---"] * (len(columns) + 1)]
    for aside, label in ((False, "**Design plants**"), (True, "**Held aside**")):
        if group := [seeds for seeds in plants if seeds[0].plant.held_aside == aside]:
            cells = [_cells(column, group) for column in columns]
            names = [*(seeds[0].plant.name for seeds in group), label]
            rows += map(list, zip(names, *cells, strict=True))
    return "\n".join([f"### {title}", "", *(f"| {' | '.join(row)} |" for row in rows), ""])


def _cells(column: Column, group: Sequence[Seeds]) -> list[str]:
    values = [column.of(seeds) for seeds in group]
    overall = f"**{column.overall(values):{column.form}}**" if column.overall else ""
    return [*(format(value, column.form) for value in values), overall]
