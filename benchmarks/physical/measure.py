"""Everything that the tables say of one plant and one seed."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.physical.plant import Plant
from benchmarks.physical.search import rival
from benchmarks.physical.trial import LONG, SHORT, BoundMeasures, Trace, Watched, judge_bound, run
from benchmarks.physical.user import RefusedError, fitted, is_called_good
from l1_adaptive_ros import AdaptiveLoop

WRONG_GAINS = {"half": 0.5, "twice": 2.0}


@dataclass
class Outcome:
    """The runs by name: `ours`, `pid`, `adrc`, `fixed`, `half`, `twice` and `long`.

    `half_fixed` and `twice_fixed` run the wrong files with no adapting.
    """

    plant: Plant
    seed: int
    traces: dict[str, Trace] = field(default_factory=dict)
    bound: BoundMeasures = field(default=BoundMeasures(0.0, 0.0, ()))
    good: bool = False
    faulted: set[str] = field(default_factory=set)
    troubles: list[str] = field(default_factory=list)

    def error(self, name: str) -> float:
        """Infinite if there was no file to run."""
        return self.traces[name].error if name in self.traces else math.inf

    def roughness(self, name: str) -> float:
        """Infinite if there was no file to run."""
        return self.traces[name].roughness if name in self.traces else math.inf

    def _run(self, name: str, loop: AdaptiveLoop, samples: int = SHORT) -> Watched:
        watched = Watched(loop)
        self.traces[name] = trace = run(self.plant, watched, self.seed, samples)
        if loop.fault:
            self.faulted.add(name)
            self.troubles.append(f"{name}: fault: {loop.fault}")
        if not trace.whole:
            self.troubles.append(f"{name}: left the output limits at sample {len(trace.true)}")
        return watched

    def try_log(self, parts: Collection[str], folder: Path) -> None:
        """The runs of the file from a true log."""
        file = fitted(self.plant, self.seed, folder)
        if {"error", "gain"} & {*parts}:
            self._run("ours", AdaptiveLoop.from_yaml(file))
        if "gain" in parts:
            self._run("fixed", frozen(file))
        if {"bound", "check"} & {*parts}:
            watched = self._run("long", AdaptiveLoop.from_yaml(file), LONG)
            self.bound = judge_bound(self.traces["long"], watched)
        if "check" in parts:
            self.good = is_called_good(file)

    def try_wrong_log(self, name: str, folder: Path) -> None:
        """The runs of the file from a log that showed the wrong gain."""
        file = fitted(self.plant, self.seed, folder, WRONG_GAINS[name])
        self._run(name, AdaptiveLoop.from_yaml(file))
        self._run(f"{name}_fixed", frozen(file))


def frozen(file: Path) -> AdaptiveLoop:
    """The file's first law, kept for good."""
    return AdaptiveLoop.from_yaml(file, {"estimator.adapt": False})


def rivals_for(parts: Collection[str]) -> list[str]:
    """The rivals that these parts compare with."""
    return ["pid", "adrc"] if "error" in parts else ["pid"] if "gain" in parts else []


def measure(plant: Plant, seed: int, parts: Collection[str], folder: Path) -> Outcome:
    """Make the runs that these parts need."""
    outcome = Outcome(plant, seed)
    for kind in rivals_for(parts):
        outcome.traces[kind] = run(plant, rival(plant, kind), seed)
    try:
        outcome.try_log(parts, folder)
    except RefusedError as refusal:
        outcome.troubles.append(f"refused: {refusal}")
    for name in WRONG_GAINS if "gain" in parts else ():
        try:
            outcome.try_wrong_log(name, folder)
        except RefusedError as refusal:
            outcome.troubles.append(f"{name}: refused: {refusal}")
    return outcome
