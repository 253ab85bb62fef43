"""A table made of a file's named arrays, which need not be equally long."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import Any

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import MAX_SAMPLES, Floats
from l1_adaptive_ros.records.table.source import HEAD_ROWS, Table

MAX_COLUMNS = 10_000
_PERIOD = re.compile(r"(.*\.)?(ts|dt|period|sampl(e|ing)_?(time|period))", re.I)
_RATE = re.compile(r"(.*\.)?(fs|sampl(e|ing)_?(rate|frequency))", re.I)

Array = NDArray[Any]


class ArrayTable(Table):
    """Columns that are already numbers."""

    def __init__(self, labels: list[tuple[str, ...]], columns: list[Array]) -> None:
        super().__init__(labels)
        self._columns = columns

    def head(self, column: int) -> Floats:
        return _floats(self._columns[column][:HEAD_ROWS])

    def values(self, column: int) -> Floats:
        if len(self._columns[column]) > MAX_SAMPLES:
            raise InputError(
                f"column {self.title(column)} is longer than the limit of {MAX_SAMPLES:,} rows"
            )
        return _floats(self._columns[column])

    def is_dated(self, column: int) -> bool:
        return self._columns[column].dtype.kind in "mM"

    def share_rows(self, column: int, other: int) -> bool:
        return len(self._columns[column]) == len(self._columns[other])

    def place(self, row: int, column: int) -> str:
        return f"row {row + 1}, column {self.title(column)}: {self._columns[column][row]}"


class VariableTable(ArrayTable):
    """A workspace's variables. Their order means nothing, so names and lengths pair them."""

    def __init__(self, variables: Iterable[tuple[str, Array]]) -> None:
        super().__init__([], [])
        scalars = {}
        for name, value in variables:
            value = np.squeeze(value)
            if value.dtype.kind in "fiu" and value.ndim == 0:
                scalars[name] = float(value)
            elif value.dtype.kind in "fiubmM" and value.size and value.ndim in (1, 2):
                self._add_variable(name, value)
        if not self.labels:
            raise InputError("holds no vector or matrix of real numbers")
        self.stated_period = _stated_period(scalars)

    def beside(self, column: int) -> list[int]:
        def likeness(other: int) -> int:
            first, second = (self.labels[place][0][:100] for place in (column, other))
            return SequenceMatcher(None, first, second).find_longest_match().size

        others = (other for other in range(len(self.labels)) if self.share_rows(column, other))
        return sorted(others, key=likeness, reverse=True)

    def unnamed_clocks(self, column: int) -> list[int]:
        def is_even(other: int) -> bool:
            steps = np.diff(self.head(other))
            return bool(np.mean(np.abs(steps - steps.mean()) < 0.3 * steps.mean()) > 0.9)

        return list(filter(is_even, self.beside(column)))

    def _add_variable(self, name: str, value: Array) -> None:
        if value.ndim == 1:
            self._add((name,), value, name.rpartition(".")[2])
            return
        in_rows = value.shape[0] < value.shape[1]
        for place, signal in enumerate(value if in_rows else value.T):
            matlab = (f"{name}(:,{place + 1})", f"{name}({place + 1},:)")
            self._add((f"{name}[{place}]",), signal, f"{name}[:,{place}]", *matlab)

    def _add(self, labels: tuple[str, ...], values: Array, *aliases: str) -> None:
        if len(self.labels) == MAX_COLUMNS:
            raise InputError(f"holds more than the limit of {MAX_COLUMNS:,} signals")
        self.aliases[len(self.labels)] = aliases
        self.labels.append(labels)
        self._columns.append(values)


def _stated_period(scalars: dict[str, float]) -> tuple[str, float] | None:
    for name, value in scalars.items():
        if 1e-9 < value < 1e9 and (_PERIOD.fullmatch(name) or _RATE.fullmatch(name)):
            return name, value if _PERIOD.fullmatch(name) else 1 / value
    return None


def _floats(values: Array) -> Floats:
    if values.dtype.kind == "M":
        values = values - np.datetime64(0, "s")
    if values.dtype.kind == "m":
        values = values.astype("m8[ns]") / np.timedelta64(1, "s")
    floats = values.astype(np.float64)
    floats[~np.isfinite(floats)] = np.nan
    return floats
