"""Read nested messages: a JSON document, or the YAML that `ros2 topic echo` prints."""

import json
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import yaml

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats.limits import reading_as
from l1_adaptive_ros.records.recording import Floats
from l1_adaptive_ros.records.table.arrays import MAX_COLUMNS, Array, ArrayTable, VariableTable
from l1_adaptive_ros.records.table.cells import CellError, is_clock, read_clock
from l1_adaptive_ros.records.table.source import Table

MAX_BYTES = 32 * 2**20  # the libraries keep each value as a Python object
MAX_VALUES = 20_000_000  # messages times fields
_DEEPEST = 20
_LONGEST_NAME = 100
_JSON_START = re.compile(r'\s*(?:\[\s*[\[{]|\{\s*")')
_JSON_LINES = re.compile(r"\s*[\[{][^\r\n]*[\]}] *[\r\n]\s*[^\s\]},]")
_END = re.compile(r"^---\r?$", re.M)
_NESTED = re.compile(r"^\w+:\r?\n(?:  \w+:|- )", re.M)
_REMARK = re.compile(r"^(?:WARNING: |A message was lost|\ttotal count).*\n", re.M)
_JOINT_FIELDS = ("position", "velocity", "effort")
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

Fields = Iterator[tuple[str, Any]]


def is_json(text: str) -> bool:
    """Tell one document from an object on each line, which is read as labelled text."""
    top = text[:20_000]
    return bool(_JSON_START.match(top)) and not _JSON_LINES.match(top)


def is_echo(text: str) -> bool:
    """Tell messages with nested fields, each ended by `---`."""
    top = text[:100_000]
    return bool(_END.search(top) and _NESTED.search(top))


def read_json(text: str) -> Table:
    """Read a list of samples, or an object of such lists."""
    _check_size(text)
    with reading_as("JSON"):
        return VariableTable(_limited(_variables("", json.loads(text), 0)))


def read_echo(text: str) -> Table:
    """Read the whole messages. The last may have been cut, and then has no `---`."""
    _check_size(text)
    text = _REMARK.sub("", text[: text.rindex("\n---") + 1])
    with reading_as("the output of `ros2 topic echo`"):
        columns = _columns(map(_by_joint, _documents(text)))
    if not columns:
        raise InputError("holds no numbers")
    table = ArrayTable([(name,) for name in columns], list(columns.values()))
    table.aliases = {place: _short_names(name) for place, name in enumerate(columns)}
    return table


def _check_size(text: str) -> None:
    if len(text) > MAX_BYTES:
        raise InputError(
            f"larger than the limit of {MAX_BYTES / 2**20:g} MiB for JSON and YAML. Use CSV, or "
            "one JSON object on each line"
        )


def _documents(text: str) -> Iterator[dict[str, str]]:
    """Yield each message's scalars by their paths. Events build no object and follow no alias."""
    fields: dict[str, str] = {}
    path: list[int | str | None] = []  # a list's next place, or a mapping's key, once it is read
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            _check_depth(len(path))
            path.append(0 if isinstance(event, yaml.SequenceStartEvent) else None)
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            path.pop()
        elif isinstance(event, yaml.DocumentEndEvent) and fields:
            yield fields
            fields = {}
        elif isinstance(event, yaml.ScalarEvent) and path:
            if path[-1] is None:
                path[-1] = event.value[:_LONGEST_NAME]
                continue
            name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
            fields[name.lstrip(".")] = event.value
            _check_fields(len(fields))
        if path:
            path[-1] = path[-1] + 1 if isinstance(path[-1], int) else None


def _by_joint(message: dict[str, str]) -> Fields:
    """A JointState's values go by their joint's name, whose place may change."""
    for name, value in message.items():
        field, _, place = name.partition("[")
        joint = message.get(f"name[{place}") if field in _JOINT_FIELDS else None
        yield (f"{field}[{joint}]" if joint else name), value


def _short_names(name: str) -> tuple[str, ...]:
    parts = name.split(".")
    return (*(".".join(parts[start:]) for start in range(1, len(parts))), name.partition("[")[0])


def _variables(name: str, value: Any, depth: int) -> Iterator[tuple[str, Array]]:
    _check_depth(depth)
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _variables(f"{name}.{key}".lstrip(".")[-_LONGEST_NAME:], inner, depth + 1)
    elif isinstance(value, list) and value and _is_longer(value[0], len(value)):
        for place, signal in enumerate(value):
            yield from _variables(f"{name or 'data'}[{place}]", signal, depth + 1)
    elif isinstance(value, list):
        for field, column in _columns(_fields("", one, depth) for one in value).items():
            yield f"{name}{field}".lstrip(".") or "data", column
    elif isinstance(value, int | float):
        yield name, np.array(float(value))


def _limited(variables: Iterable[tuple[str, Array]]) -> Iterator[tuple[str, Array]]:
    total = 0
    for name, values in variables:
        _check_values(total := total + values.size)
        yield name, values


def _is_longer(value: Any, count: int) -> bool:
    return isinstance(value, list) and len(value) > count


def _fields(name: str, value: Any, depth: int) -> Fields:
    _check_depth(depth)
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _fields(f"{name}.{key[:_LONGEST_NAME]}", inner, depth + 1)
    elif isinstance(value, list):
        for place, inner in enumerate(value):
            yield from _fields(f"{name}[{place}]", inner, depth + 1)
    else:
        yield name, value


def _check_depth(depth: int) -> None:
    if depth > _DEEPEST:
        raise InputError(f"is nested deeper than the limit of {_DEEPEST} levels")


def _check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(f"passes the limit of {MAX_VALUES:,} values")


def _check_fields(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_COLUMNS:,} fields in a sample")


def _columns(messages: Iterable[Fields]) -> dict[str, Array]:
    """A column for each field that holds numbers or dates, with NaN where a message lacks it."""
    numbers: dict[str, tuple[array[int], array[float]]] = {}
    dates: dict[str, dict[int, str]] = {}
    count = 0
    for count, message in enumerate(messages, start=1):
        for name, value in message:
            _check_fields(len(numbers) + len(dates))
            try:
                number = float(value)
            except (TypeError, ValueError, OverflowError):
                if isinstance(value, str) and is_clock(value):
                    dates.setdefault(name, {})[count - 1] = value
                continue
            if name not in numbers:
                numbers[name] = array("q"), array("d")
            numbers[name][0].append(count - 1)
            numbers[name][1].append(number)
        _check_values(count * (len(numbers) + len(dates)))
    columns = {name: _dates(name, cells, count) for name, cells in dates.items()}
    return columns | {name: _filled(count, *entries) for name, entries in numbers.items()}


def _filled(count: int, rows: "array[int]", values: "array[float]") -> Floats:
    column = np.full(count, math.nan)
    column[np.array(rows)] = values
    return column


def _dates(name: str, cells: dict[int, str], count: int) -> Array:
    try:
        seconds = read_clock([cells.get(row, "") for row in range(count)])
    except CellError as error:
        raise InputError(f"sample {error.row + 1}, {name}: {cells[error.row]!r} {error}") from error
    return np.rint(seconds * 1e6).astype("m8[us]")
