"""Bring parameter files and ROS parameters to a node as one checked configuration."""

import json
from collections.abc import Collection
from itertools import pairwise
from pathlib import Path

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from l1_adaptive_ros.config.joints import is_shared
from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.config.names import find_parameter
from l1_adaptive_ros.config.parameter_file import read_sections, strangers
from l1_adaptive_ros.config.schema import PARAMETERS, WRITABLE, belongs_to_ros

_FLAG = "--params-file"


def normalise_files(arguments: list[str], folder: Path) -> tuple[list[str], list[str]]:
    """Replace each parameter file by a copy in `folder` that rcl is sure to parse.

    rcl refuses `[0, 0.5]`, a byte-order mark and much else that people save. In the copy our
    values are all text; rcl still decides which sections apply to the node. Also returns the
    sections that set our parameters under an unknown node name.
    """
    arguments, unknown = list(arguments), []
    # Left to rcl, a value under the node's own name would beat one on the command line.
    overridden = {
        rule.partition(":=")[0] for flag, rule in pairwise(arguments) if flag in ("-p", "--param")
    }
    for place in [i + 1 for i, word in enumerate(arguments[:-1]) if word == _FLAG]:
        sections = read_sections(Path(arguments[place]))
        unknown += strangers(sections)
        lines = []
        for pattern, values in sections.items():
            kept = (
                name for name, value in values.items() if value != [] and name not in overridden
            )
            entries = [_entry(name, values[name]) for name in kept]
            lines += [f"{json.dumps(pattern)}:", "  ros__parameters:", *entries] if entries else []
        copy = folder / f"{place}.yaml"
        copy.write_text("\n".join(lines) + "\n", encoding="utf-8")
        arguments[place] = str(copy)
    return arguments, unknown


def _entry(name: str, value: str | list[str]) -> str:
    typed = belongs_to_ros(name) and isinstance(value, str)
    return f"    {json.dumps(name)}: {value if typed else json.dumps(value, ensure_ascii=False)}"


def declare_config(node: Node, writable: Collection[str] = WRITABLE) -> Config:
    """Check the node's overrides, then declare every parameter with its type and description.

    The node must have been made with `automatically_declare_parameters_from_overrides`. Those in
    `writable` are declared for each joint too, and a real takes any type: the node checks it.
    """
    given = {
        name: parameter.value
        for name, parameter in node.get_parameters_by_prefix("").items()
        if not belongs_to_ros(name)
    }
    config = build_config(given)
    for name in given:
        node.undeclare_parameter(name)
    effective = config.effective()
    own = [f"{joint}.{key}" for joint in config.joints for key in writable if not is_shared(key)]
    for name in dict.fromkeys([*PARAMETERS, *effective, *own]):
        parameter, value = find_parameter(name, config.joints), effective.get(name)
        value = (list(value) or None) if isinstance(value, tuple) else value
        can_change = name in writable or name in own
        descriptor = ParameterDescriptor(
            description=parameter.rule.description,
            additional_constraints=parameter.allowed,
            read_only=not can_change,
            dynamic_typing=value is None or (can_change and parameter.kind is float),
        )
        node.declare_parameter(name, value, descriptor, ignore_override=True)
    return config
