"""Run the ordeals, and print how adapting compares with the fixed law."""

import argparse
import contextlib
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.ordeals.trial import NAMES, Outcome, file_of, ordeal
from benchmarks.scenarios import print_table, verdict

COUNT = 512
CLOSE, WORST = 1.25, 2.0


def _row(name: str, outcomes: Sequence[Outcome]) -> tuple[object, ...]:
    return (
        *(name, len(outcomes), sum(o.adapting.changes > 0 for o in outcomes)),
        sum(o.adapting.cooled for o in outcomes),
        *(
            sum(bool(o.adapting.fault) for o in outcomes),
            sum(bool(o.fixed.fault) for o in outcomes),
        ),
        *(sum(o.ratio > CLOSE for o in outcomes), f"{max(o.ratio for o in outcomes):.2f}"),
    )


def main(words: Sequence[str] | None = None) -> None:
    """Print the table, and each ordeal that missed."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ordeals", description=__doc__)
    parser.add_argument("--first", type=int, default=20_000, help="the first seed")
    parser.add_argument("--count", type=int, default=COUNT)
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the fitted files there")
    arguments = parser.parse_args(words)
    seeds = range(arguments.first, arguments.first + arguments.count)
    with contextlib.ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        folder = arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(parents=True, exist_ok=True)
        for seed in seeds:  # first, so that no two processes write one file
            file_of(NAMES[seed % len(NAMES)], seed, folder)
        pool = stack.enter_context(ProcessPoolExecutor(arguments.jobs))
        outcomes = list(pool.map(partial(ordeal, folder=folder), seeds))
    groups = {name: [o for o in outcomes if o.plant == name] for name in NAMES}
    harmed = [o for o in outcomes if o.adapting.fault and not o.fixed.fault]
    close = sum(o.ratio <= CLOSE for o in outcomes) / len(outcomes)
    print_table(
        "Ordeals, adapting and fixed",
        (
            *(
                "Plant",
                "Ordeals",
                "Model changed",
                "Law cooled",
                "Faults, adapting",
                "Faults, fixed",
            ),
            *(f"Peak over {CLOSE} times", "Worst ratio"),
        ),
        [_row(name, group) for name, group in {**groups, "all": outcomes}.items() if group],
        f"No fault that the fixed law has not: {verdict(not harmed)}. Within {CLOSE} times in "
        f"{close:.1%}, against 99%: {verdict(close >= 0.99)}. Never over {WORST:g} times: "
        f"{verdict(all(o.ratio <= WORST for o in outcomes))}.",
    )
    for o in outcomes:
        if o.ratio > CLOSE or o.adapting.fault:
            acts = ", ".join(o.acts)
            print(f"- {o.plant}, seed {o.seed} ({acts}): {o.ratio:.2f}. {o.adapting.fault}")
