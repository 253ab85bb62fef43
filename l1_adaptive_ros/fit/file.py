"""Write proposals as one commented ROS parameter file."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.fit.base import Values, merged_entries
from l1_adaptive_ros.fit.entries import Entry
from l1_adaptive_ros.fit.proposal import Proposal
from l1_adaptive_ros.model.errors import ConfigError, InputError

_WIDTH = 100


def parameter_text(proposals: Proposal | Mapping[str, Proposal], base: Values | None = None) -> str:
    """Return the file's text, once it has passed the checks that every parameter file gets.

    `proposals` is one loop's, or one for each joint. `base` is the `given` of a checked file.
    """
    by_joint = {"": proposals} if isinstance(proposals, Proposal) else proposals
    entries = merged_entries(by_joint, base or {})
    try:
        build_config({entry.name: entry.value for entry in entries})
    except ConfigError as error:
        raise InputError(f"the fit gives no valid parameter file: {error}") from error
    lines = []
    for joint, proposal in by_joint.items():
        owner = f"{joint}: " if joint else ""
        lines += _comment(owner + proposal.source, 0)
        for warning in proposal.warnings:
            lines += _comment(f"WARNING: {owner}{warning}", 0)
    lines += _comment("Try this file with `l1-adaptive check` before any hardware.", 0)
    return "\n".join([*lines, "/**:", "  ros__parameters:", *_nested(entries, 4)]) + "\n"


def _nested(entries: list[Entry], indent: int) -> Iterator[str]:
    sections: dict[str, list[Entry]] = {}
    for entry in entries:
        section, _, rest = entry.name.partition(".")
        if rest:
            sections.setdefault(section, []).append(entry._replace(name=rest))
        else:
            yield from _comment(entry.comment, indent)
            yield f"{' ' * indent}{entry.name}: {_scalar(entry.value)}"
    for section, members in sections.items():
        yield f"{' ' * indent}{section if section.isidentifier() else _scalar(section)}:"
        yield from _nested(members, indent + 2)


def _scalar(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_scalar, value))}]"
    if isinstance(value, float) and math.isinf(value):
        return ".inf" if value > 0 else "-.inf"
    if isinstance(value, float):  # YAML 1.1 reads 1e-05 as text, but 1.0e-05 as a number
        text = repr(float(value))
        return text if "." in text else text.replace("e", ".0e")
    return json.dumps(value, ensure_ascii=False)


def _comment(text: str, indent: int) -> list[str]:
    prefix = " " * indent + "# "
    printable = "".join(letter if letter.isprintable() else "?" for letter in text)
    return textwrap.wrap(
        printable, _WIDTH, initial_indent=prefix, subsequent_indent=prefix, break_on_hyphens=False
    )
