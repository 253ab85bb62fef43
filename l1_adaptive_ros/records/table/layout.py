"""Find a table's separator, its header and its first row of data."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.table.cells import is_missing, is_number, is_value, tidy, unit_of

SPACES = " "
_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 2**20
LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_COMMENT = re.compile(r"\s*(?:#(?!N/?[AV]\b|[A-Z/0]+[!?])|%|//|```)[#%]*")
_SETTING = re.compile(r"[^\W\d]: ?\d")  # as in a boot message's `len:4`
_WORD = re.compile(r'"([^"]*)"|([^ \t\r\n]+(?: [(\[][^\d)\]][^)\]]{0,20}[)\]])?)')


class NoRowsError(InputError):
    """No separator gives rows of numbers."""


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
class _Row:
    line: int
    cells: list[str]
    is_comment: bool

    @property
    def filled_width(self) -> int:
        return max((place + 1 for place, cell in enumerate(self.cells) if cell), default=0)


def split_rows(text: str, separator: str) -> Iterator[tuple[int, list[str], bool]]:
    """Yield each row's line number, its cells, and whether it is a comment."""
    lines = (match.group() for match in LINE.finditer(text))
    number = 0

    def continued(line: str) -> Iterator[str]:  # a quoted cell may span lines
        nonlocal number
        yield line
        for following in lines:
            number += 1
            yield following

    for line in lines:
        number += 1
        start = number
        if comment := _COMMENT.match(line):
            line = line[comment.end() :].replace('"', "")
        if separator == SPACES:
            cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
        elif '"' not in line:
            cells = line.rstrip("\r\n").split(separator)
        else:
            try:
                cells = next(
                    csv.reader(continued(line), delimiter=separator, skipinitialspace=True)
                )
            except csv.Error as error:
                raise InputError(f"line {start}: a quotation mark is not closed") from error
            # Otherwise the rows up to the next quotation mark would vanish into one cell.
            if number > start and any(cell.count(separator) > 2 for cell in cells if "\n" in cell):
                raise InputError(f"line {start}: a quotation mark is not closed")
        yield start, cells, comment is not None


@dataclass(frozen=True)
class _Shape:
    """What a row of data looks like, and so which rows are data and which are headers."""

    separator: str
    width: int
    least_width: int
    numeric: list[int]  # the columns that hold values
    example: _Row
    least_values: int

    def is_data(self, row: _Row) -> bool:
        cells = self._numeric_cells(row)
        values = sum(map(is_value, cells))
        words = sum(not is_missing(cell) for cell in cells) - values
        return values > words and len(row.cells) >= self.least_width

    def is_header(self, row: _Row) -> bool:
        if row.is_comment or self.separator == SPACES:  # any sentence would pass a looser test
            fits = row.filled_width == self.least_width
        else:
            fits = len(row.cells) >= self.least_width
        names = [cell for cell in self._numeric_cells(row) if not is_missing(cell)]
        worded = any(map(str.isalpha, "".join(names))) and not any(map(is_value, names))
        booting = sum(bool(_SETTING.search(name)) for name in names) > len(names) / 2
        return fits and worded and not booting and sum(map(bool, row.cells)) >= self.least_values

    def _numeric_cells(self, row: _Row) -> list[str]:
        return [row.cells[place] for place in self.numeric if place < len(row.cells)]


def find_layout(text: str, least_values: int = 2) -> Layout:
    """Work out the layout from the top of a table with at least so many values in a row."""
    separator, rows, units = _choose_separator(text, least_values)
    shape = _usual_shape(separator, rows, least_values)
    plain = [row for row in rows if not row.is_comment]
    first = _first_data_row(plain, shape)
    above = [row for row in rows if row.line < first.line]
    headers, stale = _header_rows(above, shape), 0
    if not headers:
        headers, stale = _header_after_restart(plain[plain.index(first) :], shape)
    if headers:
        first = _first_row_below(headers[-1], plain)
        width = max(shape.least_width, *(len(row.cells) for row in headers))
    else:
        if above and separator != SPACES:
            _refuse_short_header(above[-1], shape)
        _refuse_numbered_header(first, shape.example)
        width = shape.width
    data = [row for row in plain if row.line >= first.line and shape.is_data(row)]
    units = (units + [""] * width)[:width]
    return Layout(
        separator,
        first.line,
        shape.least_width,
        _labels([*headers, _Row(0, units, False)], width),
        [_padded(row, width) for row in data],
        [row.line for row in data],
        units,
        stale,
    )


def _usual_shape(separator: str, rows: list[_Row], least_values: int) -> _Shape:
    body = [row for row in rows if not row.is_comment and _value_count(row) >= least_values]
    body = body[len(body) // 2 :]  # well below any export details
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    body = [row for row in body if len(row.cells) == width]
    numeric = [place for place in range(width) if any(is_value(row.cells[place]) for row in body)]
    least_width = max(row.filled_width for row in body)
    return _Shape(separator, width, least_width, numeric, body[0], least_values)


def _first_data_row(rows: list[_Row], shape: _Shape) -> _Row:
    """Numbers just above a header are export details."""
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if shape.is_data(row) and not (following and shape.is_header(following)):
            return row
    raise InputError("no row has more numbers than words in its numeric columns")


def _header_rows(above: list[_Row], shape: _Shape) -> list[_Row]:
    """A comment names the columns only if nothing else does."""
    headers = [row for row in above if shape.is_header(row)]
    return [row for row in headers if not row.is_comment] or headers[-1:]


def _header_after_restart(rows: list[_Row], shape: _Shape) -> tuple[list[_Row], int]:
    """Opening a serial port restarts many boards, so a few old rows may come before the header."""
    stale = 0
    for row in rows:
        stale += shape.is_data(row)
        if stale > len(rows) // 10:
            break
        if shape.is_header(row) and all(map(str.isidentifier, row.cells[: shape.least_width])):
            return [row], stale
    return [], 0


def _first_row_below(header: _Row, rows: list[_Row]) -> _Row:
    """Below a header any row with a digit is data, so that a faulty one is reported."""
    below = (row for row in rows if row.line > header.line)
    return next((row for row in below if re.search(r"\d", "".join(row.cells))), rows[-1])


def _labels(headers: list[_Row], width: int) -> list[tuple[str, ...]]:
    names = [_padded(row, width) for row in headers]
    return [tuple(cells[place] for cells in names if cells[place]) for place in range(width)]


def _padded(row: _Row, width: int) -> list[str]:
    return (row.cells + [""] * width)[:width]


def _choose_separator(text: str, least_values: int) -> tuple[str, list[_Row], list[str]]:
    if len(text) > _SAMPLE_CHARACTERS:
        text = text[: max(text.rfind(end, 0, _SAMPLE_CHARACTERS) for end in "\r\n") + 1]
    candidates = []
    failure: InputError = NoRowsError(
        "found no rows with two or more numbers, so this is not a table of signals"
    )
    for separator in ("\t", ";", "|", ",", SPACES):
        split = (
            _Row(line, [tidy(cell) for cell in cells], is_comment)
            for line, cells, is_comment in split_rows(text, separator)
        )
        try:
            rows = list(islice((row for row in split if any(row.cells)), _SAMPLE_ROWS))
        except InputError as error:
            failure = error
            continue
        rows, units = _without_units(rows)
        data = [row for row in rows if not row.is_comment and _value_count(row) >= least_values]
        digits = sum(len(cell) for row in data for cell in row.cells if is_number(cell))
        if data:
            candidates.append((separator, rows, units, len(data), digits))
    if not candidates:
        raise failure
    # Commas and spaces also occur inside numbers, so they count only when nothing else separates.
    most_rows = max(count for _, _, _, count, _ in candidates)
    for separator, rows, units, count, _ in candidates:
        if separator not in (",", SPACES) and 2 * count > most_rows:
            return separator, rows, units
    return max(candidates, key=lambda candidate: candidate[4])[:3]


def _without_units(rows: list[_Row]) -> tuple[list[_Row], list[str]]:
    """Take off the unit that most numbers of a column carry, as in `12.1V`."""
    late = rows[len(rows) // 2 :][:50]
    units = []
    for cells in zip_longest(*(row.cells for row in late), fillvalue=""):
        unit, count = Counter(map(unit_of, cells)).most_common(1)[0]
        units.append(unit if 2 * count > len(late) else "")
    for place, unit in enumerate(units):
        for row in rows if unit else ():
            if place < len(row.cells) and unit_of(row.cells[place]) == unit:
                row.cells[place] = row.cells[place].removesuffix(unit).strip()
    return rows, units


def _refuse_short_header(row: _Row, shape: _Shape) -> None:
    """Unquoted decimal commas split each number in two. Rows with a decimal point have none."""
    names = not any(is_value(cell) or _SETTING.search(cell) for cell in row.cells)
    pointless = not any("." in cell and is_number(cell) for cell in shape.example.cells)
    if not row.is_comment and row.filled_width >= 2 and names and pointless:
        raise InputError(
            f"line {row.line} names {row.filled_width} columns, but the rows have "
            f"{shape.least_width}. Decimal commas need quotes or another separator; a title can "
            "be marked with #"
        )


def _refuse_numbered_header(row: _Row, data: _Row) -> None:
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


def _value_count(row: _Row) -> int:
    return sum(map(is_value, row.cells))
