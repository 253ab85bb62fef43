"""How well a node or a joint is doing. The levels are those of diagnostic_msgs."""

from typing import Any, NamedTuple

OK, WARN, ERROR = b"\x00", b"\x01", b"\x02"


class Diagnosis(NamedTuple):
    """An entry on /diagnostics."""

    level: bytes
    message: str
    values: dict[str, Any]


def summarise(joints: dict[str, Diagnosis]) -> Diagnosis:
    """A single loop's diagnosis, or the worst level of several joints and all their messages."""
    if "" in joints:
        return joints[""]
    message = "; ".join(f"{joint}: {part.message}" for joint, part in joints.items())
    return Diagnosis(max(part.level for part in joints.values()), message, {})
