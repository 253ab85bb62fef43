"""The one way in: any record's files, and the names of its signals."""

from collections.abc import Sequence
from pathlib import Path

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import is_bag
from l1_adaptive_ros.records.bag_signals import read_bags
from l1_adaptive_ros.records.recording import Recording
from l1_adaptive_ros.records.table.read import TableOptions, read_pairs, read_two_tables

__all__ = ["TableOptions", "read_record", "read_records"]


def read_record(
    paths: Sequence[Path], command: str, output: str, options: TableOptions
) -> Recording:
    """Read a command and an output from one file or bag, or from one each."""
    return read_records(paths, [(command, output)], options)[0]


def read_records(
    paths: Sequence[Path], pairs: Sequence[tuple[str, str]], options: TableOptions
) -> list[Recording]:
    """Read a recording for each pair of a command's and an output's name."""
    if len(paths) not in (1, 2):
        raise InputError(
            f"{len(paths)} records are given. Give one, or the command's and then the output's"
        )
    if all(map(is_bag, paths)):
        _refuse_table_options(options)
        return read_bags(paths, pairs)
    if any(map(is_bag, paths)):
        raise InputError(f"of {paths[0]} and {paths[1]}, one is a bag. Give two bags or two tables")
    if len(paths) == 2:
        return read_two_tables(paths[0], paths[1], pairs, options)
    return read_pairs(paths[0], pairs, options)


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
