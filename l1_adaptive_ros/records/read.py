"""The one way in: any record's files, and the names of its signals."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import is_bag
from l1_adaptive_ros.records.bag_signals import read_bags, span_if_whole
from l1_adaptive_ros.records.recording import Recording, join_runs
from l1_adaptive_ros.records.table.read import (
    Pairs,
    TableOptions,
    labels_if_whole,
    read_pairs,
    read_two_tables,
)

__all__ = ["TableOptions", "read_record", "read_records"]


def read_record(
    paths: Sequence[Path], command: str, output: str, options: TableOptions
) -> Recording:
    """Read a command and an output: from one file or bag, from one each, or from several runs."""
    return read_records(paths, [(command, output)], options)[0]


def read_records(
    paths: Sequence[Path], pairs: Pairs, options: TableOptions, as_runs: bool = False
) -> list[Recording]:
    """Read a recording for each pair of a command's and an output's name.

    Two files are the command's and the output's, unless each has both, or `as_runs` is set.
    """
    if all(map(is_bag, paths)):
        _refuse_table_options(options)
    if (
        len(paths) == 2
        and not as_runs
        and (apart := _read_if_apart(paths[0], paths[1], pairs, options))
    ):
        return apart
    runs = [
        read_bags([path], pairs) if is_bag(path) else read_pairs(path, pairs, options)
        for path in paths
    ]
    return list(map(join_runs, zip(*runs, strict=True)))


def _read_if_apart(
    first: Path, second: Path, pairs: Pairs, options: TableOptions
) -> list[Recording] | None:
    if is_bag(first) != is_bag(second):
        raise InputError(
            f"of {first} and {second}, one is a bag. Give two bags or two tables, or pass --runs"
        )
    doubt = f"The command is read from {first.name} and the output from {second.name}. "
    doubt += "If they are two runs, pass --runs."
    if is_bag(first):
        one, other = (span_if_whole(path, pairs) for path in (first, second))
        if one and other and (one[1] < other[0] or other[1] < one[0]):
            return None
        apart, doubted = read_bags([first, second], pairs), bool(one and other)
    else:
        labels = [labels_if_whole(path, pairs, options) for path in (first, second)]
        doubted = None not in labels and not first.samefile(second)
        # Any two wide tables have the same column numbers, so only equal headers show two runs.
        numbered = any(name.strip().isdecimal() for pair in pairs for name in pair)
        if doubted and (not numbered or (labels[0] == labels[1] and any(labels[0] or ()))):
            return None
        if labels.count(None) == 1 and not numbered:
            doubted, partial = True, (first, second)[labels.index(None)]
            doubt = f"{partial.name} lacks a signal, so the files give one each, not two runs."
        apart = read_two_tables(first, second, pairs, options)
    if not doubted:
        return apart
    return [replace(recording, warnings=(*recording.warnings, doubt)) for recording in apart]


def _refuse_table_options(options: TableOptions) -> None:
    given = {
        "--time": options.time,
        "--time-unit": options.time_unit,
        "--row-period": options.row_period,
        "--decimal": options.decimal_mark,
    }
    for flag, value in given.items():
        if value is not None:
            raise InputError(f"{flag} does not go with a bag")
