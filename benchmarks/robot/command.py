"""Tune the shipped robots from limits, track setpoints on all joints, and print the table."""

import argparse
import contextlib
import importlib
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml
from threadpoolctl import threadpool_limits

from benchmarks.robot.trial import ROBOTS, UnfinishedError, limits_of, run, scenario, searched_pids

_TITLES = ("Robot", "Seed", "Joint", "PID's error", "Ours / PID", "Our roughness", "PID's")


def _parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.robot", description=__doc__)
    add = parser.add_argument
    add("--robots", nargs="+", default=list(ROBOTS), choices=ROBOTS, help="default: both")
    add("--seeds", nargs="+", type=int, default=[0], metavar="S", help="default: 0")
    add("--in-process", action="store_true", help="with no ROS, as fast as it can")
    add("--keep", type=Path, metavar="DIR", help="keep the tuned files there, and reuse them")
    return parser.parse_args(words)


def _at_full_speed(file: Path) -> Path:
    """A copy with no limit on speed or acceleration, since the PIDs keep none."""
    content, copy = yaml.safe_load(file.read_text("utf-8")), file.with_stem(f"{file.stem}_free")
    for name in ("output_rate", "output_acceleration"):
        content["/**"]["ros__parameters"].get("limits", {}).pop(name, None)
    copy.write_text(yaml.safe_dump(content), "utf-8")
    return copy


def _rows(name: str, seed: int, file: Path, in_process: bool) -> Iterator[tuple[str, ...]]:
    way = importlib.import_module(f"benchmarks.robot.{'in_process' if in_process else 'over_dds'}")
    config = limits_of(name, scenario(name, seed))
    pid = run(config, searched_pids(name))
    try:
        if not file.exists():
            way.tune(name, seed, file)
        ours = way.track(name, seed, _at_full_speed(file))
    except UnfinishedError as error:
        yield ("all", "", str(error), "", "")
        return
    for place, joint in enumerate(config.joints):
        errors = f"{pid.error[place]:.3g}", f"{ours.error[place] / pid.error[place]:.2f}"
        yield (joint, *errors, f"{ours.roughness[place]:.1%}", f"{pid.roughness[place]:.1%}")


def main(words: Sequence[str] | None = None) -> None:
    """The first run on a robot searches its PIDs, which takes minutes."""
    arguments = _parse(words)
    print(f"| {' | '.join(_TITLES)} |\n{'| --- ' * len(_TITLES)}|")
    with contextlib.ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        folder = arguments.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.robots:
            for seed in arguments.seeds:
                file = folder.absolute() / f"{name}_seed{seed}.yaml"
                for row in _rows(name, seed, file, arguments.in_process):
                    print(f"| {name} | {seed} | {' | '.join(row)} |", flush=True)
