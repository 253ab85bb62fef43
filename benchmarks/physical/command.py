"""Take the user's path on each physical plant, and print the tables."""

import argparse
import contextlib
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.physical.measure import Outcome, measure
from benchmarks.physical.plant import Plant
from benchmarks.physical.plants import PLANTS, select
from benchmarks.physical.tables import TABLES, table


def _parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.physical", description=__doc__)
    add = parser.add_argument
    names = [*PLANTS, "design", "aside", "all"]
    add("--plants", nargs="+", default=[], choices=names, metavar="NAME", help=", ".join(names))
    add("--seeds", nargs="+", type=int, default=range(5), metavar="S", help="default: 0 1 2 3 4")
    add("--parts", nargs="+", default=list(TABLES), choices=TABLES, help="default: all")
    add("--jobs", type=int, default=1, metavar="N", help="processes to use (default: 1)")
    add("--keep", type=Path, metavar="DIR", help="keep the logs and the fitted files there")
    add("--picture", type=Path, metavar="FILE", help="draw the error part")
    arguments = parser.parse_args(words)
    if arguments.picture and "error" not in arguments.parts:
        parser.error("--picture needs the part `error`")
    return arguments


def _measure_seeds(arguments: argparse.Namespace, folder: Path, plant: Plant) -> list[Outcome]:
    with threadpool_limits(1):
        return [measure(plant, seed, arguments.parts, folder) for seed in arguments.seeds]


def main(words: Sequence[str] | None = None) -> None:
    """The first run on a plant searches its rivals, which takes about a minute."""
    arguments = _parse(words)
    with contextlib.ExitStack() as stack:
        folder = arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(parents=True, exist_ok=True)
        each = map
        if arguments.jobs > 1:
            each = stack.enter_context(ProcessPoolExecutor(arguments.jobs)).map
        plants = list(each(partial(_measure_seeds, arguments, folder), select(arguments.plants)))
    for part in arguments.parts:
        print(table(part, plants))
    for outcome in (outcome for seeds in plants for outcome in seeds):
        for trouble in outcome.troubles:
            print(f"- {outcome.plant.name}, seed {outcome.seed}, {trouble}")
    if arguments.picture:
        from benchmarks.physical.picture import save

        save(arguments.picture, plants)
