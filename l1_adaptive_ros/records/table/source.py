"""Columns of numbers with names, whatever kind of file held them."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats
from l1_adaptive_ros.records.table.cells import tidy

HEAD_ROWS = 1000
_LISTED_COLUMNS = 60
_UNIT_SUFFIX = re.compile(r"\s*[(\[][^(\[]*[)\]]$")


@dataclass(frozen=True)
class TableOptions:
    """What the user says about a table. None: work it out."""

    time: str | None = None
    time_unit: str | None = None
    decimal_mark: str | None = None
    row_period: float | None = None  # stands in for a time column
    period: float | None = None  # the period asked of the model


class Table(ABC):
    """Columns, counted from 0 here and from 1 in messages."""

    stamped = False  # the first column holds the stamps that a terminal put before the lines
    from_device = False  # printed by a microcontroller, whose clock seldom counts seconds
    stated_period: tuple[str, float] | None = None  # a variable such as `Ts`, and its seconds
    unread = ""  # what else the file holds

    def __init__(self, labels: list[tuple[str, ...]]) -> None:
        self.labels = labels
        self.aliases: dict[int, tuple[str, ...]] = {}  # other names, tried after the labels
        self.spoilt: dict[int, str] = {}  # columns that cannot be used, and why
        self.notes: list[str] = []
        self.warnings: list[str] = []

    @abstractmethod
    def head(self, column: int) -> Floats:
        """Return a column's first values, cheaply, with NaN for what cannot be read."""

    @abstractmethod
    def values(self, column: int) -> Floats:
        """Return a loaded column. Dates and times of day are in seconds."""

    @abstractmethod
    def place(self, row: int, column: int) -> str:
        """Say where a value is, and what it is, for a message."""

    def load(self, columns: Collection[int]) -> None:  # noqa: B027
        """Get ready to give the values of these columns."""

    def is_dated(self, column: int) -> bool:
        """Tell whether a column holds dates or times of day."""
        return False

    def share_rows(self, column: int, other: int) -> bool:
        """Tell whether two columns are equally long."""
        return True

    def beside(self, column: int) -> list[int]:
        """List the columns that may hold this one's times, likeliest first."""
        # Where each signal has a time column of the same name, its own is the last before it.
        twin = {labels: place for place, labels in enumerate(self.labels[:column]) if labels}
        return list(dict.fromkeys(twin.get(one, place) for place, one in enumerate(self.labels)))

    def unnamed_clocks(self, column: int) -> list[int]:
        """List the columns that are taken for this one's times merely because they rise."""
        return [0]

    def title(self, column: int) -> str:
        """Name a column for a message."""
        return " ".join([str(column + 1), *map(repr, self.labels[column])])

    def find(self, name: str) -> int:
        """Find a column by its name, or by its number from 1."""
        wanted = tidy(name)
        if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(self.labels):
            return int(wanted) - 1
        for names in (dict(enumerate(self.labels)), self.aliases):
            for matches in _spellings(wanted):
                found = [place for place, labels in names.items() if any(map(matches, labels))]
                if len(found) == 1:
                    return found[0]
                if found:
                    titles = self._listed(found)
                    raise InputError(f"{name!r} names several columns: {titles}. Give its number")
        if named := [place for place, labels in enumerate(self.labels) if labels]:
            unread = f". Not read: {self.unread}" if self.unread else ""
            raise InputError(f"no column {name!r}. The columns are: {self._listed(named)}{unread}")
        raise InputError(
            f"no column {name!r}. The table has no header, so give a number from 1 to "
            f"{len(self.labels)}"
        )

    def _listed(self, columns: list[int]) -> str:
        more = ", …" * (len(columns) > _LISTED_COLUMNS)
        return ", ".join(map(self.title, columns[:_LISTED_COLUMNS])) + more


def _spellings(wanted: str) -> Iterator[Callable[[str], bool]]:
    """Yield ever looser tests of a label."""
    as_exported = re.sub(r"[:.]", "/", wanted)  # PlotJuggler's spelling of /topic:field.path
    yield lambda label: label == wanted
    yield lambda label: label.casefold() == wanted.casefold()
    yield lambda label: _UNIT_SUFFIX.sub("", label[:200]).casefold() == wanted.casefold()
    yield lambda label: label == as_exported
