"""Offer the ways in which a text may be a table."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, zip_longest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import MAX_SAMPLES
from l1_adaptive_ros.records.serial.fields import find_spelling
from l1_adaptive_ros.records.serial.frames import unframed, without_console_marks
from l1_adaptive_ros.records.serial.labelled import LabelledTable
from l1_adaptive_ros.records.serial.stamps import Stamps, split_stamps
from l1_adaptive_ros.records.table.cells import is_number, tidy
from l1_adaptive_ros.records.table.delimited import DelimitedTable
from l1_adaptive_ros.records.table.layout import find_layout
from l1_adaptive_ros.records.table.rows import LINE, SPACES, split_rows
from l1_adaptive_ros.records.table.separator import NoRowsError
from l1_adaptive_ros.records.table.source import HEAD_ROWS, Table

_ARROW = re.compile(r"(?<=[A-Za-z]) ?[-=]> ?(?=[-+.\d])")  # `pwm -> 200`
_MOST_SIGNAL_LINES = 9  # fewer than a fit needs samples
_SHORTEST_SIGNAL = 20
_MOST_IN_LINES = 5_000_000

Reading = Callable[[], Table]


def text_readings(text: str, mark: str | None, alone: bool) -> Iterator[tuple[Reading, bool]]:
    """Yield each reading, and whether its failure says more than the earlier ones'.

    `alone`: the file need only hold one signal.
    """
    if max(text.count("\n"), text.count("\r")) > MAX_SAMPLES + 1:
        raise InputError(f"longer than the limit of {MAX_SAMPLES:,} rows")
    text = _upright(unframed(without_console_marks(text)))
    top = "".join(line.group() for line in islice(LINE.finditer(text), HEAD_ROWS))
    top_stamps = split_stamps(top)
    marked = bool(top_stamps and top_stamps.marked)
    if marked:
        yield lambda: _arrow_as_column(text, mark), True
    else:
        yield lambda: _delimited(text, mark, alone), True
    stamps = split_stamps(text) if top_stamps else None
    if stamps:
        text = unframed(stamps.text)
        yield lambda: _delimited(text, mark, alone, stamps), marked
    text = _ARROW.sub(": ", text)
    lines = [tidy(line.group()) for line in islice(LINE.finditer(text), HEAD_ROWS)]
    if spelling := find_spelling(lines, mark):
        yield lambda: LabelledTable(text, spelling, stamps), spelling.assigned


def _upright(text: str) -> str:
    """Turn a table that has each signal on one line, as MATLAB saves row vectors."""
    lines = list(islice(LINE.finditer(text), _MOST_SIGNAL_LINES + 1))
    if not lines or len(lines) > _MOST_SIGNAL_LINES:
        return text
    separator = next((mark for mark in ("\t", ";", ",") if mark in text), SPACES)
    if text.count(separator) > _MOST_IN_LINES:
        raise InputError(f"has more than the limit of {_MOST_IN_LINES:,} values on a few lines")
    rows = [cells for _, cells, remark in split_rows(text, separator) if any(cells) and not remark]
    if not rows or not all(_is_signal(cells) for cells in rows):
        return text
    return "".join("\t".join(cells) + "\n" for cells in zip_longest(*rows, fillvalue=""))


def _is_signal(cells: list[str]) -> bool:
    return len(cells) > _SHORTEST_SIGNAL and is_number(tidy(cells[_SHORTEST_SIGNAL]))


def _delimited(text: str, mark: str | None, alone: bool, stamps: Stamps | None = None) -> Table:
    try:
        layout = find_layout(text)
    except NoRowsError:
        if not alone:
            raise
        layout = find_layout(text, least_values=1)
    return DelimitedTable(text, layout, mark, stamps)


def _arrow_as_column(text: str, mark: str | None) -> Table:
    """Between spaces, the arrow after a stamp has always counted as a column."""
    table = DelimitedTable(text, find_layout(text), mark)
    layout = table.layout
    if layout.separator != SPACES or not table.is_dated(0) or "[" in layout.sample[0][0]:
        raise InputError("the lines begin with time stamps")
    if not any(layout.labels):
        table.warnings.append(
            "The mark after each time stamp counts as column 2, so the values begin at column 3."
        )
    return table
