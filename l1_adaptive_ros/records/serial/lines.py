"""Gather a log's lines by their wording, so that each wording is worked out once."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import MAX_SAMPLES
from l1_adaptive_ros.records.serial.fields import Field, Spelling, name_fields
from l1_adaptive_ros.records.table.cells import tidy
from l1_adaptive_ros.records.table.rows import LINE

MAX_WORDINGS = 20_000
MAX_LINE = 10_000  # characters
_VALUE = r"[-+]?(?:\d+(?:\.\d*)?(?:e[-+]?\d+)?|nan|inf)"
_TELEPLOT = re.compile(
    rf">([^:|,]+)(?:,[^:|]*)?:((?:\d+(?:\.\d+)?:{_VALUE}(?:;|(?![\d:])))+)(§[^|]*)?(\|.*)?", re.I
)


@dataclass
class Wording:
    """The lines that differ only in their numbers."""

    fields: list[Field]
    sizes: tuple[int, ...]  # how many numbers each field has
    entries: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


def gather(text: str, spelling: Spelling) -> tuple[list[Wording], "array[int]", "array[float]"]:
    """Return the wordings, and each entry's line and Teleplot time, which is NaN if it has none."""
    wordings: dict[tuple[object, ...], Wording] = {}
    lines, times = array("q"), array("d")
    for number, time, line in _entries(text):
        parts = spelling.run.split(line)
        if len(parts) == 1:
            continue
        try:
            values, sizes = list(map(float, parts[1::2])), None
        except ValueError:
            runs = [spelling.number.findall(run) for run in parts[1::2]]
            values = [_number(cell) for run in runs for cell in run]
            sizes = tuple(map(len, runs)) if len(values) > len(runs) else None
        if (wording := wordings.get(key := (sizes, *parts[::2]))) is None:
            if len(wordings) == MAX_WORDINGS:
                raise InputError(
                    f"line {number} passes the limit of {MAX_WORDINGS:,} differently worded lines"
                )
            fields = list(name_fields(parts[::2], spelling.assigned))
            wording = wordings[key] = Wording(fields, sizes or (1,) * len(fields))
        wording.entries.append(len(lines))
        wording.values.extend(values)
        lines.append(number)
        times.append(time)
    return list(wordings.values()), lines, times


def _entries(text: str) -> Iterator[tuple[int, float, str]]:
    points, unknown = 0, float("nan")
    for number, found in enumerate(LINE.finditer(text), start=1):
        line = tidy(found.group())
        if len(line) > MAX_LINE:
            raise InputError(f"line {number} is longer than the limit of {MAX_LINE:,} characters")
        if line.startswith("#"):
            continue
        if not (line.startswith(">") and (match := _TELEPLOT.fullmatch(line))):
            yield number, unknown, line
        elif "xy" not in (match[4] or ""):
            for point in match[2].rstrip(";").split(";"):
                time, _, value = point.partition(":")
                yield number, float(time), f"{match[1]}:{value}{match[3] or ''}"
                points += 1
            if points > MAX_SAMPLES:
                raise InputError(f"holds more than the limit of {MAX_SAMPLES:,} points")


def _number(cell: str) -> float:
    """Arduino prints `ovf` for a number too large to print, and JSON has `null`."""
    return float("nan") if cell[-1] in "fFlL" else float(cell.replace(",", "."))
