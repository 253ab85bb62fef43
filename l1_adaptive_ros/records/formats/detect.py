"""Tell a file's format from its content, and hand it to that format's reader."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

from l1_adaptive_ros.config.text import marked_encoding, read_bytes, read_text
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats import labview, limits, matlab, messages, numpy_files, workbook
from l1_adaptive_ros.records.table.text import Reading, text_readings

_HDF5 = b"\x89HDF\r\n\x1a\n"
_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_REFUSED = {
    (b"\xd0\xcf\x11\xe0",): "is an old or protected Excel workbook. Save it as .xlsx or CSV",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"): (
        "is compressed. Unpack it first"
    ),
    (b"PAR1", b"ARROW1", b"TDSm", b"ULog\x01"): "is in a format that is not read. Export it as CSV",
    (b"# Created by Octave",): "is in Octave's own text format. Save it with `save -v7`",
}


def readings(path: Path, mark: str | None, alone: bool) -> Iterator[tuple[Reading, bool]]:
    """Yield the ways to read a file, as `text_readings` does."""
    head = _head(path)
    for signatures, reason in _REFUSED.items():
        if head.startswith(signatures):
            raise InputError(reason)
    if head.startswith(_HDF5) or head[512:].startswith(_HDF5):
        yield lambda: matlab.read_hdf5(path), True
    elif matlab.is_mat_file(path, head):
        yield lambda: matlab.read_mat(path), True
    elif head.startswith(b"\x93NUMPY"):
        yield lambda: numpy_files.read_npy(path), True
    elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield from _archive_readings(path, mark, alone)
    else:
        yield from _text_readings(_text(path, head), mark, alone)


def _text(path: Path, head: bytes) -> str:
    """A serial port's first bytes are noise, which may look like a signature."""
    false_mark = (marked_encoding(head) or "").startswith("utf-16") and head.count(0) < 10
    if not (head.startswith(_PICKLES) or (false_mark and head.count(b"\n") > 5)):
        return read_text(path, limits.MAX_TABLE_BYTES).replace("\0", "")
    content = read_bytes(path, limits.MAX_TABLE_BYTES)
    if head.startswith(_PICKLES) and content.endswith(b"."):
        raise InputError(
            "is a pickle, which could run any code and is never opened. Save it as .npz or CSV"
        )
    return content.decode("cp1252", errors="replace").replace("\0", "")


def _text_readings(text: str, mark: str | None, alone: bool) -> Iterator[tuple[Reading, bool]]:
    if labview.is_lvm(text):
        yield lambda: labview.read_lvm(text), True
    elif messages.is_echo(text):
        yield lambda: messages.read_echo(text), True
    elif messages.is_json(text):
        yield from _json_readings(text, mark, alone)
    else:
        yield from text_readings(text, mark, alone)


def _json_readings(text: str, mark: str | None, alone: bool) -> Iterator[tuple[Reading, bool]]:
    """A document that was cut short, or several in a row, may still read as labelled lines."""
    try:
        table = messages.read_json(text)
    except InputError:
        yield from ((read, False) for read, _ in text_readings(text, mark, alone))
        raise
    yield lambda: table, True


def _head(path: Path) -> bytes:
    try:
        if not path.is_file():  # a pipe can be read only once, so it is taken for text
            return b""
        if path.stat().st_size > limits.MAX_TABLE_BYTES:
            raise InputError(f"larger than the limit of {limits.MAX_TABLE_BYTES / 2**20:g} MiB")
        with path.open("rb") as stream:
            return stream.read(520)
    except OSError as error:
        raise InputError(str(error.strerror)) from error


def _archive_readings(path: Path, mark: str | None, alone: bool) -> Iterator[tuple[Reading, bool]]:
    with limits.reading_as("a workbook or an archive"), zipfile.ZipFile(path) as archive:
        limits.check_archive(archive)
        names = archive.namelist()
    if any(name.endswith(".npy") for name in names):
        yield lambda: numpy_files.read_npz(path), True
    elif "xl/workbook.xml" in names:
        yield from workbook.sheet_readings(path, mark, alone)
    else:
        raise InputError("is an archive, but not .xlsx or .npz. Unpack it, or save it as CSV")
