"""Find a table's separator, its header and its first row of data."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.table.cells import is_clock, is_missing, is_number, tidy

SPACES = " "
_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 2**20
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_COMMENT = re.compile(r"\s*(?:#(?!N/?[AV]\b|[A-Z/0]+[!?])|%|//|```)[#%]*")
_WORD = re.compile(r'"([^"]*)"|([^ \t\r\n]+(?: [(\[][^\d)\]][^)\]]{0,20}[)\]])?)')


@dataclass(frozen=True)
class Layout:
    """How a table is laid out."""

    separator: str
    first_line: int  # of the data, from 1
    least_width: int  # a row of data has at least this many cells
    labels: list[tuple[str, ...]]  # for each column, what the header rows call it
    sample: list[list[str]]  # the first rows of data, tidy and as wide as `labels`

    def title(self, column: int) -> str:
        """Name a column for a message."""
        return " ".join([str(column + 1), *map(repr, self.labels[column])])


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
    lines = (match.group() for match in _LINE.finditer(text))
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


def find_layout(text: str) -> Layout:
    """Work out the layout from the top of the table."""
    separator, rows = _choose_separator(text)
    body = [row for row in rows if not row.is_comment and _value_count(row) >= 2]
    body = body[len(body) // 2 :]  # well below any export details
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    body = [row for row in body if len(row.cells) == width]
    least_width = max(row.filled_width for row in body)
    numeric = [place for place in range(width) if any(_is_value(row.cells[place]) for row in body)]

    def tally(row: _Row) -> tuple[int, int]:
        cells = [row.cells[place] for place in numeric if place < len(row.cells)]
        values = sum(map(_is_value, cells))
        return values, sum(not is_missing(cell) for cell in cells) - values

    def is_data(row: _Row) -> bool:
        values, words = tally(row)
        return values > words and len(row.cells) >= least_width

    def is_header(row: _Row) -> bool:
        exact = row.is_comment or separator == SPACES
        fits = row.filled_width == least_width if exact else len(row.cells) >= least_width
        names = [row.cells[place] for place in numeric if place < len(row.cells)]
        worded = any(map(str.isalpha, "".join(name for name in names if not is_missing(name))))
        return fits and worded and tally(row)[0] == 0 and sum(map(bool, row.cells)) >= 2

    plain = [row for row in rows if not row.is_comment]
    starts = (
        row.line
        for row, following in zip(plain, [*plain[1:], None], strict=True)
        if is_data(row) and not (following and is_header(following))
    )
    if (first_line := next(starts, None)) is None:
        raise InputError("no row has more numbers than words in its numeric columns")
    above = [row for row in rows if row.line < first_line]
    headers = [row for row in above if is_header(row)]
    headers = [row for row in headers if not row.is_comment] or headers[-1:]
    if headers:
        below = (row for row in plain if row.line > headers[-1].line)
        first_line = next(row.line for row in below if re.search(r"\d", "".join(row.cells)))
        width = max(least_width, *(len(row.cells) for row in headers))
    elif above and separator != SPACES:
        _refuse_short_header(above[-1], least_width)
    if not headers:
        _refuse_numbered_header(next(row for row in plain if row.line == first_line), body[0])
    padded = {row.line: (row.cells + [""] * width)[:width] for row in rows}
    names = [padded[row.line] for row in headers]
    return Layout(
        separator,
        first_line,
        least_width,
        [tuple(cells[place] for cells in names if cells[place]) for place in range(width)],
        [padded[row.line] for row in plain if row.line >= first_line and is_data(row)],
    )


def _choose_separator(text: str) -> tuple[str, list[_Row]]:
    if len(text) > _SAMPLE_CHARACTERS:
        text = text[: max(text.rfind(end, 0, _SAMPLE_CHARACTERS) for end in "\r\n") + 1]
    candidates = []
    failure = InputError(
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
        data = [row for row in rows if not row.is_comment and _value_count(row) >= 2]
        digits = sum(len(cell) for row in data for cell in row.cells if is_number(cell))
        if data:
            candidates.append((separator, rows, len(data), digits))
    if not candidates:
        raise failure
    # Commas and spaces also occur inside numbers, so they count only when nothing else separates.
    most_rows = max(count for _, _, count, _ in candidates)
    for separator, rows, count, _ in candidates:
        if separator not in (",", SPACES) and 2 * count > most_rows:
            return separator, rows
    return max(candidates, key=lambda candidate: candidate[3])[:2]


def _refuse_short_header(row: _Row, width: int) -> None:
    if not row.is_comment and row.filled_width >= 2 and not any(map(_is_value, row.cells)):
        raise InputError(
            f"line {row.line} names {row.filled_width} columns, but the rows have {width}. "
            "Decimal commas need quotes or another separator; a title can be marked with #"
        )


def _refuse_numbered_header(row: _Row, data: _Row) -> None:
    """pandas names unnamed columns 0, 1, 2."""
    names = [cell for cell in row.cells if cell]
    if names == [str(place) for place in range(len(names))] and all(
        "." in cell for cell in data.cells[-len(names) :]
    ):
        raise InputError(
            f"line {row.line} may be data, or a header that numbers the columns. Delete it if it "
            "is a header; otherwise name the columns in a line above it"
        )


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def _value_count(row: _Row) -> int:
    return sum(map(_is_value, row.cells))
