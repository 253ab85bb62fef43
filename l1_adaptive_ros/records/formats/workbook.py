"""Read an Excel workbook's sheets as text, so that titles and headers are found as in a CSV."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats.limits import check_unpacked, reading_as
from l1_adaptive_ros.records.recording import MAX_SAMPLES
from l1_adaptive_ros.records.table.source import Table
from l1_adaptive_ros.records.table.text import Reading, text_readings

MAX_CELLS = 20_000_000  # of a sheet, with the empty ones between the others
_KIND = "an .xlsx workbook"
_TOTALS = 9  # fewer than a fit needs samples
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def sheet_readings(path: Path, mark: str | None, alone: bool) -> Iterator[tuple[Reading, bool]]:
    """Offer each sheet in turn. If none has the signals, the longest explains why."""
    with _opened(path, formulas=False) as book:
        titles, longest = [sheet.title for sheet in book.worksheets], -1
        for sheet in book.worksheets:
            with reading_as(_KIND):
                text = _sheet_text(sheet)
                uncomputed = _uncomputed(path, sheet) if _has_formulas(path) else {}
            for read, tells_more in text_readings(text, mark, alone):
                named = partial(_read_sheet, read, sheet.title, titles, uncomputed)
                yield named, tells_more and len(text) > longest
            longest = max(longest, len(text))


@contextmanager
def _opened(path: Path, formulas: bool) -> Iterator[Any]:
    with path.open("rb") as stream:  # given a path, openpyxl would judge by its suffix
        with reading_as(_KIND):
            from openpyxl import load_workbook

            book = load_workbook(stream, read_only=True, data_only=not formulas, keep_links=False)
        with closing(book):
            yield book


def _read_sheet(
    read: Reading, title: str, titles: list[str], uncomputed: dict[int, list[str]]
) -> Table:
    """A few formulas with no value, such as totals, are lost values. More spoil their column."""
    reasons = {
        column: f"sheet {title!r} has {len(cells)} formulas with no saved value, from cell "
        f"{cells[0]} on. Open the workbook in a spreadsheet program and save it again"
        for column, cells in uncomputed.items()
        if len(cells) > _TOTALS
    }
    try:
        table = read()
    except InputError as error:
        if reasons:
            raise InputError(next(iter(reasons.values()))) from error
        raise
    table.spoilt = reasons
    if len(titles) > 1:
        table.notes.append(f"Of the {len(titles)} sheets, {title!r} is read.")
    if uncomputed:
        firsts = ", ".join(cells[0] for cells in islice(uncomputed.values(), _TOTALS))
        table.warnings.append(f"Formulas with no saved value, such as in {firsts}, are not read.")
    return table


def _has_formulas(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return any(_FORMULA.search(archive.read(name)) for name in sheets)


def _uncomputed(path: Path, sheet: Any) -> dict[int, list[str]]:
    """By column, the formulas that were never worked out. Some programs save 0 for every one."""
    empty: dict[int, list[str]] = {}
    zeros: dict[int, list[str]] = {}
    computed = False
    with _opened(path, formulas=True) as book:
        twin = book[sheet.title]
        twin.reset_dimensions()
        for row, formulas in zip(sheet.iter_rows(), twin.iter_rows(), strict=True):
            for column, (cell, formula) in enumerate(zip(row, formulas, strict=True)):
                if formula.data_type != "f" or cell.data_type == "str":  # the second: "" is saved
                    continue
                computed = computed or bool(cell.value)
                if not cell.value:
                    found = empty if cell.value is None else zeros
                    found.setdefault(column, []).append(formula.coordinate)
    return empty if computed else {**zeros, **empty}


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
