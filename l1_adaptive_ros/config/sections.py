"""Choose what applies to one of our nodes, or to the library, among the sections of a file.

The file may be ours alone, a dump of one node, or a whole robot's.
"""

import difflib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from l1_adaptive_ros.config.names import is_ours, is_parameter
from l1_adaptive_ros.config.schema import WRITABLE, Values, belongs_to_ros
from l1_adaptive_ros.model.errors import ConfigError

Sections = dict[str, Values]

CONTROLLER, ESTIMATOR = "l1_controller", "l1_estimator"
_TOOLS = {"l1_plant": "plant.", "l1_excitation": "excitation.", "l1_tuner": "tuning."}
OUR_NODES = (CONTROLLER, ESTIMATOR, *_TOOLS)
_WILDCARDS = ("**", "*")
_PERSONAL = ("autostart", "shadow", "armed")  # one node's mode says nothing of another's
_MISSPELT = 0.9


@dataclass
class Choice:
    """The values that apply, and a remark on all that was passed over and might have been ours."""

    values: Values = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def choose_for_node(sections: Sections, namespace: str, name: str) -> Choice:
    """A node takes the wildcards, then the estimator's and the controller's sections, which
    describe the whole loop, then its own. A heading need only match the end of its namespace."""
    choice = _Chooser(sections, namespace, name).choose()
    dumps = [heading for heading, values in sections.items() if _is_dump(values)]
    if "sample_period" not in choice.values and len(dumps) == 1:
        return _Chooser(*_adopt(sections, dumps[0]), name).choose()
    return choice


def choose_for_library(sections: Sections) -> Choice:
    """The one loop that the file describes: the controller's values, and what its tools add."""
    ours = [h for h, values in sections.items() if _addresses_us(h) and _holds_ours(values)]
    places = list(dict.fromkeys(filter(None, (_split(heading)[0] for heading in ours)))) or [""]
    first, *others = (_with_tools(sections, place) for place in places)
    for place, other in zip(places[1:], others, strict=True):
        for name in _differences(first.values, other.values):
            raise ConfigError(
                f"{name} has different values for different nodes, under {places[0]} and {place}"
            )
        first.values |= other.values
    _raise_faults(first.values)
    return first


def _adopt(sections: Sections, heading: str) -> tuple[Sections, str]:
    """Make a lone dump the loop's, whichever node it is of, and give the namespace it is of."""
    place, node = _split(heading)
    if node in (*_WILDCARDS, CONTROLLER, ESTIMATOR):
        return sections, place
    others = {h: values for h, values in sections.items() if h != heading or node in _TOOLS}
    values = {n: v for n, v in sections[heading].items() if not _is_personal(n)}
    own = f"{place}/{CONTROLLER}"
    return others | {own: values | sections.get(own, {})}, place


def _with_tools(sections: Sections, namespace: str) -> Choice:
    choice = choose_for_node(sections, namespace, CONTROLLER)
    for heading, values in sections.items():
        if not _addresses_us(heading) and _is_like_ours(values) and not _is_dump(values):
            raise _no_such_node(heading)
    settled = _Chooser(sections, namespace, CONTROLLER).under(CONTROLLER)
    for node in (ESTIMATOR, *_TOOLS):
        values = _Chooser(sections, namespace, node).under(node)
        values = {n: v for n, v in values.items() if not (n in _PERSONAL or belongs_to_ros(n))}
        for name in _differences(choice.values, values):
            if node in _TOOLS and _TOOLS[node] in name and name not in settled:
                choice.values[name] = values[name]
            elif not (name in settled and name.endswith((*WRITABLE, "hardware", "lockstep"))):
                raise ConfigError(f"{name} has different values for different nodes")
        choice.values = values | choice.values
    return choice


class _Chooser:
    def __init__(self, sections: Sections, namespace: str, name: str) -> None:
        self._sections, self._namespace, self._name = sections, namespace.rstrip("/"), name

    def choose(self) -> Choice:
        shared = self.under(*_WILDCARDS)
        named: Values = {}
        for node in (ESTIMATOR, CONTROLLER):
            named |= {n: v for n, v in self.under(node).items() if not _is_personal(n)}
        named |= self.under(self._name)
        joints = _names((shared | named).get("joints", []))
        strict = _holds_ours(shared)
        foreign = [n for n in shared if not (belongs_to_ros(n) or is_ours(n, joints, strict))]
        values = {name: value for name, value in shared.items() if name not in foreign} | named
        _raise_faults(values)
        remarks = [f"left to other nodes: {', '.join(foreign)}"] if foreign else []
        return Choice(values, [*remarks, *self._passed_over()])

    def under(self, *nodes: str) -> Values:
        """What stands under these node names here. The more exact heading wins."""
        values: Values = {}
        for heading in sorted(self._sections, key=lambda h: len(re.findall(r"\w+", h))):
            if _split(heading)[1] in nodes and self._is_here(heading):
                values |= self._sections[heading]
        return values

    def _is_here(self, heading: str) -> bool:
        place, node = _split(heading)
        tokens = {"**": "(/[^/]+)*", "*": "/[^/]+"}
        pattern = "".join(tokens.get(t, "/" + re.escape(t)) for t in place.split("/") if t)
        return bool(re.search(pattern + tokens["**"] * (node == "**") + "$", self._namespace))

    def _passed_over(self) -> Iterator[str]:
        for heading, values in self._sections.items():
            node = _split(heading)[1]
            known = _addresses_us(heading) or node == self._name
            if not _is_like_ours(values) or (known and self._is_here(heading)):
                continue
            if not known and self._name in OUR_NODES and _is_misspelt(node):
                raise _no_such_node(heading)
            yield f"the parameters under {heading} do not apply to this node"


def _split(heading: str) -> tuple[str, str]:
    """The namespace, without the wildcards that it begins with, and the node."""
    place, _, node = heading.rpartition("/")
    return re.sub(r"^(/\*\*?)+", "", place), node


def _addresses_us(heading: str) -> bool:
    return _split(heading)[1] in (*_WILDCARDS, *OUR_NODES)


def _is_personal(name: str) -> bool:
    return name in _PERSONAL or name.startswith("qos_overrides.")


def _holds_ours(names: Iterable[str]) -> bool:
    """Plain names such as `joints` and `autostart` prove nothing: many nodes have them."""
    return any(is_parameter(name) and ("." in name or name == "sample_period") for name in names)


def _is_like_ours(values: Values) -> bool:
    names = [name for name in values if not belongs_to_ros(name)]
    dotted = [name for name in names if "." in name]
    return _holds_ours(dotted) and 2 * sum(map(is_parameter, names)) > len(names)


def _is_dump(values: Values) -> bool:
    return {"sample_period", "lockstep", "use_sim_time", "estimator.method"} <= values.keys()


def _is_misspelt(node: str) -> bool:
    near = difflib.get_close_matches(node.lower(), OUR_NODES, cutoff=_MISSPELT)
    return bool(near) and not node.startswith(OUR_NODES)


def _no_such_node(heading: str) -> ConfigError:
    return ConfigError(f"no node is called {heading!r}; put the parameters under `/**`")


def _raise_faults(values: Values) -> None:
    for value in values.values():
        if isinstance(value, ConfigError):
            raise value


def _differences(one: Values, other: Values) -> list[str]:
    return [name for name in one if other.get(name, one[name]) != one[name]]


def _names(value: object) -> tuple[str, ...]:
    return tuple(value) if isinstance(value, list) else (str(value),)
