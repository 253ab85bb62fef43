"""A table made of lines that name their values, such as `time:100 pwm:200 rpm:80.1`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats, Indices
from l1_adaptive_ros.records.serial.fields import Field, Spelling
from l1_adaptive_ros.records.serial.lines import Wording, gather
from l1_adaptive_ros.records.serial.rows import Cycle, rows_by_order, rows_by_time
from l1_adaptive_ros.records.serial.stamps import Stamps
from l1_adaptive_ros.records.table.arrays import MAX_COLUMNS
from l1_adaptive_ros.records.table.cells import CellError, is_clock, looks_cut, read_clock
from l1_adaptive_ros.records.table.source import HEAD_ROWS, Table

_REGULAR = 0.2  # of the commonest name's count. Rarer names are messages, or sent on change
_GARBLED = 0.05

_Key = tuple[str, int]  # a label, and how often it came earlier in the line


@dataclass(frozen=True)
class _Piece:
    """A signal's values in the lines of one wording."""

    field: Field
    size: int  # of the run of numbers that it is part of
    entries: Indices
    values: Floats


class LabelledTable(Table):
    """Each name is a column. Those printed all the time come first, in their printed order."""

    from_device = True

    def __init__(self, text: str, spelling: Spelling, stamps: Stamps | None) -> None:
        super().__init__([])
        wordings, lines, device_times = gather(text, spelling)
        self._lines = np.array(lines, dtype=np.int64)
        if not text[-1:].isspace():
            self._drop_cut_value(text, spelling, wordings)
        pieces: dict[_Key, list[_Piece]] = defaultdict(list)
        # The usual wordings come first, so that a cut line does not set the columns' order.
        most = max((len(wording.entries) for wording in wordings), default=0)
        for wording in sorted(wordings, key=lambda one: len(one.entries) < _REGULAR * most):
            for key, piece in _pieces(wording):
                pieces[key].append(piece)
        if not 0 < len(pieces) <= MAX_COLUMNS:
            raise InputError(f"has {len(pieces):,} names of values; the limit is {MAX_COLUMNS:,}")
        counts = {key: sum(len(one.entries) for one in pieces[key]) for key in pieces}
        least = _REGULAR * max(counts.values())
        keys = sorted(pieces, key=lambda key: counts[key] < least)
        # A message, or two lines that ran together, must not pass for a signal of that name.
        usual = {key[0].casefold() for key in keys if counts[key] >= least}
        keys = [key for key in keys if counts[key] >= least or key[0].casefold() not in usual]
        self._signals = [pieces[key] for key in keys]
        self._regular = sum(count >= least for count in counts.values())
        self._times = self._entry_times(np.array(device_times), stamps)
        self._name_columns()
        self._rows = self._entry_rows()
        self._kept = self._whole_rows()

    def is_dated(self, column: int) -> bool:
        return self.stamped and column == 0 and self._dated

    def unnamed_clocks(self, column: int) -> list[int]:
        return [] if self.labels[0] else [0]

    def head(self, column: int) -> Floats:
        return self._column(column)[:HEAD_ROWS]

    def values(self, column: int) -> Floats:
        if column >= self.stamped:
            self._report_garbled(column)
        return self._column(column)

    def place(self, row: int, column: int) -> str:
        line = self._lines[np.argmax(self._rows == row + self._kept.start)]
        return f"line {line}, column {self.title(column)}: {self._column(column)[row]:.15g}"

    def _drop_cut_value(self, text: str, spelling: Spelling, wordings: list[Wording]) -> None:
        """A capture that ends without a line end may end within a number."""
        last = next((one for one in wordings if one.entries[-1] == len(self._lines) - 1), None)
        if last is None or not (text[-1].isdigit() or text[-1] in ".,"):
            return
        tail = [spelling.run.split(line.strip()) for line in text[-20_000:].splitlines()]
        cells = [parts[-2] for parts in tail if len(parts) > 1 and parts[::2] == tail[-1][::2]]
        if len(last.entries) == 1 or looks_cut(cells):
            last.values[-1] = np.nan
            self.notes.append(f"The last value, on line {self._lines[-1]}, looks cut short.")

    def _entry_times(self, device_times: Floats, stamps: Stamps | None) -> Floats | None:
        self._dated = False
        if np.mean(np.isfinite(device_times)) > 0.5:
            self.labels.append(("stamp", "ms"))
            self.stamped = True
            return device_times
        if stamps is None:
            return None
        self.labels.append(stamps.labels)
        self.stamped = True
        cells = [stamps.cells[line - 1] for line in self._lines]
        self._dated = is_clock(next(filter(None, cells), ""))
        try:
            if self._dated:
                return read_clock(cells)
        except CellError as error:
            line = self._lines[error.row]
            raise InputError(f"line {line}: {cells[error.row]!r} {error}") from error
        return np.array([float(cell or "nan") for cell in cells])

    def _name_columns(self) -> None:
        for place, pieces in enumerate(self._signals):
            field = _usual(pieces).field
            if place < self._regular or field.heading:
                self.aliases[len(self.labels)] = (field.name, field.name.rpartition(" ")[2])
            self.labels.append(tuple(filter(None, (field.label, field.unit))))

    def _entry_rows(self) -> Indices:
        entries = [
            np.sort(np.concatenate([piece.entries for piece in pieces]))
            for pieces in self._signals[: self._regular]
        ]
        cycle = Cycle(entries, len(self._lines))
        if self._times is not None:
            rows = rows_by_time(cycle, self._times)
            if rows is not None:
                return rows
        rows, whole = rows_by_order(cycle)
        if cycle.spans_lines and not whole:
            self.warnings.append(
                f"Each sample is taken to begin with column {self.title(int(self.stamped))}, but "
                "the log begins or ends within one. If it begins so, delete the lines before the "
                "first whole sample, or the delay may be wrong by one."
            )
        return rows

    def _whole_rows(self) -> slice:
        """Leave out boot messages and cut lines: the first and last rows that lack a value."""
        self._kept = slice(0, None)
        whole = np.ones(self._rows.max() + 1, dtype=bool)
        for place in range(self._regular):
            known = np.isfinite(self._column(place + self.stamped))
            if np.mean(known) > 0.8:
                whole &= known
        rows = np.flatnonzero(whole)
        return slice(int(rows[0]), int(rows[-1]) + 1) if rows.size else self._kept

    def _column(self, column: int) -> Floats:
        values = np.full(self._rows.max() + 1, np.nan)
        if self._times is not None and column == 0:
            for piece in (one for pieces in self._signals[: self._regular][::-1] for one in pieces):
                values[self._rows[piece.entries]] = self._times[piece.entries]
        else:
            pieces = self._signals[column - self.stamped]
            usual = _usual(pieces)
            alike = [piece for piece in pieces if _is_like(piece, usual)]
            entries = np.concatenate([piece.entries for piece in alike])
            order = np.argsort(entries)
            values[self._rows[entries[order]]] = np.concatenate([p.values for p in alike])[order]
        values[~np.isfinite(values)] = np.nan
        return values[self._kept]

    def _report_garbled(self, column: int) -> None:
        """A value with another unit than usual, or with more numbers, must not pass as it is."""
        pieces = self._signals[column - self.stamped]
        usual = _usual(pieces)
        odd = [piece for piece in pieces if not _is_like(piece, usual)]
        if not odd:
            return
        count = sum(len(piece.entries) for piece in odd)
        line = self._lines[min(piece.entries[0] for piece in odd)]
        found = (
            f"{count} values of column {self.title(column)} have another unit or form than the "
            f"rest, from line {line}"
        )
        if count > max(2, _GARBLED * sum(len(piece.entries) for piece in pieces)):
            raise InputError(f"{found}. Print them all alike, with no thousands marks")
        self.warnings.append(f"{found}. They are left out.")


def _pieces(wording: Wording) -> Iterator[tuple[_Key, _Piece]]:
    entries = np.frombuffer(wording.entries, dtype=np.int64)
    columns = iter(np.frombuffer(wording.values).reshape(len(entries), -1).T)
    seen: Counter[str] = Counter()
    for field, size in zip(wording.fields, wording.sizes, strict=True):
        for place in range(size):
            name = f"{field.name}[{place}]" if place and field.name else field.name
            one = Field(field.heading, name, field.unit)
            yield (one.label, seen[one.label]), _Piece(one, size, entries, next(columns))
            seen[one.label] += 1


def _usual(pieces: list[_Piece]) -> _Piece:
    return max(pieces, key=lambda piece: len(piece.entries))


def _is_like(piece: _Piece, usual: _Piece) -> bool:
    return piece.field.unit == usual.field.unit and piece.size == usual.size
