"""The rigid-body dynamics of a URDF's driven joints, through Pinocchio, an optional package."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.urdf import Urdf


class Dynamics:
    """The links alone, with no friction and no rotors. Arrays go in the order of `joints`.

    The root link is fixed, and its z axis points up. Each joint carries one body: all the links
    as far as the next driven joint. A payload sits at the centre of mass of each last body.
    """

    def __init__(
        self,
        urdf: Urdf,
        joints: Sequence[str],
        scales: Sequence[float] | Array | None = None,
        payload: float = 0.0,
    ) -> None:
        """`scales` multiply the bodies' masses, and `payload` is in kg. Raises InputError."""
        try:
            import pinocchio
        except ImportError as error:
            raise InputError(f"needs Pinocchio ({error}): run pip install pin") from error
        self._pinocchio: Any = pinocchio
        self._urdf, self._joints = urdf, joints
        try:
            self._model = model = self._pinocchio.buildModelFromXML(urdf.with_coordinates(joints))
        except (ValueError, RuntimeError) as error:
            raise InputError(f"is refused by Pinocchio: {error}") from error
        numbers = [model.getJointId(joint) for joint in joints]
        for place, number in enumerate(numbers):
            body, scale = model.inertias[number], 1.0 if scales is None else float(scales[place])
            mass = scale * body.mass + payload * (number not in model.parents)
            model.inertias[number] = self._pinocchio.Inertia(mass, body.lever, scale * body.inertia)
        self.mass = float(sum(model.inertias[number].mass for number in numbers))  # that moves
        self._data = model.createData()
        self._ours = np.array(numbers) - 1  # Pinocchio's coordinate of each of our joints
        self._theirs = np.argsort(self._ours)
        self._rows, self._columns = (f.outer(*[self._ours] * 2) for f in (np.minimum, np.maximum))

    def scaled(self, scales: Sequence[float] | Array, payload: float = 0.0) -> "Dynamics":
        """The same robot, with these factors on the URDF's masses, and this payload."""
        return Dynamics(self._urdf, self._joints, scales, payload)

    def efforts(self, positions: Array, speeds: Array, accelerations: Array) -> Array:
        """The inverse dynamics."""
        order = self._theirs
        state = positions[order], speeds[order], accelerations[order]
        efforts: Array = self._pinocchio.rnea(self._model, self._data, *state)[self._ours]
        return efforts

    def columns(self, positions: Array, speeds: Array, accelerations: Array) -> Array:
        """For each joint: `efforts`, and those for a unit of payload and of its three moments."""
        order = self._theirs
        state = positions[order], speeds[order], accelerations[order]
        regressor = self._pinocchio.computeJointTorqueRegressor(self._model, self._data, *state)
        columns: Array = np.atleast_2d(regressor @ self._parameters)[self._ours]
        return columns

    @cached_property
    def _parameters(self) -> Array:
        """The ten inertial parameters of each body, for each of the `columns`."""
        model, blocks = self._model, []

        def point(place: Array) -> Array:
            return np.array(
                self._pinocchio.Inertia(1.0, place, np.zeros((3, 3))).toDynamicParameters()
            )

        for number in range(1, model.njoints):
            body = model.inertias[number]
            moments = [(point(body.lever + x) - point(body.lever - x)) / 2 for x in np.eye(3)]
            payload = np.array([point(body.lever), *moments]) * (number not in model.parents)
            blocks.append(np.vstack([body.toDynamicParameters(), payload]).T)
        return np.vstack(blocks)

    def gravity(self, positions: Sequence[float] | Array) -> Array:
        """The efforts that hold this pose."""
        rest = np.zeros(len(self._ours))
        return self.efforts(np.asarray(positions, dtype=float), rest, rest)

    def inertia(self, positions: Sequence[float] | Array) -> Array:
        """The inertia matrix in this pose."""
        pose = np.asarray(positions, dtype=float)[self._theirs]
        upper = np.atleast_2d(self._pinocchio.crba(self._model, self._data, pose))
        matrix: Array = upper[self._rows, self._columns]
        return matrix
