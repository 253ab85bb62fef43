"""Print the PIDs' errors on each arm."""

import argparse
from collections.abc import Sequence

from benchmarks.arms.arms import ARMS, EVERY
from benchmarks.arms.rivals import Pids, searched
from benchmarks.arms.trial import moves, run


def main(words: Sequence[str] | None = None) -> None:
    """The first run on an arm searches its PIDs, which takes minutes."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arms", description=__doc__)
    parser.add_argument("--arms", nargs="+", default=list(ARMS), choices=EVERY)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0], metavar="S")
    arguments = parser.parse_args(words)
    for arm in map(EVERY.__getitem__, arguments.arms):
        for seed in arguments.seeds:
            trace = run(arm, seed, moves(arm, seed), Pids(arm, searched(arm)))
            print(arm.name, seed, trace.error(), trace.roughness())
