"""Write one HTML page on a recorded run: error, bound, command, estimates and a verdict."""

import argparse
from itertools import count
from pathlib import Path

from l1_adaptive_ros.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="a rosbag2 folder, or one of its storage files")
    add("--out", type=Path, metavar="FILE", help="default: a free name in the current folder")
    add("--force", action="store_true", help="overwrite the page")
    add("--namespace", metavar="NS", help="the loop to report on, if the bag holds several")
    add("--joint", metavar="NAME", help="report on this joint alone")
    add("--config", metavar="CONFIG", help="the run's parameter file, if the bag lacks it")
    add("--part", type=int, metavar="N", help="if the parameters changed (default: the last part)")


def run(arguments: argparse.Namespace) -> int:
    """Write the page and print its verdict. The exit code is 0 whatever that is."""
    from l1_adaptive_ros.config.load import load_config, locate_config
    from l1_adaptive_ros.fit.output import save
    from l1_adaptive_ros.report.loop_section import describe_replay
    from l1_adaptive_ros.report.page import render_page
    from l1_adaptive_ros.report.run import read_runs
    from l1_adaptive_ros.report.study import study_run, worst_first

    bag = arguments.bag.resolve()
    bag = bag.parent if bag.name == "metadata.yaml" else bag
    if arguments.out:
        _check_out(arguments.out, arguments.force)
    config = load_config(locate_config(arguments.config)) if arguments.config else None
    records = read_runs(arguments.bag, arguments.namespace, config, arguments.part, arguments.joint)
    out = arguments.out or _free_name(bag, arguments.force)
    studies = worst_first([study_run(record) for record in records])
    save(out, render_page(bag.name, studies).encode(), arguments.force)
    for record, replay, _, verdict in studies:
        prefix = f"{record.joint}: " if record.joint else ""
        print(f"{prefix}{verdict.grade.value}.", *verdict.reasons, sep="\n  ")
        print(describe_replay(replay))
    print(f"Wrote {out}")
    return 0


def _check_out(out: Path, force: bool) -> None:
    # The suffix also keeps --force away from the bag's own files.
    if out.is_dir() or out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: name an HTML file, such as run.html")
    if not out.parent.is_dir():
        raise InputError(f"--out {out}: the folder {out.parent} does not exist")
    if out.exists() and not force:
        raise InputError(f"{out} exists. Choose another --out, or pass --force")


def _free_name(bag: Path, force: bool) -> Path:
    from l1_adaptive_ros.fit.output import is_kept_read_only

    if is_kept_read_only(bag) or is_kept_read_only(bag / "metadata.yaml"):
        raise InputError("nothing is written among read-only files. Pass --out FILE")
    stem = bag.name if bag.is_dir() else bag.stem
    paths = (Path(f"{stem}_report{f'_{n}' if n > 1 else ''}.html") for n in count(1))
    return next(path for path in paths if force or not (path.exists() or path.is_symlink()))
