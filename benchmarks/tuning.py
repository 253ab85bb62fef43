"""Tune each physical plant from its limits alone, and compare the tuned loop with its PID."""

import argparse
import math
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.physical.plant import Plant
from benchmarks.physical.plants import NAMES, select
from benchmarks.physical.search import rival
from benchmarks.physical.trial import run
from benchmarks.physical.user import tuned
from l1_adaptive_ros import AdaptiveLoop

MOST_SAMPLES = 3000
MOST_ERROR = 1.3  # times the searched PID's
_OWN_START = 30  # samples in which a plant, such as the slack belt, still moves by itself
_CROSSING = 150  # samples in which the output may cross its range, under the speed limit
_TITLES = ("Plant", "Tuned", "Most samples", "Room used", "Ours / PID", "Worst seed", "Roughness")
_TITLES += ("Speed / limit",)


class Outcome(NamedTuple):
    """One tuning run, and the trial of its file."""

    samples: int
    room_used: float  # the true output's greatest share of the way from its start to a limit
    speed: float  # its greatest over limits.output_rate, in a second run that has that limit
    trouble: str
    error: float = math.inf
    roughness: float = math.inf


def tune(plant: Plant, seed: int) -> Outcome:
    """Tune, and then take the unedited file through the trial from the plant's start."""
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        step = (plant.outputs[1] - plant.outputs[0]) / _CROSSING
        limited, outputs = tuned(plant, seed, added={"limits.output_rate": step / plant.period})
        speed = float(np.abs(np.diff(outputs[_OWN_START:])).max()) / step
        tuner, outputs = tuned(plant, seed)
        low, high = (limit - plant.start for limit in plant.outputs)
        used = max((min(outputs) - plant.start) / low, (max(outputs) - plant.start) / high)
        if tuner.fault:
            return Outcome(len(outputs), used, speed, f"not tuned: {tuner.fault}")
        tuner.write(Path(folder, "tuned.yaml"))
        loop = AdaptiveLoop.from_yaml(Path(folder, "tuned.yaml"))
        trace = run(plant, loop.step, seed)
    trouble = loop.fault or ("" if trace.whole else "the tuned loop left the output limits")
    trouble = trouble or (limited.fault and f"not tuned under the speed limit: {limited.fault}")
    return Outcome(len(outputs), used, speed, trouble, trace.error, trace.roughness)


def _is_tuned(outcome: Outcome) -> bool:
    return outcome.samples <= MOST_SAMPLES and not outcome.trouble


def _report(plants: Sequence[Plant], seeds: Sequence[int], runs: list[Outcome]) -> Iterator[str]:
    yield f"| {' | '.join(_TITLES)} |\n{'| --- ' * len(_TITLES)}|"
    ratios, troubles = [], []
    for place, plant in enumerate(plants):
        own = runs[place * len(seeds) :][: len(seeds)]
        pids = [run(plant, rival(plant), seed).error for seed in seeds]
        each = [outcome.error / pid for outcome, pid in zip(own, pids, strict=True)]
        ratios += each
        finite = [ratio for ratio in each if ratio < math.inf] or [math.inf]
        cells = (
            plant.name + " (held aside)" * plant.held_aside,
            f"{sum(map(_is_tuned, own))} of {len(own)}",
            f"{max(outcome.samples for outcome in own)}",
            f"{max(outcome.room_used for outcome in own):.0%}",
            f"{fmean(finite):.2f}",
            f"{max(each):.2f}",
            f"{max(outcome.roughness for outcome in own):.1%}",
            f"{max(outcome.speed for outcome in own):.2f}",
        )
        yield f"| {' | '.join(cells)} |"
        troubles += [
            f"- {plant.name}, seed {seed}, {outcome.trouble}"
            for seed, outcome in zip(seeds, own, strict=True)
            if outcome.trouble
        ]
    good = sum(_is_tuned(x) and ratio <= MOST_ERROR for x, ratio in zip(runs, ratios, strict=True))
    mean = geometric_mean([ratio for ratio in ratios if ratio < math.inf] or [math.inf])
    yield (
        f"\nOf {len(runs)} runs, {sum(map(_is_tuned, runs))} were tuned within {MOST_SAMPLES} "
        f"samples, and {good} ({good / len(runs):.0%}; aim: 90%) also had at most {MOST_ERROR} "
        f"times the PID's error. The geometric mean of that ratio is {mean:.2f}. "
        f"{sum(outcome.room_used > 1 for outcome in runs)} left the output limits while tuning."
    )
    yield from troubles


def main(words: Sequence[str] | None = ("--plants", "all", "drives")) -> None:
    """The first run on a plant searches its PID, and keeps it in the user's cache."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning", description=__doc__)
    add, names = parser.add_argument, NAMES
    add("--plants", nargs="+", default=[], choices=names, metavar="NAME", help=", ".join(names))
    add("--seeds", nargs="+", type=int, default=range(5), metavar="S", help="default: 0 1 2 3 4")
    add("--jobs", type=int, default=1, metavar="N", help="processes to use (default: 1)")
    arguments = parser.parse_args(words)
    plants, seeds = select(arguments.plants), arguments.seeds
    with ProcessPoolExecutor(arguments.jobs) as pool:
        runs = list(pool.map(tune, *zip(*product(plants, seeds), strict=True)))
    print("\n".join(_report(plants, seeds, runs)))


if __name__ == "__main__":
    main(None)
