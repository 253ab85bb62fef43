"""Read a text file however it was saved."""

import codecs
from pathlib import Path

from l1_adaptive_ros.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return the file's content, or refuse before reading more than `max_bytes`."""
    too_large = InputError(f"{path}: larger than the limit of {max_bytes / 2**20:g} MiB")
    try:
        if path.stat().st_size > max_bytes:
            raise too_large
        with path.open("rb") as stream:
            content = stream.read(max_bytes + 1)  # a pipe or a device has no size
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(content) > max_bytes:
        raise too_large
    return content


def marked_encoding(head: bytes) -> str | None:
    """Name the Unicode encoding that a byte-order mark or a pattern of zero bytes shows."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:512]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return None


def read_text(path: Path, max_bytes: int) -> str:
    """Decode a file. What is neither marked nor UTF-8 is read as Windows-1252."""
    content = read_bytes(path, max_bytes)
    encoding = marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: not valid {encoding} text ({error.reason})") from error
        return content.decode("cp1252", errors="replace")
