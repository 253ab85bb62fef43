"""Find what separates a table's cells."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice, zip_longest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.table.cells import is_number, tidy, unit_of
from l1_adaptive_ros.records.table.rows import SPACES, Row, split_rows

_SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 2**20
_PLAIN = ("\t", ";", "|")
_ALSO_IN_NUMBERS = (",", SPACES)


class NoRowsError(InputError):
    """No separator gives rows of numbers."""


@dataclass(frozen=True)
class Split:
    """The top of a table under one separator."""

    separator: str
    rows: list[Row]
    units: list[str]  # for each column, what followed its numbers
    data: list[Row]  # the rows that have enough values


def choose_separator(text: str, least_values: int) -> Split:
    """Split the top of the text in the way that makes a table of it."""
    if len(text) > _SAMPLE_CHARACTERS:
        text = text[: max(text.rfind(end, 0, _SAMPLE_CHARACTERS) for end in "\r\n") + 1]
    splits = []
    failure: InputError = NoRowsError(
        "found no rows with two or more numbers, so this is not a table of signals"
    )
    for separator in (*_PLAIN, *_ALSO_IN_NUMBERS):
        try:
            splits.append(_split(text, separator, least_values))
        except InputError as error:
            failure = error
    if not (splits := [split for split in splits if split.data]):
        raise failure
    return _plainly_separated(splits) or max(splits, key=_digits_read)


def _split(text: str, separator: str, least_values: int) -> Split:
    every = (
        Row(line, [tidy(cell) for cell in cells], is_comment)
        for line, cells, is_comment in split_rows(text, separator)
    )
    rows, units = _without_units(list(islice((r for r in every if any(r.cells)), _SAMPLE_ROWS)))
    data = [row for row in rows if not row.is_comment and row.value_count >= least_values]
    return Split(separator, rows, units, data)


def _plainly_separated(splits: list[Split]) -> Split | None:
    """Commas and spaces also occur inside numbers, so any other separator wins over them."""
    most = max(len(split.data) for split in splits)
    return next((s for s in splits if s.separator in _PLAIN and 2 * len(s.data) > most), None)


def _digits_read(split: Split) -> int:
    return sum(len(cell) for row in split.data for cell in row.cells if is_number(cell))


def _without_units(rows: list[Row]) -> tuple[list[Row], list[str]]:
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
