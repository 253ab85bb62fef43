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

from threadpoolctl import threadpool_limits

from benchmarks.physical.plant import Plant
from benchmarks.physical.plants import PLANTS, select
from benchmarks.physical.search import rival
from benchmarks.physical.trial import run
from l1_adaptive_ros import AdaptiveLoop, Tuner
from l1_adaptive_ros.config.load import build_config

MOST_SAMPLES = 3000
MOST_ERROR = 1.3  # times the searched PID's
_TUNING_SEEDS = 20_000  # added to a seed, so that the trial does not meet the tuning's noise again
_TITLES = ("Plant", "Tuned", "Most samples", "Room used", "Ours / PID", "Worst seed", "Roughness")


class Outcome(NamedTuple):
    """One tuning run, and the trial of its file."""

    samples: int
    room_used: float  # the true output's greatest share of the way from its start to a limit
    trouble: str
    error: float = math.inf
    roughness: float = math.inf


def tune(plant: Plant, seed: int) -> Outcome:
    """Tune, and then take the unedited file through the trial from the plant's start."""
    tuner = Tuner(build_config(plant.limits() | {"tuning.seed": seed}))
    running, outputs = plant.begin(seed + _TUNING_SEEDS), []
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        while not tuner.done:
            running.apply(tuner.step(running.measured))
            outputs.append(running.true - plant.start)
        low, high = (limit - plant.start for limit in plant.outputs)
        used = max(min(outputs) / low, max(outputs) / high)
        if tuner.fault:
            return Outcome(len(outputs), used, f"not tuned: {tuner.fault}")
        tuner.write(Path(folder, "tuned.yaml"))
        loop = AdaptiveLoop.from_yaml(Path(folder, "tuned.yaml"))
        trace = run(plant, loop.step, seed)
    trouble = loop.fault or ("" if trace.whole else "the tuned loop left the output limits")
    return Outcome(len(outputs), used, trouble, trace.error, trace.roughness)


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
        tuned = [ratio for ratio in each if ratio < math.inf] or [math.inf]
        cells = (
            plant.name + " (held aside)" * plant.held_aside,
            f"{sum(map(_is_tuned, own))} of {len(own)}",
            f"{max(outcome.samples for outcome in own)}",
            f"{max(outcome.room_used for outcome in own):.0%}",
            f"{fmean(tuned):.2f}",
            f"{max(each):.2f}",
            f"{max(outcome.roughness for outcome in own):.1%}",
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


def main(words: Sequence[str] | None = ("--plants", "all")) -> None:
    """The first run on a plant searches its PID, and keeps it in the user's cache."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning", description=__doc__)
    add, names = parser.add_argument, [*PLANTS, "design", "aside", "all"]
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
