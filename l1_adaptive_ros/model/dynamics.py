"""The rigid-body dynamics of an arm's driven joints, through Pinocchio, an optional package."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.chain import Chain
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.urdf import Urdf


class Dynamics:
    """The links alone, with no friction and no rotors. Arrays go in the order of `joints`.

    The root link is fixed, and its z axis points up. Each joint carries one body: all the links
    as far as the next driven joint. A payload sits at the centre of mass of each last body.
    """

    def __init__(
        self,
        source: Urdf | Chain,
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
        self.source, self._joints = source, joints
        try:
            self._model = model = (
                source.build(pinocchio, joints)
                if isinstance(source, Chain)
                else self._pinocchio.buildModelFromXML(source.with_coordinates(joints))
            )
        except (ValueError, RuntimeError) as error:
            raise InputError(f"is refused by Pinocchio: {error}") from error
        numbers = [model.getJointId(joint) for joint in joints]
        for place, number in enumerate(numbers):
            body, scale = model.inertias[number], 1.0 if scales is None else float(scales[place])
            load = payload * (number not in model.parents)
            if body.mass and (scale != 1 or load):
                scaled = scale * body.toDynamicParameters() + load * self._point(body.lever)
                model.inertias[number] = self._pinocchio.Inertia.FromDynamicParameters(scaled)
        self.mass = float(sum(model.inertias[number].mass for number in numbers))  # that moves
        self._data = model.createData()
        self._ours = np.array(numbers) - 1  # Pinocchio's coordinate of each of our joints
        self._theirs = np.argsort(self._ours)
        self._rows, self._columns = (f.outer(*[self._ours] * 2) for f in (np.minimum, np.maximum))

    def scaled(self, scales: Sequence[float] | Array, payload: float = 0.0) -> "Dynamics":
        """The same robot, with these factors on the source's masses, and this payload."""
        return Dynamics(self.source, self._joints, scales, payload)

    def efforts(self, positions: Array, speeds: Array, accelerations: Array) -> Array:
        """The inverse dynamics."""
        order = self._theirs
        state = positions[order], speeds[order], accelerations[order]
        efforts: Array = self._pinocchio.rnea(self._model, self._data, *state)[self._ours]
        return efforts

    def along(self, states: Array) -> Array:
        """`efforts` for each row of the positions, the speeds and the accelerations."""
        rnea = partial(self._pinocchio.rnea, self._model, self._data)
        return np.array(list(map(rnea, *self._reordered(states))))[:, self._ours]

    @property
    def bodies(self) -> Array:
        """The ten inertial parameters of each body."""
        return np.array(
            [self._model.inertias[int(x) + 1].toDynamicParameters() for x in self._ours]
        )

    def regressors(self, states: Array) -> Array:
        """For each row and joint, what each value of `bodies` adds to `along`."""
        regressor = partial(self._pinocchio.computeJointTorqueRegressor, self._model, self._data)
        table = np.array([x.copy() for x in map(regressor, *self._reordered(states))])
        table = table.reshape(len(table), len(self._ours), -1, 10)[:, self._ours][:, :, self._ours]
        return table.reshape(*table.shape[:2], -1)

    def _reordered(self, states: Array) -> Array:
        return np.ascontiguousarray(states[:, :, self._theirs])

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
        model, point, blocks = self._model, self._point, []
        for number in range(1, model.njoints):
            body = model.inertias[number]
            moments = [(point(body.lever + x) - point(body.lever - x)) / 2 for x in np.eye(3)]
            payload = np.array([point(body.lever), *moments]) * (number not in model.parents)
            blocks.append(np.vstack([body.toDynamicParameters(), payload]).T)
        return np.vstack(blocks)

    def _point(self, place: Array) -> Array:
        """The inertial parameters of 1 kg at this place."""
        return np.array(self._pinocchio.Inertia(1.0, place, np.zeros((3, 3))).toDynamicParameters())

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
