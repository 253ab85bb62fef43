"""Print the tables that the docs quote: all of them, or those named."""

import argparse
import importlib

from threadpoolctl import threadpool_limits

_NAMES = (
    "physical",
    "motion",
    "ordeals",
    "linear",
    "tuning",
    "poor_logs",
    "robot",
    "arms",
    "arm6",
    "faults",
    "stops",
    "paper",
    "plants",
    "change",
    "late",
    "quality",
    "speed",
    "latency",
    "endurance",
    "stall",
    "network",
    "fit_scale",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(_NAMES))
    names = parser.parse_args().names or _NAMES
    for name in names:
        if name not in _NAMES:
            parser.error(f"there is no benchmark {name!r}; there are: {', '.join(_NAMES)}")
    for name in names:
        module = importlib.import_module(f"benchmarks.{name}")
        with threadpool_limits(1):
            module.main()
