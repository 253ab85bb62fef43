"""Read a command and an output from a table, however it was saved."""

import re
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from l1_adaptive_ros.config.text import read_text
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import MAX_SAMPLES, Floats, Recording, Series
from l1_adaptive_ros.records.table import cells as table_cells
from l1_adaptive_ros.records.table import clock as table_time
from l1_adaptive_ros.records.table.cells import CellError, is_clock, is_number, tidy
from l1_adaptive_ros.records.table.layout import Layout, find_layout, split_rows

MAX_TABLE_BYTES = 256 * 2**20
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)
_UNIT_SUFFIX = re.compile(r"\s*[(\[][^(\[]*[)\]]$")


@dataclass(frozen=True)
class TableOptions:
    """What the user says about a table. None: work it out."""

    time: str | None = None
    time_unit: str | None = None
    decimal_mark: str | None = None
    row_period: float | None = None  # stands in for a time column
    period: float | None = None  # the period asked of the model


def read_table(path: Path, command_name: str, output_name: str, options: TableOptions) -> Recording:
    """Read two columns, each given by its name or its number from 1."""
    text = read_text(path, MAX_TABLE_BYTES).replace("\0", "")
    try:
        if text.startswith("PK\x03\x04"):
            raise InputError("this is a workbook or an archive. Save the table as CSV")
        if max(text.count("\n"), text.count("\r")) > MAX_SAMPLES + 1:
            raise InputError(f"longer than the limit of {MAX_SAMPLES:,} rows")
        return _read(text, command_name, output_name, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _read(text: str, command_name: str, output_name: str, options: TableOptions) -> Recording:
    layout = find_layout(text)
    signals = [_find_column(layout, name) for name in (command_name, output_name)]
    if signals[0] == signals[1]:
        raise InputError(f"--input and --output are both column {layout.title(signals[0])}")
    clock = None
    if options.time is not None:
        clock = _find_column(layout, options.time)
    elif options.row_period is None:
        clock = table_time.find_time_column(layout, signals)
    columns = _Columns(text, layout, signals if clock is None else [*signals, clock], options)
    command, output = (columns.numbers(column) for column in signals)
    if clock is None:
        spacing = options.row_period or options.period
        time = np.arange(len(output), dtype=np.float64) * (spacing or 1.0)
        if spacing:
            columns.notes.append(f"The rows are taken to be {spacing:g} s apart.")
        return Recording(
            Series(time, command), Series(time, output), spacing is not None, tuple(columns.notes)
        )
    time = columns.seconds(clock)
    return Recording(*_streams(time, command, output), notes=tuple(columns.notes))


def _streams(time: Floats, command: Floats, output: Floats) -> tuple[Series, Series]:
    """Tell empty cells that mean "no new message" from those that mean "lost"."""
    sent, measured = np.isfinite(command), np.isfinite(output)
    rows = np.flatnonzero((sent | measured) & np.isfinite(time))
    if rows.size and time[rows[0]] > time[rows[-1]]:
        rows = rows[::-1]
    interleaved = np.sum((sent & measured)[rows]) < 0.7 * len(rows)
    command_rows = rows[sent[rows]] if interleaved else rows
    output_rows = rows[measured[rows]] if interleaved else rows
    return (
        Series(time[command_rows], command[command_rows]),
        Series(time[output_rows], output[output_rows]),
    )


def _find_column(layout: Layout, name: str) -> int:
    wanted = tidy(name)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(layout.labels):
        return int(wanted) - 1
    as_exported = re.sub(r"[:.]", "/", wanted)  # PlotJuggler's spelling of /topic:field.path
    for matches in (
        lambda label: label == wanted,
        lambda label: label.casefold() == wanted.casefold(),
        lambda label: _UNIT_SUFFIX.sub("", label).casefold() == wanted.casefold(),
        lambda label: label == as_exported,
    ):
        found = [place for place, labels in enumerate(layout.labels) if any(map(matches, labels))]
        if len(found) == 1:
            return found[0]
        if found:
            titles = ", ".join(map(layout.title, found))
            raise InputError(f"{name!r} names several columns: {titles}. Give its number")
    if not any(layout.labels):
        raise InputError(
            f"no column {name!r}. The table has no header, so give a number from 1 to "
            f"{len(layout.labels)}"
        )
    titles = ", ".join(layout.title(place) for place, labels in enumerate(layout.labels) if labels)
    raise InputError(f"no column {name!r}. The columns are: {titles}")


class _Columns:
    """The cells of some columns, with the line that each row came from."""

    def __init__(self, text: str, layout: Layout, wanted: list[int], options: TableOptions) -> None:
        self.layout, self.options = layout, options
        self.notes: list[str] = []
        self.lines = array("q")
        self.cells: dict[int, list[str]] = {column: [] for column in wanted}
        width = len(layout.labels)
        for line, row in self._data_rows(text):
            row += [""] * (width - len(row))
            self.lines.append(line)
            for column, cells in self.cells.items():
                cells.append(row[column])
        self.marks = table_cells.proven_marks(cell for row in layout.sample for cell in row)

    def _data_rows(self, text: str) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows of data. Rows of another shape may only end the table."""
        layout, width = self.layout, len(self.layout.labels)
        stray: tuple[int, str] | None = None
        for line, row, is_comment in split_rows(text, layout.separator):
            if line < layout.first_line or is_comment or not "".join(row).strip():
                continue
            if len(row) < layout.least_width:
                stray = stray or (
                    line,
                    f"has {len(row)} of the {layout.least_width} cells expected",
                )
            elif any(cell[:1].isalpha() and _SUMMARY.fullmatch(cell.strip()) for cell in row):
                stray = stray or (line, "is a summary row")
            elif stray:
                raise InputError(f"line {stray[0]} {stray[1]}, and more data follow it")
            elif len(row) > width and "".join(row[width:]).strip():
                raise InputError(
                    f"line {line} has {len(row)} cells, but the table has {width} columns. "
                    "A number that contains the separator needs quotes"
                )
            else:
                yield line, row
        if stray:
            self.notes.append(
                f"The table is taken to end before line {stray[0]}, which {stray[1]}."
            )

    def numbers(self, column: int) -> Floats:
        cells = self.cells[column]
        with self._locating(column):
            mark = self.options.decimal_mark or table_cells.decimal_mark(
                cells, self.marks, self.layout.separator
            )
            values = table_cells.read_numbers(cells, mark)
        if np.isnan(values).all():
            raise InputError(f"column {self.layout.title(column)} holds no numbers")
        return values

    def seconds(self, column: int) -> Floats:
        """Read the time column as seconds from its earliest value."""
        cells, title = self.cells[column], self.layout.title(column)
        first = next((cell for cell in map(tidy, cells) if is_number(cell) or is_clock(cell)), "")
        with self._locating(column):
            if is_clock(first):
                times, unit = table_cells.read_clock(cells), "s"
                self.notes.append(f"Time is column {title}.")
            else:
                times = self.numbers(column)
                unit = self._unit(column, times)
            known = np.flatnonzero(np.isfinite(times))
            steps = np.diff(times[known])
            newest_first = np.sum(steps < 0) > np.sum(steps > 0)
            if (wrong := np.flatnonzero(steps > 0 if newest_first else steps < 0)).size:
                raise CellError(
                    int(known[wrong[0] + 1]),
                    "is out of order in time. Sort or split the table, name another column with "
                    "--time, or pass --row-period",
                )
        return np.asarray((times - np.nanmin(times)) * table_time.UNITS[unit])

    def _unit(self, column: int, times: Floats) -> str:
        options, title = self.options, self.layout.title(column)
        if unit := options.time_unit or table_time.time_unit(self.layout, column, times):
            self.notes.append(f"Time is column {title}, in {unit}.")
            return unit
        guessed = options.time is None and not table_time.is_named_time(self.layout, column)
        counts = np.nanmedian(np.diff(times)) == 1 and not np.any(times % 1 > 0)
        if guessed and counts and options.period not in (None, 1.0):
            raise InputError(
                f"column {title} may count seconds or rows. Pass --time {column + 1} for "
                "seconds, or --row-period with the time between rows"
            )
        self.notes.append(f"Time is column {title}, taken as seconds (see --time, --time-unit).")
        return "s"

    @contextmanager
    def _locating(self, column: int) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            cell = self.cells[column][error.row].strip()[:60]
            place = f"line {self.lines[error.row]}, column {self.layout.title(column)}"
            raise InputError(f"{place}: {cell!r} {error}") from error
