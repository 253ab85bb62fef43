"""Read an Excel workbook's sheets as text, so that titles and headers are found as in a CSV."""

import datetime
import re
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats.limits import check_unpacked, reading_as
from l1_adaptive_ros.records.recording import MAX_SAMPLES
from l1_adaptive_ros.records.table.source import Table
from l1_adaptive_ros.records.table.text import Reading, text_readings

MAX_CELLS = 20_000_000  # of a sheet, with the empty ones between the others
_KIND = "an .xlsx workbook"


def sheet_readings(path: Path, mark: str | None, alone: bool) -> Iterator[tuple[Reading, bool]]:
    """Offer each sheet in turn. If none has the signals, the longest explains why."""
    with path.open("rb") as stream:  # given a path, openpyxl would judge by its suffix
        with reading_as(_KIND):
            from openpyxl import load_workbook

            book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            titles, longest = [sheet.title for sheet in book.worksheets], -1
            for sheet in book.worksheets:
                with reading_as(_KIND):
                    text = _sheet_text(sheet)
                for read, tells_more in text_readings(text, mark, alone):
                    named = partial(_read_sheet, read, sheet.title, titles)
                    yield named, tells_more and len(text) > longest
                longest = max(longest, len(text))


def _read_sheet(read: Reading, title: str, titles: list[str]) -> Table:
    table = read()
    if len(titles) > 1:
        table.notes.append(f"Of the {len(titles)} sheets, {title!r} is read.")
    return table


def _sheet_text(sheet: Any) -> str:
    """Write each row as a line, so that a line's number in a message is the row's."""
    sheet.reset_dimensions()  # some programs state a wrong size
    lines, width, size = [], 0, 0
    for row in sheet.iter_rows(values_only=True):
        lines.append("\t".join(map(_cell_text, row)))
        width, size = max(width, len(row)), size + len(lines[-1])
        if len(lines) > MAX_SAMPLES or len(lines) * width > MAX_CELLS:
            raise InputError(
                f"sheet {sheet.title!r} passes the limit of {MAX_SAMPLES:,} rows or "
                f"{MAX_CELLS:,} cells"
            )
        check_unpacked(size)  # one stored text may fill any number of cells
    return "".join(line + "\t" * (width - 1 - line.count("\t")) + "\n" for line in lines)


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return re.sub(r'[\t\r\n"]+', " ", value)
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    return str(value)
