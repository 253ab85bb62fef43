"""How the joints of a rigid arm move one another, and whether a URDF agrees with that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.chain import Chain
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import InputError

_MASS_DOUBT = 0.2  # a URDF's usual error in a link's mass
_MOST_MASS_ERROR = 1.6  # a factor, either way
_INERTIA_DOUBT = 0.03  # of a measured M[i, j], over √(M[i, i]·M[j, j])
_HOLDING_DOUBT = 0.03  # of a measured holding command; its joint's friction is added
_CONTRADICTION = 4.0  # times the doubt
_POSES = 200
_LEAST_ROTOR = 0.05  # of a joint's measured inertia


class Coupling(NamedTuple):
    """What was measured in one pose, with a row or a value for each joint."""

    inertia: Array
    pose: Array
    holding: Array
    friction: Array

    @property
    def spread(self) -> float:
        """The greatest gain of the joints' modes over the least. 1: they are independent."""
        gains = np.linalg.eigvals(self.inertia / np.diag(self.inertia)[:, None]).real
        return float(gains.max() / gains.min()) if gains.min() > 0 else np.inf


class RigidArm(NamedTuple):
    """A URDF with the masses that the measurements ask for, or a fitted chain."""

    links: Dynamics
    loaded: Dynamics  # with 1 kg more
    rotors: Array  # each joint's inertia that is in no link


def poses_within(ranges: Sequence[tuple[float, float]], pose: Array) -> Array:
    """Rows spread over the joints' ranges, and over at most a turn around `pose`."""
    low, high = np.transpose(ranges)
    low, high = np.fmax(low, pose - np.pi), np.fmin(high, pose + np.pi)
    return np.asarray(low + (high - low) * np.random.default_rng(0).random((_POSES, len(pose))))


def calibrate(
    urdf: Dynamics, measured: Coupling, joints: list[str], strict: bool = False
) -> RigidArm:
    """Fit each body's mass, and a tool's. Raises InputError if no such change explains it all.

    What passes when `strict` also passes otherwise, after a file has rounded the measurements.
    """
    patience = 1.0 if strict else 1.05
    count, own = len(joints), np.diag(measured.inertia)
    if own.min() <= 0:
        raise InputError(f"the joint {joints[own.argmin()]} moves against its command")
    apart = np.tri(count, k=-1, dtype=bool)
    doubts = np.append(
        _INERTIA_DOUBT * np.sqrt(np.outer(own, own))[apart],
        _HOLDING_DOUBT * (np.abs(measured.holding) + own) + measured.friction / 4,
    )

    def foreseen(masses: Array) -> Array:
        robot = urdf.scaled(masses[:-1], masses[-1])
        return np.append(robot.inertia(measured.pose)[apart], robot.gravity(measured.pose)) / doubts

    given = np.append(np.ones(count), 0.0)
    steps = np.diag(np.append(np.full(count, _MASS_DOUBT), _MASS_DOUBT * urdf.mass / count))
    start = foreseen(given)
    slopes = np.transpose([foreseen(given + step) - start for step in steps])
    inertia = (measured.inertia + measured.inertia.T) / 2
    misses = np.append(inertia[apart], measured.holding) / doubts - start
    fit = np.linalg.solve(slopes.T @ slopes + np.eye(count + 1), slopes.T @ misses)
    misses, (*scales, tool) = np.abs(misses - slopes @ fit), given + steps @ fit
    if misses.max() > patience * _CONTRADICTION:
        pairs = [f"how {joints[j]} moves {joints[i]}" for i, j in np.argwhere(apart)]
        names = [*pairs, *(f"the effort that holds {joint}" for joint in joints)]
        raise InputError(f"it is wrong about {names[misses.argmax()]}: check its axes and origins")
    if isinstance(urdf.source, Chain):  # it was fitted to these very measurements, and tested whole
        rotors = own - np.diag(urdf.inertia(measured.pose))
        return RigidArm(urdf, urdf.scaled(given[:-1], 1.0), rotors)
    for joint, scale in zip(joints, scales, strict=True):
        if not 1 / (patience * _MOST_MASS_ERROR) < scale < patience * _MOST_MASS_ERROR:
            raise InputError(f"what {joint} moves has {scale:.2g} times the mass that it gives")
    links = urdf.scaled(scales, tool)
    rotors = own - np.diag(links.inertia(measured.pose))
    if (rotors < -patience * _CONTRADICTION * _INERTIA_DOUBT * own).any():
        raise InputError(f"it gives {joints[(rotors / own).argmin()]} more inertia than it has")
    return RigidArm(links, urdf.scaled(scales, tool + 1), np.maximum(rotors, _LEAST_ROTOR * own))
