"""Split a text into rows of cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.table.cells import is_value

SPACES = " "
LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_COMMENT = re.compile(r"\s*(?:#(?!N/?[AV]\b|[A-Z/0]+[!?])|%|//|```)[#%]*")
_WORD = re.compile(r'"([^"]*)"|([^ \t\r\n]+(?: [(\[][^\d)\]][^)\]]{0,20}[)\]])?)')


@dataclass(frozen=True)
class Row:
    """A row's tidy cells, and the line on which it begins."""

    line: int
    cells: list[str]
    is_comment: bool

    @property
    def value_count(self) -> int:
        """How many cells are numbers or times."""
        return sum(map(is_value, self.cells))

    @property
    def filled_width(self) -> int:
        """The width without the empty cells at the end."""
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
