"""Give `fit` poor and sound logs of the physical plants, and run each file on its true plant."""

import argparse
import tempfile
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.physical import logs
from benchmarks.physical.plant import Plant
from benchmarks.physical.plants import select
from benchmarks.physical.trial import LONG, run
from benchmarks.physical.user import RefusedError, fit_log, is_called_good
from benchmarks.scenarios import print_table
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.check.trial import has_rung
from l1_adaptive_ros.config.load import load_config

Kind = Callable[[Plant, np.random.Generator], logs.Log]


def _trouble(plant: Plant, file: Path, seed: int) -> str:
    loop, period = AdaptiveLoop.from_yaml(file), load_config(file).settings.sample_period
    if (factor := round(period / plant.period)) > 1:  # `fit` chose a longer period
        plant = replace(plant, period=period, steps=factor * plant.steps)
    trace = run(plant, loop.step, seed, LONG)
    if loop.fault or not trace.whole:
        return loop.fault or "it leaves the output limits"
    if has_rung(loop):
        return loop.warning
    rings = f"it swings by {trace.swing:.1%}, with a roughness of {trace.roughness:.1%}"
    return rings if trace.oscillates else ""


def try_log(plant: Plant, kind: Kind, seed: int, folder: Path) -> Counter[str]:
    """Count what becomes of one log, and print it if that is wrong.

    `check` is slow, so it sees a poor log's file only if that misbehaves.
    """
    name = f"{plant.name}, {kind.__name__}, seed {seed}"
    signals = kind(plant, np.random.default_rng(zlib.crc32(name.encode())))
    table = np.column_stack([plant.period * np.arange(len(signals[0])), *signals])
    np.savetxt(folder / "log.csv", table, "%.9g", ",", header="time,command,output", comments="")
    try:
        file = fit_log(plant, folder / "log.csv")
    except RefusedError as refusal:
        if kind in logs.SOUND:
            print(f"- {name}: {refusal}", flush=True)
        return Counter(logs=1)
    trouble = _trouble(plant, file, seed)
    good = bool(trouble or kind in logs.SOUND) and is_called_good(file)
    if trouble or (kind in logs.SOUND and not good):
        print(f"- {name}: {'GOOD' if good else 'NOT GOOD'}; {trouble or 'it holds'}", flush=True)
    bad = bool(trouble)
    return Counter(
        logs=1, files=1, bad=int(bad), both=int(good and bad), passed=int(good and not bad)
    )


def main(words: Sequence[str] | None = ()) -> None:
    """Each seed gives a plant one log of each kind."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.poor_logs", description=__doc__)
    add = parser.add_argument
    add("--plants", nargs="+", default=["all"], metavar="NAME", help="or design, aside or all")
    add("--poor", nargs="*", type=int, default=range(300, 304), metavar="SEED")
    add("--sound", nargs="*", type=int, default=[300], metavar="SEED")
    arguments = parser.parse_args(words)
    rows = []
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        for group, kinds in (("poor", logs.POOR), ("sound", logs.SOUND)):
            cases = list(product(select(arguments.plants), getattr(arguments, group)))
            counts = {
                kind.__name__.replace("_", " "): sum(
                    (try_log(plant, kind, seed, Path(folder)) for plant, seed in cases),
                    Counter[str](),
                )
                for kind in kinds
            }
            counts[f"**all {group}**"] = sum(counts.values(), Counter[str]())
            for name, count in counts.items():
                cells = [count[key] for key in ("logs", "files", "bad", "both")]
                rows.append([name, *cells, count["passed"] if group == "sound" else ""])
    print_table(
        "What becomes of a log",
        ("Log", "Logs", "Files", "Misbehave", "Misbehave and GOOD", "Hold and GOOD"),
        rows,
        "A file misbehaves if its loop faults, passes an output limit, rings or oscillates.",
    )


if __name__ == "__main__":
    main(None)
