"""Turn the text of a table's cells into numbers and times."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from functools import cache

import numpy as np
from dateutil import parser as dates

from l1_adaptive_ros.records.recording import Floats

_MISSING = re.compile(r"|-+|[+-]?(nan|inf|infinity)|n/?a|null|none|#[a-z/0]+[!?]|#n/?[av]", re.I)
_NUMBER = re.compile(r"[+-]?(\d+|\d{1,3}([., ']\d{3})+|(?=[.,]\d))(\.\d*|,\d+)?(e[+-]?\d+)?", re.I)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
_CLOCK = re.compile(r"(.{0,40}?)(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+|:\d{3}\b)?)(.{0,12})")
_MINUTES = re.compile(r"(\d{1,4}):([0-5]\d[.,]\d+)")  # Excel saves fractions of a second so
_DAYS = re.compile(r"(\d{1,4}) days?,? ")  # a duration, as pandas and Python print it
_WITH_UNIT = re.compile(r"([-+\d.,]{1,30}) ?((?:[%°]|[^\W\d_])(?:[^\W\d_]|[/%°]){0,9})")
_DAY = 86400.0


class CellError(ValueError):
    """A cell cannot be read. `row` is its place among the cells given."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.row = row


def tidy(cell: str) -> str:
    """Trim a cell, and undo typographic digits, spaces and signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    return cell.strip()


def is_missing(cell: str) -> bool:
    """Tell whether a tidy cell says that there is no value."""
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Tell whether a tidy cell is a number, under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_clock(cell: str) -> bool:
    """Tell whether a tidy cell is a time of day, with or without a date."""
    return ":" in cell and bool(_CLOCK.fullmatch(cell) or _MINUTES.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Tell whether a tidy cell is a number or a time."""
    return is_number(cell) or is_clock(cell)


def unit_of(cell: str) -> str:
    """Return the unit that follows a tidy cell's number, as in `12.1 V`, or nothing."""
    match = _WITH_UNIT.fullmatch(cell)
    return match[2] if match and is_number(match[1]) else ""


def looks_cut(cells: Sequence[str]) -> bool:
    """Tell whether the last of a column's cells has fewer digits than the ten before it."""
    parts = [re.split("[.,]", cell.strip().lstrip("+-")) for cell in cells[-11:]]
    if len(parts) < 11 or not parts[-1][0]:
        return False
    if all(len(one) > 1 for one in parts[:-1]):  # then only the decimals count
        return len(parts[-1]) == 1 or len(parts[-1][-1]) < min(len(one[-1]) for one in parts[:-1])
    return len(parts[-1]) == 1 and len(parts[-1][0]) < min(len(one[0]) for one in parts[:-1])


def proven_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell proves. `1,234` proves none."""
    return {mark for cell in cells if (mark := _proven_mark(tidy(cell)))}


def _proven_mark(cell: str) -> str | None:
    last = max(cell.rfind("."), cell.rfind(","))
    if last < 0 or not is_number(cell) or _MAYBE_THOUSANDS.fullmatch(cell):
        return None
    mark = cell[last]
    return mark if cell.count(mark) == 1 else {".": ",", ",": "."}[mark]


def decimal_mark(cells: Sequence[str], elsewhere: set[str], separator: str) -> str:
    """Find a column's decimal mark, helped by the marks proven `elsewhere` in its table."""
    doubtful = None
    for row, cell in enumerate(map(tidy, cells)):
        if mark := _proven_mark(cell):
            return mark
        if doubtful is None and _MAYBE_THOUSANDS.fullmatch(cell):
            doubtful = row
    if doubtful is None:
        return "."
    mark = tidy(cells[doubtful])[-4]
    if elsewhere == {mark}:
        return mark
    if not elsewhere:
        # Thousands marks show themselves by their absence from the values below 1000.
        uniform = all(mark in cell or not is_number(tidy(cell)) for cell in cells)
        usual = mark == "." or separator == ";"
        if usual and (uniform or separator != ";"):
            return mark
    raise CellError(
        doubtful, "may have a decimal or a thousands mark. Pass --decimal point or --decimal comma"
    )


def read_numbers(cells: Sequence[str], mark: str) -> Floats:
    """Read a column. A missing or infinite value becomes NaN."""
    values = np.empty(len(cells))
    other = "," if mark == "." else "."
    for row, cell in enumerate(cells):
        try:
            plain = other not in cell and "_" not in cell
            values[row] = float(cell.replace(",", ".")) if plain else _unusual(row, cell, mark)
        except CellError:
            raise
        except ValueError:
            values[row] = _unusual(row, cell, mark)
    values[~np.isfinite(values)] = np.nan
    return values


def _unusual(row: int, cell: str, mark: str) -> float:
    cell = tidy(cell)
    if is_missing(cell):
        return np.nan
    if cell.lower() in ("true", "false"):
        return float(cell.lower() == "true")
    if not is_number(cell):
        raise CellError(row, "is not a number. Correct it, or empty the cell")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^\d{mark}+-]", "", cell)
    if re.search(rf"[^\d{mark}eE+-]", cell):
        raise CellError(row, f"does not fit the column's decimal mark {mark!r}")
    return float(cell.replace(",", "."))


def read_clock(cells: Sequence[str]) -> Floats:
    """Read dates with times, or times of day, as seconds since 1970 or since midnight."""

    @cache
    def hour_start(text: str) -> tuple[float, ...]:
        if days := _DAYS.match(text):
            return tuple(_DAY * int(days[1]) + hour for hour in hour_start(text[days.end() :]))
        default = datetime(1970, 1, 1, tzinfo=timezone.utc)
        orders = (False, not re.match(r"\d{4}", text))  # after a year, the month comes first
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an unknown zone's name shifts all rows alike
            readings = [dates.parse(text, default=default, dayfirst=first) for first in orders]
        return tuple(reading.timestamp() for reading in readings)

    hours, seconds = np.full((len(cells), 2), np.nan), np.full(len(cells), np.nan)
    cycle = _DAY
    for row, cell in enumerate(map(tidy, cells)):
        if is_missing(cell):
            continue
        if match := _MINUTES.fullmatch(cell):
            hours[row], cycle = 0.0, 3600.0
            seconds[row] = 60 * int(match[1]) + float(match[2].replace(",", "."))
            continue
        if not (match := _CLOCK.fullmatch(cell)):
            raise CellError(row, "is not a time such as 2024-01-31 12:00:00.5")
        date, hour, minute, second, zone = match.groups()
        try:
            hours[row] = hour_start(f"{date}{hour}:00:00{zone}")
        except (ValueError, OverflowError) as error:
            raise CellError(row, "is not a valid date and time") from error
        seconds[row] = 60 * int(minute) + float(second.replace(",", ".").replace(":", "."))
    if not (known := np.isfinite(seconds)).any():
        return seconds
    # Across midnight, swapping day and month would add a month.
    times = hours[:, np.argmin(np.ptp(hours[known], axis=0))] + seconds
    if np.abs(times[known]).max() < 2 * _DAY:  # no dates, so each day or hour starts from 0
        times[known] = np.unwrap(times[known], period=cycle)
    return np.asarray(times)
