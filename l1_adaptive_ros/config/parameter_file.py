"""Read a ROS 2 parameter file into flat names and text values."""

import logging
from pathlib import Path

import yaml

from l1_adaptive_ros.config.schema import SECTIONS, Values
from l1_adaptive_ros.config.sections import Sections, choose_for_library
from l1_adaptive_ros.config.text import read_text
from l1_adaptive_ros.model.errors import ConfigError, InputError

MAX_FILE_BYTES = 256 * 2**10
_MAX_VALUES = 50_000
_MAX_DEPTH = 12
_MARKER = "ros__parameters"
_NULL = "tag:yaml.org,2002:null"


def read_sections(path: Path) -> Sections:
    """Map each node pattern in the file to its parameters.

    Values stay text until their parameter's type is known, so YAML's own guesses (`010` as
    octal, `no` as false, `5e-06` as a string) cannot change them. A value that is at fault
    stands as its ConfigError, to be raised only if it turns out to be ours.
    """
    try:
        text = read_text(path, MAX_FILE_BYTES).replace("\N{NO-BREAK SPACE}", " ")
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except InputError as error:
        raise ConfigError(str(error)) from error
    except yaml.YAMLError as error:
        raise ConfigError(f"{path}: not valid YAML: {_explain(error)}") from error
    except RecursionError as error:
        raise ConfigError(f"{path}: nested too deeply") from error
    if not isinstance(root, yaml.MappingNode):
        raise ConfigError(f"{path}: a parameter file begins with `/**:` and `{_MARKER}:`")
    reader = _Reader(path)
    reader.walk(root, ())
    return reader.sections


def read_values(path: Path) -> Values:
    """The parameters of the one loop that a file describes."""
    sections = read_sections(path)
    try:
        choice = choose_for_library(sections)
    except ConfigError as error:
        raise ConfigError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    for remark in choice.remarks:
        logging.getLogger(__name__).warning("%s: %s", path, remark)
    return choice.values


def _explain(error: yaml.YAMLError) -> str:
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        return f"line {error.problem_mark.line + 1}: {error.problem}"
    return " ".join(str(error).split())


class _Reader:
    def __init__(self, path: Path) -> None:
        self.sections: Sections = {}
        self._path = path
        self._budget = _MAX_VALUES  # aliases can make a small file huge

    def walk(self, node: yaml.Node, keys: tuple[str, ...], inherited: bool = False) -> None:
        self._budget -= len(node.value) if isinstance(node, yaml.CollectionNode) else 0
        if self._budget < 0 or len(keys) > _MAX_DEPTH:
            raise self._error(node, "too many values, or nested too deeply")
        if not isinstance(node, yaml.MappingNode):
            self._store(node, keys, inherited)
            return
        for key, child in sorted(node.value, key=lambda pair: pair[0].value == "<<"):
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "a key must be a plain name")
            self.walk(child, (*keys, key.value), inherited or key.value == "<<")

    def _store(self, node: yaml.Node, keys: tuple[str, ...], inherited: bool) -> None:
        keys = tuple(key for key in keys if key != "<<")
        if _MARKER not in keys[1:]:
            raise self._error(node, f"{'.'.join(keys)} is not under `/**:` and `{_MARKER}:`")
        split = keys.index(_MARKER)
        pattern = "/" + "/".join(key.strip("/") for key in keys[:split])
        name = ".".join(keys[split + 1 :])
        values = self.sections.setdefault(pattern, {})
        if name in values:
            if not inherited:
                values[name] = self._error(node, f"{name} is given twice")
        elif isinstance(node, yaml.SequenceNode):
            flat = all(isinstance(item, yaml.ScalarNode) for item in node.value)
            nested = self._error(node, f"{name}: ROS takes only flat lists")
            values[name] = [item.value for item in node.value] if flat else nested
        elif node.tag != _NULL:
            values[name] = node.value
        elif node.value != "null" and name not in SECTIONS:  # a dump spells "unset" as null
            hint = "; write numbers with a decimal point" * keys[-1][:1].isdigit()  # {max: 2,5}
            values[name] = self._error(node, f"{name} has no value{hint}")

    def _error(self, node: yaml.Node, problem: str) -> ConfigError:
        return ConfigError(f"{self._path}: line {node.start_mark.line + 1}: {problem}")
