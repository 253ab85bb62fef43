"""Take each plant's fitted file through the trial, beside the PID, and print the tables."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

import numpy as np

from benchmarks.motion import limits
from benchmarks.motion.rival import ROUGHNESS, rival
from benchmarks.motion.trial import KINDS, Given, Trace, path, run, stream
from benchmarks.physical.plant import Plant
from benchmarks.physical.plants import select
from benchmarks.physical.user import fitted
from l1_adaptive_ros import AdaptiveLoop, Status
from l1_adaptive_ros.config.load import load_config

_ROUGHER, _LIMITED = "rougher trajectory", "limited trajectory"
_TRIALS = (*KINDS, _ROUGHER, _LIMITED)
_PARTS = (*_TRIALS, "limits")


class Outcome(NamedTuple):
    """One seed. The counts are of the samples in which the path moves."""

    ours: Trace
    pid: Trace
    fault: str
    moving: int
    validated: int
    passed: int  # of those validated: the next measurement was further off than the bound


def _edits(plant: Plant, part: str) -> dict[str, float]:
    """Two parts repeat the trajectory: at the rival's roughness, and with the output limits set."""
    if part == _ROUGHER:
        return {"control.roughness": ROUGHNESS["trajectory"]}
    limits = dict(zip(("limits.output_min", "limits.output_max"), plant.outputs, strict=True))
    return limits if part == _LIMITED else {}


def measure(plant: Plant, part: str, seed: int, file: Path) -> Outcome:
    """Run the file and the PID."""
    kind, config = part if part in KINDS else "trajectory", load_config(file, _edits(plant, part))
    loop, wanted = AdaptiveLoop(config), path(plant)
    given = Given(kind, 1 if kind == "trajectory" else config.prior.delay)
    values, bounds = stream(plant, given, seed), []
    if kind == "trajectory":
        loop.follow(plant.period * np.arange(len(wanted)), wanted)

    def step(sample: int, measured: float) -> float:
        bounds.append(loop.certified_bound if loop.status is Status.VALIDATED else np.nan)
        return loop.step(measured, None if kind == "trajectory" else values[sample])

    ours, pid = run(plant, step, seed), run(plant, rival(plant, given, seed), seed)
    count = len(ours.measured)
    moving = np.diff(wanted, prepend=wanted[0])[:count] != 0
    vouched, errors = np.array(bounds[:count])[moving], (ours.measured - wanted[:count])[moving]
    counts = moving.sum(), np.isfinite(vouched).sum(), (np.abs(errors) > vouched).sum()
    return Outcome(ours, pid, loop.fault, *map(int, counts))


def _table(kind: str, plants: dict[str, list[Outcome]]) -> str:
    bound = kind.endswith("trajectory")
    titles = ["Plant", "PID's RMS error", "Ours / PID", "Worst seed", "Our roughness", "PID's"]
    titles += ["Validated in motion", "Passed"] * bound
    rows, ratios = [titles, ["---"] * len(titles)], []
    for name, seeds in plants.items():
        pid = fmean(x.pid.error for x in seeds)
        ratios.append(fmean(x.ours.error for x in seeds) / pid)
        row = [name, f"{pid:.3g}", f"{ratios[-1]:.2f}"]
        row.append(f"{max(x.ours.error / x.pid.error for x in seeds):.2f}")
        row += [f"{fmean(x[side].roughness for x in seeds):.1%}" for side in (0, 1)]
        moving, validated, passed = np.sum([x[3:] for x in seeds], axis=0)
        rows.append(
            row + [f"{validated / moving:.0%}", f"{passed / max(validated, 1):.2%}"] * bound
        )
    rows.append(["**Geometric mean**", "", f"**{geometric_mean(ratios):.2f}**"])
    faults = [f"- {name}: {x.fault}" for name, seeds in plants.items() for x in seeds if x.fault]
    return "\n".join([f"### A {kind}", "", *(f"| {' | '.join(x)} |" for x in rows), "", *faults])


def main(words: Sequence[str] | None = None) -> None:
    """The first run on a plant searches its PIDs, and keeps them in the user's cache."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.motion", description=__doc__)
    add = parser.add_argument
    add("--plants", nargs="+", default=[], metavar="NAME", help="or design, aside, all")
    add("--seeds", nargs="+", type=int, default=range(5), metavar="S", help="default: 0 1 2 3 4")
    add("--parts", nargs="+", default=_PARTS, choices=_PARTS, help="default: all")
    add("--files", type=Path, metavar="DIR", help="use the files that `physical --keep` left there")
    arguments = parser.parse_args(words)
    tables: dict[str, dict[str, list[Outcome]]] = {x: {} for x in arguments.parts if x in _TRIALS}
    moves: dict[str, list[limits.Run]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for plant in select(arguments.plants):
            for seed in arguments.seeds:
                file = (arguments.files or Path(folder)) / f"{plant.name}_seed{seed}_gain100.yaml"
                file = file if file.exists() else fitted(plant, seed, Path(folder))
                for kind, table in tables.items():
                    table.setdefault(plant.name, []).append(measure(plant, kind, seed, file))
                for number in (2 * seed, 2 * seed + 1) * ("limits" in arguments.parts):
                    moves.setdefault(plant.name, []).append(limits.on_plant(plant, file, number))
    for kind, table in tables.items():
        print(_table(kind, table))
    if moves:
        numbers = [4 * seed + part for seed in arguments.seeds for part in range(4)]
        print(limits.table(moves | {"arm": [limits.on_arm(number) for number in numbers]}))
