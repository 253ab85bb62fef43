"""Find the numbers in a printed line, and the name and unit that the words give each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from l1_adaptive_ros.model.errors import InputError

_POINT = r"(?:[-+]?(?!0x)(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf|ovf|null)\b)"
_COMMA = _POINT.replace(r"\.", ",").replace(r",?\d*", r"(?:,\d+)?").replace(r"|,\d+)", ")")
_OPEN = r"""[ \t"'\[(]{0,20}"""
_ASSIGNED = re.compile(
    rf"""(?:(?<![\w-])[^\W\d][\w.\[\]]{{0,60}}["']? {{0,20}}|[)\]%] ?|[^\W\d] \d(?=: ))"""
    rf"[:=]{_OPEN}{_POINT}",
    re.I,
)
_NAMED = re.compile(rf"(?<![\w-])[^\W\d]\w{{0,60}}[ \t,;]{{1,20}}{_POINT}(?!:)", re.I)
_COMMA_PAIR = re.compile(r"[:=][ \t\"]*[-+]?\d+,([-+]?\d+)(,[-+]?\d)?")
_BREAK = re.compile(r"[,;|\t{}&]|  +| - | / |->")
_STATE = re.compile(r"(?:\S+| +(?:[A-Z_]+|[Tt]rue|[Ff]alse|[Oo]n|[Oo]ff)) +(?=\S)")
_ATTACHED = re.compile(r"[^\s,;|{}&\"')\]]*")
_UNIT = re.compile(
    r" ?(%|°[CF]?|º[CF]|[CFK]|deg[CF]?|[mμuknM]?(?:V|A|W|N|Nm|Pa|Hz|m|s|g|rad|bar)|cm|rpm|RPM|rps"
    r"|ticks|counts|sec|min|psi|[a-z°]{1,6}/[a-z]{1,3}(?:\^?2)?|\([^()]{1,12}\)|\[[^\[\]]{1,12}\])"
    r"(?![\w/(\[]| *[:=])"
)
_TRIMMED = " \t\r\n\"'>{}<$*-"
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Field:
    """What the words around a number say of it."""

    heading: str  # as in `left: pwm=1`
    name: str
    unit: str

    @property
    def label(self) -> str:
        """The name in full."""
        return f"{self.heading} {self.name}".strip()


@dataclass(frozen=True)
class Spelling:
    """How a log writes its values."""

    assigned: bool  # `pwm: 200` or `pwm=200`; otherwise `pwm 200`
    mark: str
    number: re.Pattern[str]
    run: re.Pattern[str]  # splits a line into words, and runs of numbers that share a name


def find_spelling(lines: Sequence[str], mark: str | None) -> Spelling | None:
    """Tell how most of these lines name their values, if they do."""
    numbered = [line[:2000] for line in lines if re.search(r"\d", line)]
    for assigned, pattern in ((True, _ASSIGNED), (False, _NAMED)):
        named = list(filter(pattern.search, numbered))
        if 2 * len(named) > len(numbered):
            mark = mark or (_decimal_mark(named[len(named) // 2 :]) if assigned else ".")
            number = _POINT if mark == "." else _COMMA
            before = rf"(?:^|(?<=[:=])){_OPEN}" if assigned else r"(?<![\w.\[+-])"
            run = rf"{before}({number}(?:[ \t,;]{{1,20}}{number}(?![\d.]|\w* *[:=]))*)"
            return Spelling(assigned, mark, re.compile(number, re.I), re.compile(run, re.I))
    return None


def _decimal_mark(lines: Sequence[str]) -> str:
    """`speed: 12,5` may be one number or two."""
    pairs = [match for line in lines for match in _COMMA_PAIR.finditer(line)]
    listed = any(match[2] or not match[1].isdecimal() for match in pairs)
    if not pairs or listed or any(re.search(r"\d\.\d", line) for line in lines):
        return "."
    if any(re.match(r"0\d", match[1]) for match in pairs):
        return ","
    raise InputError(
        f"{pairs[0].group().lstrip(':= ')!r} may be one number or two. Pass --decimal comma for "
        "one, or --decimal point for two"
    )


def name_fields(words: Sequence[str], assigned: bool) -> Iterator[Field]:
    """Name each run of numbers. `words` are the texts before, between and after the runs."""
    heading, before = "", words[0]
    for place, after in enumerate(words[1:], start=2):
        unit, rest = _split_unit(after, is_last=place == len(words))
        own_heading, name = _split_name(before, assigned)
        heading = own_heading or heading
        yield Field(heading, name, unit)
        before = rest


def _split_unit(text: str, is_last: bool) -> tuple[str, str]:
    """Split the text after a number into its unit, and what belongs to the next number."""
    match = _UNIT.match(text) or _ATTACHED.match(text)
    assert match is not None
    rest = text[match.end() :]
    if not is_last and not re.search(r"\w", rest):
        return "", text  # the only word must be the next name
    return match.group().strip().removeprefix("§").rstrip("."), rest


def _split_name(text: str, assigned: bool) -> tuple[str, str]:
    """Split the text before a number into a heading, if it has one, and a name."""
    text = text[-4 * _LONGEST_NAME :].rstrip(" \t:=" if assigned else " \t,;")
    *earlier, name = re.split(r"[:=]", text)
    *others, last = _BREAK.split(name.rstrip())
    heading = ""
    if earlier and not re.search(r"\w", "".join(others)):
        if not others and (state := _STATE.match(name)):
            last = name[state.end() :]  # `mode:AUTO pwm:` has a word for a value
        else:
            heading = _BREAK.split(earlier[-1])[-1]
    return _trim(heading), _trim(last)


def _trim(name: str) -> str:
    return " ".join(name.strip(_TRIMMED).lstrip(")]").split())[-_LONGEST_NAME:]
