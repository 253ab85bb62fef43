"""The one way in: any record's files, and the names of its signals."""

from collections.abc import Sequence
from pathlib import Path

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import is_bag
from l1_adaptive_ros.records.bag_signals import read_bag
from l1_adaptive_ros.records.recording import Recording
from l1_adaptive_ros.records.table.read import TableOptions, read_table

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
    if len(paths) != 1:
        raise InputError("give one record")
    if is_bag(paths[0]):
        return [read_bag(paths[0], *pair) for pair in pairs]
    return [read_table(paths[0], *pair, options) for pair in pairs]
