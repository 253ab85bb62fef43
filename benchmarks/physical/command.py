"""Take the user's path on each physical plant, and print the tables."""

import argparse
import contextlib
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product, repeat
from pathlib import Path

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from benchmarks.physical.measure import Outcome, measure, rivals_for
from benchmarks.physical.plant import Plant
from benchmarks.physical.plants import NAMES, select
from benchmarks.physical.search import rival
from benchmarks.physical.tables import TABLES, aims, table


def _parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.physical", description=__doc__)
    add = parser.add_argument
    add("--plants", nargs="+", default=[], choices=NAMES, metavar="NAME", help=", ".join(NAMES))
    add("--seeds", nargs="+", type=int, default=range(5), metavar="S", help="default: 0 1 2 3 4")
    add("--parts", nargs="+", default=list(TABLES), choices=TABLES, help="default: all")
    add("--jobs", type=int, default=1, metavar="N", help="processes to use (default: 1)")
    add("--keep", type=Path, metavar="DIR", help="keep the logs and the fitted files there")
    add("--picture", type=Path, metavar="FILE", help="draw the error part")
    arguments = parser.parse_args(words)
    if arguments.picture and "error" not in arguments.parts:
        parser.error("--picture needs the part `error`")
    return arguments


def _search(plant: Plant, kind: str) -> None:
    with threadpool_limits(1):
        rival(plant, kind)


def _measure(parts: Sequence[str], folder: Path, plant: Plant, seed: int) -> Outcome:
    with threadpool_limits(1):
        return measure(plant, seed, parts, folder)


def _outcomes(arguments: argparse.Namespace) -> list[list[Outcome]]:
    """For each plant, the outcome of each seed."""
    plants, seeds, parts = select(arguments.plants), arguments.seeds, arguments.parts
    with contextlib.ExitStack() as stack:
        folder = arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(parents=True, exist_ok=True)
        each = map
        if arguments.jobs > 1:
            each = stack.enter_context(ProcessPoolExecutor(arguments.jobs)).map
        for kind in rivals_for(parts):  # first, so that no two processes make the same search
            list(each(_search, plants, repeat(kind)))
        cases = list(product(plants, seeds))
        results = each(partial(_measure, parts, folder), *zip(*cases, strict=True))
        outcomes = list(tqdm(results, total=len(cases), unit="case", leave=False, disable=None))
    return [outcomes[first : first + len(seeds)] for first in range(0, len(cases), len(seeds))]


def main(words: Sequence[str] | None = None) -> None:
    """The first run on a plant searches its rivals, and keeps them in the user's cache."""
    arguments = _parse(words)
    plants = _outcomes(arguments)
    for part in arguments.parts:
        print(table(part, plants))
    print(aims(arguments.parts, plants))
    for outcome in (outcome for seeds in plants for outcome in seeds):
        for trouble in outcome.troubles:
            print(f"- {outcome.plant.name}, seed {outcome.seed}, {trouble}")
    if arguments.picture:
        from benchmarks.physical.picture import save

        save(arguments.picture, plants)
