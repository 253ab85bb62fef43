"""Take off the time that a terminal or a logger puts before each line."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from l1_adaptive_ros.records.table.rows import LINE
from l1_adaptive_ros.records.table.source import HEAD_ROWS

_DATE = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]|(?:[A-Z][a-z]{2} ){1,2}[ \d]?\d )?"
_AFTER = r"(?:Z|[-+]\d\d:?\d\d)?"  # a zone, which shifts all rows alike
_TIME = rf"{_DATE}\d\d?:\d\d:\d\d"
_OPEN = r"[\[(<] ?(?:0 )?"  # Tera Term counts days before an elapsed time
_CLOSE = r"(?: \d{4})?[\])>]"
_LEVEL = r"(?:\[ ?[A-Za-z][\w. -]{0,40}\] ?){0,2}"
_NAME = r"""\{?["']?[A-Za-z_@]\w{0,20}["']?[:=] ?["']?"""
_MARK = r"(?:-+>|→|>+(?= )|:(?= )|-(?= ))"
# Each kind: the labels of its column, and its pattern. The first group is the time.
_KINDS = (
    (
        ("stamp",),
        rf"{_LEVEL}{_OPEN}({_TIME}(?:[.,:]\d+)?)(?:,\d+)?{_AFTER}{_CLOSE} ?{_MARK}?",
    ),
    (("stamp",), rf"({_TIME}(?:[.,:]\d+)?){_AFTER} ?{_MARK}"),
    (("stamp", "ms"), r"[EWIDV] \((\d+)\)"),  # ESP-IDF
    (("stamp",), rf"{_LEVEL}\[ *(\d+(?:\.\d+)?)\] ?{_MARK}?"),  # ROS, and the Linux kernel
    (("stamp",), rf"{_LEVEL}\[\d{{10}}\.\d{{9}}, (\d+\.\d+)\] ?{_MARK}?"),  # ROS 1, simulated
    (("stamp",), r"(\d+(?:\.\d+)?) ?(?:->|:(?= ))"),
    (("stamp",), rf"({_TIME}(?:[.,]\d+)?){_AFTER}[ \t]"),
    (("stamp",), rf"({_TIME}(?:\.\d+)?)Z?[,;|]"),
    (("stamp",), rf"""{_NAME}({_TIME}(?:\.\d+)?){_AFTER}["']?[,;]?"""),
    (("stamp",), r"(\d+(?:\.\d+)?)[,;\t](?=[A-Za-z_/][\w./]{0,60}[,;\t][-+.\de]+\s*$)"),
)
_PATTERNS = [re.compile(rf"{pattern}[ \t]*") for _, pattern in _KINDS]
_UNMARKED = len(_KINDS) - 4  # from here on, the stamp may as well be a table's first cell
_FRACTION = re.compile(r"(?<=\d:\d\d:\d\d)[,:]")


@dataclass(frozen=True)
class Stamps:
    """Each line's stamp, or an empty text, and the lines without them."""

    labels: tuple[str, ...]
    cells: list[str]
    text: str
    marked: bool  # by brackets or an arrow


def split_stamps(text: str) -> Stamps | None:
    """Split the stamps from the lines, if most lines have one of the same kind."""
    head = [line.group() for line in islice(LINE.finditer(text), HEAD_ROWS)]
    kinds = Counter(_kind(line) for line in head if line.strip())
    kind = max(kinds, key=lambda one: kinds[one], default=None)
    if kind is None:
        return None
    cells, lines = [], []
    for found in LINE.finditer(text):
        line = found.group()
        match = _PATTERNS[kind].match(line)
        cells.append(_FRACTION.sub(".", match[1]) if match else "")
        lines.append(line[match.end() :] if match else line)
        if lines[-1].startswith("\n") and lines[-2:-1] and lines[-2].endswith("\r"):
            lines[-1] = " " + lines[-1]  # or the two line ends would count as one
    return Stamps(_KINDS[kind][0], cells, "".join(lines), kind < _UNMARKED)


def _kind(line: str) -> int | None:
    return next((kind for kind, pattern in enumerate(_PATTERNS) if pattern.match(line)), None)
