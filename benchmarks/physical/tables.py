"""The outcomes as Markdown tables: a row for each plant, and then each aim with its figure."""

import math
from collections.abc import Callable, Collection, Sequence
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

    def over(self, group: Sequence[Seeds]) -> float:
        """The group's figure."""
        return self.overall([self.of(seeds) for seeds in group]) if self.overall else math.nan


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


def _failed(seed: Outcome) -> bool:
    return math.isinf(seed.error("ours")) or "ours" in seed.faulted


_OURS, _ADRC = _ratio("Ours / PID", "ours"), _ratio("ADRC / PID", "adrc")
_ROUGHNESS = _roughness("Our roughness", "ours")
_HALF, _TWICE = _ratio("Log showed half / PID", "half"), _ratio("Log showed twice / PID", "twice")
_ADAPTING = _ratio("Adapting / fixed, true log", "ours", "fixed")
_VALIDATED = Column("Validated", lambda seeds: fmean(s.bound.validated for s in seeds), ".0%", min)
_LOOSENESS = Column("Bound / peak error, median", lambda s: median(_looseness(s)), ".1f", max)
_LOOSEST = Column("Worst setpoint", lambda seeds: max(_looseness(seeds)), ".1f", max)
_PASSED = Column("Passed", _passed, ".2%", max)
_MISLED = _count("Both", lambda seed: seed.good and _oscillates(seed))

TABLES = {
    "error": (
        "Mean error against the searched rivals",
        Column("PID's error", lambda seeds: fmean(s.error("pid") for s in seeds), ".3g", None),
        *(_OURS, _worst_seed("ours"), _ADRC),
        *(_ROUGHNESS, _roughness("PID's", "pid"), _roughness("ADRC's", "adrc")),
    ),
    "gain": (
        "A log that showed the wrong gain, and the cost of adapting",
        *(_HALF, _worst_seed("half"), _ratio("Fixed law", "half_fixed")),
        *(_TWICE, _worst_seed("twice"), _ratio("Fixed law", "twice_fixed"), _ADAPTING),
    ),
    "bound": (
        "The certified bound in each setpoint's last quarter",
        *(_VALIDATED, _LOOSENESS, _LOOSEST, _PASSED),
    ),
    "check": (
        "`check`'s verdict against the plant",
        *(_count("Called GOOD", lambda seed: seed.good), _count("Oscillate", _oscillates), _MISLED),
        Column("Worst swing", _swing, ".1%", max),
    ),
}


class Aim(NamedTuple):
    """A figure of a group of plants, and the limit that it should keep."""

    part: str
    title: str
    column: Column
    limit: float
    sign: str = "≤"

    def cell(self, group: Sequence[Seeds]) -> str:
        """The figure, marked if it misses."""
        value = self.column.over(group)
        met = {"≤": value <= self.limit, "<": value < self.limit, "≥": value >= self.limit}
        return format(value, self.column.form) + ("" if met[self.sign] else " (missed)")


def _worst(column: Column) -> Column:
    return column._replace(overall=max)


AIMS = (
    Aim("error", "Runs refused, faulted or out of limits", _count("", _failed), 0),
    Aim("error", "Error / PID's, geometric mean", _OURS, 1.0),
    Aim("error", "Error / PID's, worst plant", _worst(_OURS), 1.25),
    Aim("error", "Roughness, worst plant", _ROUGHNESS, 0.025),
    Aim("gain", "Error / PID's if the log showed half the gain, worst plant", _worst(_HALF), 1.5),
    Aim("gain", "The same for twice the gain", _worst(_TWICE), 1.5),
    Aim("gain", "Error adapting / fixed, worst plant", _worst(_ADAPTING), 1.1),
    Aim("bound", "Validated, worst plant", _VALIDATED, 0.75, "≥"),
    Aim("bound", "Bound / peak error, worst plant's median", _LOOSENESS, 3.0),
    Aim("bound", "Bound / peak error, worst setpoint of any run", _LOOSEST, 3.0),
    Aim("bound", "Samples above the bound, worst plant", _PASSED, 0.005, "<"),
    Aim("check", "Files called GOOD that oscillate", _MISLED, 0),
)


def table(part: str, plants: Sequence[Seeds]) -> str:
    """One part's table. The plants that were held aside stand apart."""
    title, *columns = TABLES[part]
    rows = [["Plant", *(column.title for column in columns)]]
    for label, group in _groups(plants).items():
        for seeds in group:
            rows.append([seeds[0].plant.name, *(format(x.of(seeds), x.form) for x in columns)])
        overall = (f"**{x.over(group):{x.form}}**" if x.overall else "" for x in columns)
        rows.append([f"**{label}**", *overall])
    return _markdown(title, rows)


def aims(parts: Collection[str], plants: Sequence[Seeds]) -> str:
    """The aims of these parts, for each group and for all the plants."""
    groups = _groups(plants)
    if len(groups) > 1:
        groups["All"] = plants
    rows = [["Measure", "Aim", *groups]]
    for aim in (aim for aim in AIMS if aim.part in parts):
        limit = f"{aim.sign} {aim.limit:{aim.column.form}}"
        rows.append([aim.title, limit, *map(aim.cell, groups.values())])
    return _markdown("The aims", rows)


def _groups(plants: Sequence[Seeds]) -> dict[str, Sequence[Seeds]]:
    groups: dict[str, list[Seeds]] = {"Design plants": [], "Held aside": [], "Drives": []}
    for seeds in plants:
        plant = seeds[0].plant
        list(groups.values())[2 if plant.hidden_limit else plant.held_aside].append(seeds)
    return {label: group for label, group in groups.items() if group}


def _markdown(title: str, rows: list[list[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join([f"### {title}", "", *(f"| {' | '.join(line)} |" for line in lines), ""])
