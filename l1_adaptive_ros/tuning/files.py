"""The two files of a tuning run. Neither takes the place of another unasked."""

import math
import os
import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.tuning.probe.probing import RecordRow


def check_destination(path: Path, overwrite: bool) -> None:
    """Raise ConfigError unless a parameter file may, and can, be written here."""
    try:
        if path.exists() and not path.is_file():
            raise ConfigError(f"{path} is not a file: give a file's name")
        if path.exists() and path.stat().st_size and not overwrite:
            raise ConfigError(f"{path} exists: give another name, or set tuning.overwrite")
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise ConfigError(f"{path} cannot be written: {error.strerror}") from error


def write_parameters(path: Path, text: str, overwrite: bool) -> None:
    """Write the file whole or not at all."""
    check_destination(path, overwrite)
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"{path} cannot be written: {error.strerror}") from error


class RecordFile:
    """A CSV file that grows with the run. It is made with its first row, under a free name."""

    def __init__(self, beside: Path, joints: Sequence[str], period: float) -> None:
        self.beside = beside
        self.path: Path | None = None
        self._period = period
        self._columns = [f"{j}.{x}".lstrip(".") for j in joints for x in ("command", "output")]
        self._written = self._size = 0  # in rows and in bytes

    def extend(self, rows: Sequence[RecordRow], end: int) -> None:
        """Write the rows before `end` that are not yet in the file: all of them, or none."""
        if end <= self._written:
            return
        header = "" if self._size else ",".join(["time", *self._columns]) + "\n"
        text = header + "".join(self._line(k, rows[k]) for k in range(self._written, end))
        try:
            self.path = self.path or self._create()
            self._append(self.path, text.encode())
        except OSError as error:
            place = self.path or self.beside.parent
            raise InputError(
                f"the record cannot be written to {place}: {error.strerror}"
            ) from error
        self._written = end

    def _create(self) -> Path:
        for number in count(1):
            path = self.beside.with_name(f"{self.beside.stem}{f'-{number}' * (number > 1)}.csv")
            if path != self.beside and not os.path.lexists(path):
                break
        path.touch(exist_ok=False)
        return path

    def _append(self, path: Path, data: bytes) -> None:
        """A full disk takes part of a write, and that part would be written again later."""
        try:
            with path.open("r+b") as file:
                file.seek(self._size)
                file.write(data)
        except OSError:
            os.truncate(path, self._size)
            raise
        self._size += len(data)

    def _line(self, sample: int, row: RecordRow) -> str:
        values = [x for pair in zip(row.commands, row.outputs, strict=True) for x in pair]
        if any(map(math.isnan, values)):
            return ""
        return f"{sample * self._period:.12g},{','.join(map(repr, map(float, values)))}\n"
