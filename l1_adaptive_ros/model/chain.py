"""A serial chain of revolute joints, which tuning fits to an arm that has no sound URDF."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array

AXIS, ORIGIN, BODY = slice(0, 3), slice(3, 6), slice(6, 16)


class Chain(NamedTuple):
    """A row of `links` for each joint, from the base outwards. In `pose`, every frame has z up.

    A row has the joint's axis, the way to it from the joint before, and the ten inertial
    parameters of its body. Only their combinations in the dynamics are the real arm's.
    """

    links: Array
    pose: Array

    def build(self, pinocchio: Any, joints: Sequence[str]) -> Any:
        """Pinocchio's model."""
        model = pinocchio.Model()
        for parent, (name, link, angle) in enumerate(
            zip(joints, self.links, self.pose, strict=True)
        ):
            axis = link[AXIS] / np.linalg.norm(link[AXIS])
            frame = pinocchio.SE3(pinocchio.exp3(-angle * axis), link[ORIGIN])
            number = model.addJoint(
                parent, pinocchio.JointModelRevoluteUnaligned(axis), frame, name
            )
            model.inertias[number] = pinocchio.Inertia.FromDynamicParameters(link[BODY])
        return model
