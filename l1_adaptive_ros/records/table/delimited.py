"""A table of text whose cells lie between separators."""

import re
from array import array
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats
from l1_adaptive_ros.records.serial.stamps import Stamps
from l1_adaptive_ros.records.table import cells as table_cells
from l1_adaptive_ros.records.table.cells import CellError, is_clock, is_missing, is_value, tidy
from l1_adaptive_ros.records.table.echo import joint_state_columns
from l1_adaptive_ros.records.table.layout import Layout
from l1_adaptive_ros.records.table.rows import SPACES, split_rows
from l1_adaptive_ros.records.table.source import Table

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)


class DelimitedTable(Table):
    """Reads only the columns that are asked for. `stamps`, if given, become the first column."""

    def __init__(
        self, text: str, layout: Layout, mark: str | None, stamps: Stamps | None = None
    ) -> None:
        super().__init__(list(layout.labels))
        self.layout, self._text, self._mark, self._stamps = layout, text, mark, stamps
        self._sample, self._units = layout.sample, layout.units
        self._lines = array("q")
        self._cells: dict[int, list[str]] = {}
        self._cut_column: int | None = None
        self._marks = table_cells.proven_marks(cell for row in layout.sample for cell in row)
        self._joints: list[str] = []
        self._starts_with_value = any(is_value(row[0]) for row in layout.sample)
        if stamps:
            self.stamped = self.from_device = True
            self.labels.insert(0, stamps.labels)
            self._units = ["", *layout.units]
            self._sample = [
                [stamps.cells[line - 1], *row]
                for line, row in zip(layout.sample_lines, layout.sample, strict=True)
            ]
        elif not any(layout.labels) and (named := joint_state_columns(layout.sample)):
            self._joints, self.labels, self.aliases = named
        if layout.stale_rows:
            self.notes.append(f"{layout.stale_rows} rows above the header are left out.")

    def is_dated(self, column: int) -> bool:
        return is_clock(next(filter(is_value, (row[column] for row in self._sample)), ""))

    def head(self, column: int) -> Floats:
        cells = [row[column] if is_value(row[column]) else "" for row in self._sample]
        try:
            if self.is_dated(column):
                return table_cells.read_clock(cells)
            mark = max(table_cells.proven_marks(cells), default=".")
            return table_cells.read_numbers(cells, mark)
        except CellError:
            return np.full(len(cells), np.nan)

    def load(self, columns: Collection[int]) -> None:
        self._cells = {column: [] for column in columns}
        width, filled = len(self.labels), 0
        for line, row in self._data_rows():
            if self._stamps:
                row.insert(0, self._stamps.cells[line - 1])
            if self._joints and list(map(tidy, row[3 : 3 + len(self._joints)])) != self._joints:
                raise InputError(
                    f"line {line} lists other joints than the first row, or in another order. "
                    "Keep one publisher's rows, or record a bag"
                )
            filled = len(row)
            row += [""] * (width - filled)
            self._lines.append(line)
            for column, cells in self._cells.items():
                cells.append(row[column])
        if not self._text[-1:].isspace():
            self._cut_column = filled - 1

    def values(self, column: int) -> Floats:
        cells = self._cells[column]
        if unit := self._units[column]:
            cells = [tidy(cell).removesuffix(unit) for cell in cells]
        if column == self._cut_column and table_cells.looks_cut(cells):
            self.notes.append(f"The last value, on line {self._lines[-1]}, looks cut short.")
            cells = [*cells[:-1], ""]
        with self._locating(column):
            if self.is_dated(column):
                return table_cells.read_clock(cells)
            mark = "." if self.stamped and column == 0 else self._mark
            mark = mark or table_cells.decimal_mark(cells, self._marks, self.layout.separator)
            return table_cells.read_numbers(cells, mark)

    def place(self, row: int, column: int) -> str:
        cell = self._cells[column][row].strip()[:60]
        return f"line {self._lines[row]}, column {self.title(column)}: {cell!r}"

    def _data_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows of data. Numbers in another shape may only end the table."""
        layout, width = self.layout, len(self.layout.labels)
        stray: tuple[int, str] | None = None
        messages, headers = array("q"), array("q")
        for line, row, is_comment in split_rows(self._text, layout.separator):
            if line < layout.first_line or is_comment or not "".join(row).strip():
                continue
            if any(cell[:1].isalpha() and _SUMMARY.fullmatch(cell.strip()) for cell in row):
                stray = stray or (line, "is a summary row")
            elif not row[0][:1].isdigit() and self._is_header(row):
                headers.append(line)
            elif not row[0][:1].isdigit() and self._is_message(row):
                messages.append(line)
            elif len(row) < layout.least_width:
                expected = f"has {len(row)} of the {layout.least_width} cells expected"
                stray = stray or (line, expected)
            elif stray:
                raise InputError(f"line {stray[0]} {stray[1]}, and more data follow it")
            elif len(row) > width and "".join(row[width:]).strip():
                raise InputError(
                    f"line {line} has {len(row)} cells, but the table has {width} columns. "
                    "A number that contains the separator needs quotes"
                )
            else:
                yield line, row
        if headers:
            self.warnings.append(
                f"The header comes again on line {headers[0]}, and is skipped. If another run "
                "begins there and the clock does not show it, give each run as a file."
            )
        if messages:
            self.notes.append(
                f"{len(messages)} lines of text among the rows are skipped, from line "
                f"{messages[0]}."
            )
        if stray:
            self.notes.append(
                f"The table is taken to end before line {stray[0]}, which {stray[1]}."
            )

    def _is_header(self, row: list[str]) -> bool:
        pairs = zip(row, self.layout.labels, strict=False)
        return len(row) > 1 and all(tidy(cell) in labels for cell, labels in pairs)

    def _is_message(self, row: list[str]) -> bool:
        """A message has words where a row begins with a value, and has not a row's shape."""
        layout = self.layout
        wordy = not any(is_value(tidy(cell)) for cell in row)
        shaped = layout.least_width <= len(row) <= len(layout.labels)
        if shaped and not (wordy and (layout.separator == SPACES or len(row) == 1)):
            return False
        first = tidy(row[0]).removesuffix(layout.units[0])
        if is_value(first) or (is_missing(first) and not first.startswith("--")):
            return False
        return self._starts_with_value or wordy

    @contextmanager
    def _locating(self, column: int) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise InputError(f"{self.place(error.row, column)} {error}") from error
