"""Find a table's header and its first row of data."""

import re
from collections import Counter
from dataclasses import dataclass

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.table.cells import is_missing, is_number, is_value
from l1_adaptive_ros.records.table.rows import SPACES, Row
from l1_adaptive_ros.records.table.separator import Split, choose_separator

_SETTING = re.compile(r"[^\W\d]: ?\d")  # as in a boot message's `len:4`


@dataclass(frozen=True)
class Layout:
    """How a table is laid out."""

    separator: str
    first_line: int  # of the data, from 1
    least_width: int  # a row of data has at least this many cells
    labels: list[tuple[str, ...]]  # for each column, what the header rows call it
    sample: list[list[str]]  # the first rows of data, tidy and as wide as `labels`
    sample_lines: list[int]
    units: list[str]  # for each column, what follows its numbers; the sample is without it
    stale_rows: int  # rows of data above the header, from before a device restarted


@dataclass(frozen=True)
class _Shape:
    """What a row of data looks like, and so which rows are data and which are headers."""

    separator: str
    width: int
    least_width: int
    numeric: list[int]  # the columns that hold values
    example: Row
    least_values: int

    def is_data(self, row: Row) -> bool:
        cells = self._numeric_cells(row)
        values = sum(map(is_value, cells))
        words = sum(not is_missing(cell) for cell in cells) - values
        return values > words and len(row.cells) >= self.least_width

    def is_header(self, row: Row) -> bool:
        if row.is_comment or self.separator == SPACES:  # any sentence would pass a looser test
            fits = row.filled_width == self.least_width
        else:
            fits = len(row.cells) >= self.least_width
        names = [cell for cell in self._numeric_cells(row) if not is_missing(cell)]
        worded = any(map(str.isalpha, "".join(names))) and not any(map(is_value, names))
        booting = sum(bool(_SETTING.search(name)) for name in names) > len(names) / 2
        return fits and worded and not booting and sum(map(bool, row.cells)) >= self.least_values

    def _numeric_cells(self, row: Row) -> list[str]:
        return [row.cells[place] for place in self.numeric if place < len(row.cells)]


def find_layout(text: str, least_values: int = 2) -> Layout:
    """Work out the layout from the top of a table with at least so many values in a row."""
    split = choose_separator(text, least_values)
    shape = _usual_shape(split, least_values)
    plain = [row for row in split.rows if not row.is_comment]
    first = _first_data_row(plain, shape)
    above = [row for row in split.rows if row.line < first.line]
    headers, stale = _header_rows(above, shape), 0
    if not headers:
        headers, stale = _header_after_restart(plain[plain.index(first) :], shape)
    if headers:
        first = _first_row_below(headers[-1], plain)
    else:
        _refuse_short_header(above, shape)
        _refuse_numbered_header(first, shape.example)
    width = _width(headers, shape)
    data = [row for row in plain if row.line >= first.line and shape.is_data(row)]
    units = (split.units + [""] * width)[:width]
    return Layout(
        split.separator,
        first.line,
        shape.least_width,
        _labels([*headers, Row(0, units, False)], width),
        [_padded(row, width) for row in data],
        [row.line for row in data],
        units,
        stale,
    )


def _usual_shape(split: Split, least_values: int) -> _Shape:
    body = split.data[len(split.data) // 2 :]  # well below any export details
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    body = [row for row in body if len(row.cells) == width]
    numeric = [place for place in range(width) if any(is_value(row.cells[place]) for row in body)]
    least_width = max(row.filled_width for row in body)
    return _Shape(split.separator, width, least_width, numeric, body[0], least_values)


def _first_data_row(rows: list[Row], shape: _Shape) -> Row:
    """Numbers just above a header are export details."""
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if shape.is_data(row) and not (following and shape.is_header(following)):
            return row
    raise InputError("no row has more numbers than words in its numeric columns")


def _header_rows(above: list[Row], shape: _Shape) -> list[Row]:
    """A comment names the columns only if nothing else does."""
    headers = [row for row in above if shape.is_header(row)]
    return [row for row in headers if not row.is_comment] or headers[-1:]


def _header_after_restart(rows: list[Row], shape: _Shape) -> tuple[list[Row], int]:
    """Opening a serial port restarts many boards, so a few old rows may come before the header."""
    stale = 0
    for row in rows:
        stale += shape.is_data(row)
        if stale > len(rows) // 10:
            break
        if shape.is_header(row) and all(map(str.isidentifier, row.cells[: shape.least_width])):
            return [row], stale
    return [], 0


def _first_row_below(header: Row, rows: list[Row]) -> Row:
    """Below a header any row with a digit is data, so that a faulty one is reported."""
    below = (row for row in rows if row.line > header.line)
    return next((row for row in below if re.search(r"\d", "".join(row.cells))), rows[-1])


def _width(headers: list[Row], shape: _Shape) -> int:
    """A header may name columns that the rows leave empty."""
    return max(shape.least_width, *(len(row.cells) for row in headers)) if headers else shape.width


def _labels(headers: list[Row], width: int) -> list[tuple[str, ...]]:
    names = [_padded(row, width) for row in headers]
    return [tuple(cells[place] for cells in names if cells[place]) for place in range(width)]


def _padded(row: Row, width: int) -> list[str]:
    return (row.cells + [""] * width)[:width]


def _refuse_short_header(above: list[Row], shape: _Shape) -> None:
    """Unquoted decimal commas split each number in two. Rows with a decimal point have none."""
    if not above or shape.separator == SPACES:
        return
    row = above[-1]
    names = not any(is_value(cell) or _SETTING.search(cell) for cell in row.cells)
    pointless = not any("." in cell and is_number(cell) for cell in shape.example.cells)
    if not row.is_comment and row.filled_width >= 2 and names and pointless:
        raise InputError(
            f"line {row.line} names {row.filled_width} columns, but the rows have "
            f"{shape.least_width}. Decimal commas need quotes or another separator; a title can "
            "be marked with #"
        )


def _refuse_numbered_header(row: Row, data: Row) -> None:
    """pandas names unnamed columns 0, 1, 2."""
    names = [cell for cell in row.cells if cell]
    if (
        len(names) > 1
        and names == [str(place) for place in range(len(names))]
        and all("." in cell for cell in data.cells[-len(names) :])
    ):
        raise InputError(
            f"line {row.line} may be data, or a header that numbers the columns. Delete it if it "
            "is a header; otherwise name the columns in a line above it"
        )
