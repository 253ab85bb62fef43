"""A node's ROS arguments: where they put it, and what their parameter files mean for it."""

import json
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from l1_adaptive_ros.config.parameter_file import read_sections
from l1_adaptive_ros.config.schema import Values, belongs_to_ros
from l1_adaptive_ros.config.sections import OUR_NODES, Sections, choose_for_node

Rule = tuple[str, str]

_FILE = "--params-file"


def rules_for(node: str, rules: Iterable[Rule]) -> list[Rule]:
    """The remapping rules that hold for a node, without their `node:` and `rostopic://`."""
    found = []
    for source, target in rules:
        addressee, _, name = source.replace("rostopic://", "").rpartition(":")
        if addressee in ("", node):
            found.append((name, target))
    return found


def identity(node: str, rules: Sequence[Rule]) -> tuple[str, str]:
    """The namespace, "" for the root, and the name that the rules give a node. The first wins."""
    name = next((new for old, new in rules_for(node, rules) if old in ("__node", "__name")), node)
    namespace = next((new for old, new in rules_for(name, rules) if old == "__ns"), "")
    return namespace.rstrip("/"), name


def read_files(paths: Iterable[Path]) -> Sections:
    """The sections of several files. Under one heading, the later file wins."""
    sections: Sections = {}
    for path in paths:
        for heading, values in read_sections(path).items():
            sections[heading] = sections.get(heading, {}) | values
    return sections


def merge_files(arguments: list[str], copy: Path) -> tuple[list[str], dict[str, list[str]]]:
    """Replace the parameter files by one copy that rcl is sure to parse and to apply.

    rcl refuses `[0, 0.5]`, a byte-order mark and much else that people save, and it passes over a
    heading without the node's namespace in silence. The copy holds our values as text, under the
    full name of each node that this process may be. Also returns the remarks for each name.
    """
    places = [i + 1 for i, word in enumerate(arguments[:-1]) if word == _FILE]
    if not places:
        return arguments, {}
    sections = read_files(Path(arguments[place]) for place in places)
    # Left to rcl, a value under the node's own name would beat one on the command line.
    overridden = {name for name, _ in _rules(arguments, "-p", "--param")}
    remaps = _rules(arguments, "-r", "--remap")
    lines, remarks = [], {}
    for namespace, name in dict.fromkeys(identity(node, remaps) for node in OUR_NODES):
        choice = choose_for_node(sections, namespace, name)
        values = {n: v for n, v in choice.values.items() if v != [] and n not in overridden}
        lines += _section(f"{namespace}/{name}", values)
        remarks[f"{namespace}/{name}"] = choice.remarks
    copy.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return [str(copy) if i in places else word for i, word in enumerate(arguments)], remarks


def _rules(arguments: list[str], *flags: str) -> list[Rule]:
    return [rule.partition(":=")[::2] for flag, rule in pairwise(arguments) if flag in flags]


def _section(heading: str, values: Values) -> list[str]:
    entries = [_entry(name, value) for name, value in values.items()]
    return [f"{json.dumps(heading)}:", "  ros__parameters:", *entries] if entries else []


def _entry(name: str, value: str | list[str]) -> str:
    typed = belongs_to_ros(name) and isinstance(value, str)
    return f"    {json.dumps(name)}: {value if typed else json.dumps(value, ensure_ascii=False)}"
