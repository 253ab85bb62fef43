"""The arms: public URDFs for the links, and our own figures for what a URDF leaves out."""

import os
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import mujoco
import numpy as np
import pinocchio

from l1_adaptive_ros.config.load import Config, build_config, shipped_config
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.urdf import Urdf

PERIOD = 0.01
LATE = 0.25  # of a period
COUNT = 2 * np.pi / 2**17
_FRICTION = 0.02  # of the effort limit: dry, and viscous at 1 rad/s
_MASS_ERROR = 0.15
_OFF_AXIS = 0.015  # m from the last axis to the payload
_EXAMPLES = "example-robot-data", "cmeel.prefix/share/example-robot-data/robots/"
_SUITE = "robosuite", "robosuite/models/assets/bullet_data/"


class Arm(NamedTuple):
    """The driven joints are the URDF's first, one for each value of `start`."""

    name: str
    package: str
    file: str
    start: tuple[float, ...]
    rotors: tuple[float, ...]  # kg·m² at the joint
    payload: float  # kg: about a third of the rated one
    reach: float  # m from the last joint to the payload, along its axis

    @property
    def text(self) -> str:
        """The true URDF."""
        path = distribution(self.package).locate_file(self.file) if self.package else self.file
        return Urdf(Path(str(path)).read_text(encoding="utf-8")).text

    @property
    def joints(self) -> list[str]:
        """The names."""
        return _joints(self)

    @property
    def limits(self) -> Array:
        """Rows of the effort, the speed, and the least and the greatest position."""
        return _limits(self)


def _public(name: str, home: tuple[str, str], file: str, *rest: Any) -> Arm:
    return Arm(name, home[0], home[1] + file, *rest)


ARMS = {
    arm.name: arm
    for arm in (
        _public(
            *("ur5", _EXAMPLES, "ur_description/urdf/ur5_robot.urdf"),
            *((0, -1.2, 1.4, -1.0, -1.2, 0), (0.6, 0.6, 0.6, 0.1, 0.1, 0.1), 1.7, 0.15),
        ),
        _public(
            *("panda", _EXAMPLES, "panda_description/urdf/panda.urdf"),
            *((0, -0.3, 0, -1.9, 0, 1.7, 0.5), (0.3, 0.3, 0.3, 0.3, 0.07, 0.07, 0.07), 1.0, 0.21),
        ),
        _public(
            *("xarm7", _EXAMPLES, "xarm_description/urdf/xarm7.urdf"),
            *((0, -0.2, 0, 1.3, 0, 1.0, 0), (0.25, 0.25, 0.12, 0.12, 0.12, 0.06, 0.06), 1.0, 0.08),
        ),
        _public(
            *("z1", _EXAMPLES, "z1_description/urdf/z1.urdf"),
            *((0, 1.2, -1.2, 0.1, 0, 0), (0.04, 0.08, 0.04, 0.04, 0.04, 0.04), 0.7, 0.15),
        ),
        _public(  # held aside until the design was fixed
            *("sawyer", _SUITE, "sawyer_description/urdf/sawyer_arm.urdf"),
            *((0, -0.9, 0, 1.5, 0, 0.8, 0), (0.4, 0.4, 0.2, 0.2, 0.04, 0.04, 0.04), 1.3, 0.08),
        ),
    )
}
# The shipped arm has a MuJoCo model and a wrong URDF of its own.
OURS = Arm(
    "arm6", "", str(shipped_config("arm6").with_suffix(".urdf")), (0, 0.4, 1.2, 0, 0.7, 0), (), 1, 0
)
EVERY = {**ARMS, OURS.name: OURS}


@cache
def _joints(arm: Arm) -> list[str]:
    return list(pinocchio.buildModelFromXML(arm.text).names)[1 : len(arm.start) + 1]


@cache
def _limits(arm: Arm) -> Array:
    rows = map(Urdf(arm.text).limits, arm.joints)
    return np.array([(*x[:2], *((-np.pi, np.pi) if x.continuous else x[2:4])) for x in rows]).T


def _kept(name: str, text: str) -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    path = home / "l1_adaptive_ros" / "arms" / name
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    return path


def _words(values: Any) -> str:
    return " ".join(f"{value:.9g}" for value in np.ravel(values))


@cache
def mjcf(arm: Arm) -> Path:
    """The true arm for MuJoCo, with friction that sticks, and a current loop of 3 ms."""
    if not arm.package:
        return Path(arm.file).with_suffix(".xml")
    model = pinocchio.buildModelFromXML(Urdf(arm.text).with_coordinates(arm.joints))
    data, start = model.createData(), np.array(arm.start, dtype=float)
    pinocchio.computeJointJacobians(model, data, start)
    bodies = motors = ""
    for place, (name, (effort, _, low, high)) in enumerate(
        zip(arm.joints, arm.limits.T, strict=True)
    ):
        frame, body = model.jointPlacements[place + 1], model.inertias[place + 1]
        axis = pinocchio.getJointJacobian(model, data, place + 1, pinocchio.LOCAL)[3:, place]
        moments = body.inertia[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]
        turn = np.roll(pinocchio.Quaternion(frame.rotation).coeffs(), 1)
        bodies += f"""
        <body pos="{_words(frame.translation)}" quat="{_words(turn)}">
          <joint name="{name}" axis="{_words(axis)}" range="{low - 0.1} {high + 0.1}"
            armature="{arm.rotors[place]}"
            damping="{_FRICTION * effort}" frictionloss="{_FRICTION * effort}"/>
          <inertial pos="{_words(body.lever)}" mass="{body.mass}" fullinertia="{_words(moments)}"/>
        """
        motors += f'<general joint="{name}" ctrlrange="{-effort} {effort}"/>'
    hold = _words(pinocchio.computeGeneralizedGravity(model, data, start))
    text = f"""<mujoco>
      <compiler angle="radian" balanceinertia="true"/>
      <option timestep="0.0025"><flag contact="disable"/></option>
      <default>
        <joint solreffriction="0.005 1" solimpfriction="0.9999 0.9999 0.001"/>
        <general dyntype="filterexact" dynprm="0.003"/>
      </default>
      <worldbody>{bodies}
        <body name="payload" pos="{_words(arm.reach * axis + _OFF_AXIS * np.roll(axis, 1))}">
          <inertial pos="0 0 0" mass="0.001" diaginertia="1e-6 1e-6 1e-6"/>
        </body>{"</body>" * len(start)}
      </worldbody>
      <actuator>{motors}</actuator>
      <keyframe><key qpos="{_words(start)}" ctrl="{hold}" act="{hold}"/></keyframe>
    </mujoco>"""
    return _kept(f"{arm.name}.xml", text)


@cache
def given_urdf(arm: Arm, seed: int, flaw: str = "") -> Path:
    """The URDF that the controller gets. `flaw`: `heavy` doubles it, or a joint's wrong axis."""
    root, random = ElementTree.fromstring(arm.text), np.random.default_rng([seed, 18])
    for inertial in root.iter("inertial"):
        factor = 1 + bool(arm.package) * random.uniform(-_MASS_ERROR, _MASS_ERROR)
        for part in inertial[1:]:
            for key, value in part.items():
                part.set(key, repr(float(value) * factor * (2 if flaw == "heavy" else 1)))
    for axis in root.findall(f"joint[@name='{flaw}']/axis"):
        axis.set("xyz", " ".join(np.roll(axis.attrib["xyz"].split(), 1)))
    return _kept(f"{arm.name}_{seed}{flaw}.urdf", ElementTree.tostring(root, encoding="unicode"))


def holding(arm: Arm) -> Array:
    """The efforts that hold the start."""
    return np.array(mujoco.MjModel.from_xml_path(str(mjcf(arm))).key_ctrl[0])


def limits_of(arm: Arm, seed: int, urdf: bool = True, flaw: str = "") -> Config:
    """All that the tuner is told, and the simulated arm. With no URDF, the limits are typed in."""
    values: dict[str, Any] = {
        "sample_period": PERIOD,
        "joints": arm.joints,
        "measurement.timeout": 0.5,
        "tuning.seed": seed,
        **{"plant.mjcf": str(mjcf(arm)), "plant.seed": seed, "plant.steps": 0},
        **{"plant.quantum": COUNT, "plant.late": LATE},
    }
    if urdf:
        return build_config(values | {"robot.urdf": str(given_urdf(arm, seed, flaw))})
    values |= {"measurement.field": "position", "command.safe_mode": "hold"}
    for joint, (effort, speed, low, high), hold in zip(
        arm.joints, arm.limits.T, holding(arm), strict=True
    ):
        own = {"command_min": -effort, "command_max": effort, "output_rate": speed}
        own |= {"output_min": low, "output_max": high}
        values |= {f"{joint}.limits.{name}": float(value) for name, value in own.items()}
        values[f"{joint}.operating_point.command"] = float(f"{round(hold, 1):.2g}")
    return build_config(values)
