"""Take off what a program or a protocol wraps around each printed line."""

import re
from itertools import islice

from l1_adaptive_ros.records.table.rows import LINE
from l1_adaptive_ros.records.table.source import HEAD_ROWS

_TERMINAL_CODE = re.compile(r"\x1b\[[\d;?]{0,20}[A-Za-z]")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|u?int)\d\d?\(([^()\r\n]{1,40})\)")
_CUT_LINE = re.compile(r"\A[-\d.,][^\r\n]*")
_TRACEBACK = "Traceback (most recent call last):"
_LONGEST_TRACEBACK = 10_000  # characters
# From the outermost to the innermost. The group is what stays.
_FRAMES = (
    r"\d\d> (.*)",  # SEGGER RTT
    r"(?:DEBUG|INFO|WARNING):[\w.]+:(.*)",  # Python's logging
    r"b'(.*?)(?:\\r)?(?:\\n)?'",  # the bytes that pyserial read, printed as they are
    r"\(([^()]*)\)",
    r"\[([^\[\]]*)\]",
    r"<([^<>]*)>",
    r"/\*(.*)\*/",  # Serial Studio
    r"\$(.*)\*[0-9A-F]{2}",  # NMEA, with its checksum
    r"\$?((?=[^;]*[, ])(?!-?\d+,\d+;)[^;]*);",  # but `1,5;` is one number
)
_PATTERNS = [re.compile(frame) for frame in _FRAMES]


def without_console_marks(text: str) -> str:
    """Remove colours, NumPy's type names, and the traceback of a logger that Ctrl-C ended."""
    end = text.find(_TRACEBACK, max(len(text) - _LONGEST_TRACEBACK, 0))
    if end >= 0:
        text = text[:end].removesuffix("^C")
    return _NUMPY_SCALAR.sub(r"\1", _TERMINAL_CODE.sub("", text))


def unframed(text: str) -> str:
    """Remove each frame that most lines have. The lines keep their numbers."""
    head = _head(text)
    for pattern in _PATTERNS:
        if 2 * sum(bool(pattern.fullmatch(line.strip())) for line in head) > len(head):
            if not pattern.fullmatch(head[0].strip()):
                text = _CUT_LINE.sub(" ", text, count=1)
            text = "".join(_inside(pattern, line.group()) for line in LINE.finditer(text))
            head = _head(text)
    return text


def _head(text: str) -> list[str]:
    lines = (line.group() for line in islice(LINE.finditer(text), HEAD_ROWS))
    return [line for line in lines if line.strip()]


def _inside(pattern: re.Pattern[str], line: str) -> str:
    match = pattern.fullmatch(line.strip())
    if match:
        return f"{match[1] or ' '}\n"
    return line if line[-1] in "\r\n" else ""  # the last line, cut within its frame
