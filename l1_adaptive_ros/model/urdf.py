"""Check a URDF, and keep only its links' inertias and its joints.

The parser behind Pinocchio says only that a file is invalid, and passes over a broken inertia. So
what can be wrong is named here first.
"""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, SubElement, fromstring, tostring

from l1_adaptive_ros.model.errors import InputError

MAX_BYTES = 8 * 2**20
_MAX_LINKS = 500
_LARGEST = 1e30  # some files write "no limit" as 1e16
_ROUNDING = 1e-9
_DRIVABLE = ("revolute", "continuous", "prismatic")
_KINDS = (*_DRIVABLE, "fixed", "floating", "planar")
_MOMENTS = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")


class JointLimits(NamedTuple):
    """In N·m and rad, or N and m. None: the URDF gives none."""

    effort: float | None
    speed: float | None
    lower: float | None
    upper: float | None
    continuous: bool


class Urdf:
    """`text` is the description without its meshes and plugins. Raises InputError."""

    def __init__(self, text: str) -> None:
        source = _parse(text)
        self._root = root = Element("robot", name=source.get("name") or "robot")
        root.extend([_link(link) for link in source.findall("link")])
        root.extend([_joint(joint) for joint in source.findall("joint")])
        self._links, self._joints = (_by_name(root, tag) for tag in ("link", "joint"))
        self._parents = self._tree()
        self.text = tostring(root, encoding="unicode")

    def limits(self, name: str) -> JointLimits:
        """Of a joint that is to be driven. Raises InputError if it cannot be."""
        if name not in self._joints:
            drivable = [x for x, joint in self._joints.items() if joint.get("type") in _DRIVABLE]
            raise InputError(f"has no joint {name}, only: {', '.join(drivable) or 'none'}")
        joint = self._joints[name]
        kind = joint.get("type")
        if kind not in _DRIVABLE:
            raise InputError(f"has the joint {name}, but it is {kind}, so no command can move it")
        if not any(self._carries(name, link) for link in self._links):
            raise InputError(f"has no inertias for the links that the joint {name} moves")
        given = {key: float(x) for limit in joint.iter("limit") for key, x in limit.items()}
        lower, upper = given.get("lower", 0.0), given.get("upper", 0.0)
        ends = (lower, upper) if lower < upper and kind != "continuous" else (None, None)
        effort, speed = (abs(given.get(key, 0.0)) or None for key in ("effort", "velocity"))
        return JointLimits(effort, speed, ends[0], ends[1], kind == "continuous")

    def with_coordinates(self, driven: Sequence[str]) -> str:
        """The text in which each of these joints has one coordinate, and the others stand at 0."""
        root = deepcopy(self._root)
        for joint in root.iter("joint"):
            if joint.get("name") not in driven:
                joint.set("type", "fixed")
            elif joint.get("type") == "continuous":
                joint.set("type", "revolute")
            for limit in joint.findall("limit"):
                joint.remove(limit)
            SubElement(joint, "limit", effort="0", velocity="0")
        return tostring(root, encoding="unicode")

    def _carries(self, joint: str, link: str) -> bool:
        """Whether the link has a mass, and the joint moves it."""
        if not any(float(mass.attrib["value"]) for mass in self._links[link].iter("mass")):
            return False
        while link in self._parents:
            above, link = self._parents[link]
            if above == joint:
                return True
        return False

    def _tree(self) -> dict[str, tuple[str, str]]:
        """For each link but the root, the joint and the link above it."""
        parents: dict[str, tuple[str, str]] = {}
        for name, joint in self._joints.items():
            parent, child = (end.attrib["link"] for end in joint[:2])
            for link in (parent, child):
                if link not in self._links:
                    raise InputError(f"has no link {link}, which its joint {name} names")
            if child in parents:
                raise InputError(f"is no tree: the link {child} hangs on two joints")
            parents[child] = name, parent
        roots = [link for link in self._links if link not in parents]
        reached = roots[:1]
        for link in reached:
            reached += [child for child, (_, parent) in parents.items() if parent == link]
        if apart := [link for link in self._links if link not in reached]:
            raise InputError(f"is no tree: no joints lead from one root to the link {apart[0]}")
        return parents


def _parse(text: str) -> Element:
    if len(text) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES / 2**20:g} MiB")
    text = text.lstrip("\ufeff \t\r\n").rstrip("\x00\x1a \t\r\n")
    if "<!ENTITY" in text:
        raise InputError("declares XML entities, which ROS does not expand either")
    try:
        root = fromstring(text)
    except (ParseError, ValueError) as error:
        raise InputError(f"is not well-formed XML ({error})" if text else "is empty") from error
    if root.tag != "robot":
        raise InputError(f"is no URDF: its outer element is <{root.tag[:60]}>, not <robot>")
    if any("xacro" in element.tag for element in root):
        raise InputError("is a xacro file: run `xacro` on it first")
    if not 0 < len(root.findall("link")) <= _MAX_LINKS:
        raise InputError(f"has {len(root.findall('link'))} links, and needs 1 to {_MAX_LINKS}")
    return root


def _by_name(root: Element, tag: str) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in root.findall(tag):
        if not (name := element.attrib["name"]):
            raise InputError(f"has a {tag} with no name")
        if named.setdefault(name, element) is not element:
            raise InputError(f"has two {tag}s named {name}")
    return named


def _link(source: Element) -> Element:
    link = Element("link", name=source.get("name", ""))
    if (given := source.find("inertial")) is not None:
        owner, inertial = f"link {source.get('name')}", SubElement(link, "inertial")
        _copy(given, inertial, owner, "origin", xyz="0 0 0", rpy="0 0 0")
        mass = _copy(given, inertial, owner, "mass", value="0")
        moments = _copy(given, inertial, owner, "inertia", **dict.fromkeys(_MOMENTS, "0"))
        if min(mass[0], moments[0], moments[3], moments[5]) < -_ROUNDING:
            raise InputError(f"has a negative mass or inertia in its {owner}")
    return link


def _joint(source: Element) -> Element:
    name, kind = source.get("name", ""), source.get("type", "")
    joint, owner = Element("joint", name=name, type=kind), f"joint {name}"
    if kind not in _KINDS:
        raise InputError(f"gives its {owner} the unknown type {kind[:60]!r}")
    for tag in ("parent", "child"):
        end = source.find(tag)
        if end is None or not end.get("link"):
            raise InputError(f"names no {tag} link for its {owner}")
        SubElement(joint, tag, link=end.attrib["link"])
    _copy(source, joint, owner, "origin", xyz="0 0 0", rpy="0 0 0")
    if kind in _DRIVABLE:
        if not any(_copy(source, joint, owner, "axis", xyz="1 0 0")):
            raise InputError(f"gives its {owner} an axis of no length")
        _copy(source, joint, owner, "limit", effort="0", velocity="0", lower="0", upper="0")
    return joint


def _copy(source: Element, target: Element, owner: str, tag: str, **defaults: str) -> list[float]:
    """Copy these attributes of a child element, and return all the numbers in them."""
    given, copy, numbers = source.find(tag), SubElement(target, tag), []
    for key, default in defaults.items():
        text = default if given is None else given.get(key, default)
        try:
            values = [float(word) for word in text.split()]
        except ValueError:
            values = [math.nan]
        if len(values) != len(default.split()) or not all(abs(x) < _LARGEST for x in values):
            wanted = "three finite numbers" if " " in default else "a finite number"
            raise InputError(f"needs {wanted} as the {tag} {key} of its {owner}, not {text[:60]!r}")
        copy.set(key, " ".join(map(repr, values)))
        numbers += values
    return numbers
