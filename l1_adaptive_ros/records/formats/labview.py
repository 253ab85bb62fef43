"""Read a LabVIEW measurement file (.lvm)."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats.limits import reading_as
from l1_adaptive_ros.records.recording import MAX_SAMPLES
from l1_adaptive_ros.records.table.arrays import Array, ArrayTable
from l1_adaptive_ros.records.table.cells import looks_cut, tidy
from l1_adaptive_ros.records.table.rows import LINE
from l1_adaptive_ros.records.table.source import Table

MAX_VALUES = 10_000_000  # the library keeps each as a Python object


def is_lvm(text: str) -> bool:
    """Tell the format by its first words."""
    return text[:100].lstrip().startswith("LabVIEW Measurement")


def read_lvm(text: str) -> Table:
    """Join the segments. The library's `read` is never used, for it unpickles a cache."""
    stated = re.search(r"Separator([\t,;])(?:Tab|Comma)", text[:2000])
    separator = stated[1] if stated else "\t"
    rows = max(text.count("\n"), text.count("\r"))
    if rows > MAX_SAMPLES or rows + text.count(separator) > MAX_VALUES:
        raise InputError(f"passes the limit of {MAX_SAMPLES:,} rows or {MAX_VALUES:,} values")
    with reading_as("an .lvm file"):
        from lvm_read import read_lines

        content = read_lines(_lines(text, separator), separator)
        segments = [content[place] for place in range(content["Segments"])]
        return _table([segment for segment in segments if len(segment["data"])], text, separator)


def _lines(text: str, separator: str) -> Iterator[str]:
    """Give the library what it expects: decimal points, and a blank line only before a segment."""
    unnamed = 0  # segments whose line of names has not come
    for found in LINE.finditer(text):
        line = found.group().rstrip("\r\n ")
        if line.startswith(f"Channels{separator}"):
            unnamed += 1
            yield "\n"
        if not line.strip(f"{separator} "):
            continue
        if line.startswith("X_Value"):
            unnamed -= 1
        else:
            line = line if line.isascii() else separator.join(map(tidy, line.split(separator)))
            line = line if separator == "," else line.replace(",", ".")
        yield line + "\n"
    if unnamed > 0:
        raise InputError("has a segment with no X_Value line before its rows")


def _table(segments: list[dict[str, Any]], text: str, separator: str) -> Table:
    if not segments:
        raise InputError("has no rows of data")
    first = segments[0]
    names = [name for name in first["Channel names"] if name != "Comment"]
    if any(segment["Channel names"] != first["Channel names"] for segment in segments):
        raise InputError("has segments with different channels. Save them as separate files")
    data = np.concatenate([_padded(segment["data"], len(names)) for segment in segments])
    tail = [line.rpartition(separator)[2] for line in text[-5000:].splitlines()]
    if not text[-1].isspace() and looks_cut(tail):
        data = data[:-1]
    step = next(iter(first.get("Delta_X", [])), np.nan)
    # Without a waveform's timing LabVIEW states a step of 1, and may count the rows.
    clock = ("X_Value", "time" if step == 1 else "time (s)")
    labels = [clock if name == "X_Value" else (tidy(name),) for name in names]
    table = ArrayTable([*labels], list(data.T))
    if step != 1 and 0 < step < np.inf:
        table.stated_period = "Delta_X", float(step)
    return table


def _padded(data: Array, width: int) -> Array:
    missing = max(0, width - data.shape[1])
    return np.pad(data[:, :width], ((0, 0), (0, missing)), constant_values=np.nan)
