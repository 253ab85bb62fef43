"""The adaptive loops of all the joints of a file in one object, with no ROS."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from l1_adaptive_ros.config.load import Config, load_config
from l1_adaptive_ros.in_process import InProcess
from l1_adaptive_ros.loop import AdaptiveLoop
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.period.joints import of_joint
from l1_adaptive_ros.reference.trajectory import Trajectory


class RobotLoop:
    """Runs every joint in one period, and stops them together. Make one with `from_yaml`.

    >>> robot = RobotLoop.from_yaml("config/base.yaml")
    >>> left, right = robot.step([0.0, 0.0], references=[5.0, -5.0])
    >>> robot.joints, left > 0 > right
    (('left', 'right'), True)
    """

    def __init__(self, config: Config) -> None:
        self._robot = robot = InProcess(config)
        self._controller = robot.controller
        for supervisor in self._controller.supervisors:
            if supervisor.machine.can_hold:  # where it stands, and not at the operating point
                supervisor.stop()
        self.joints: tuple[str, ...] = self._controller.names
        self.loops: Mapping[str, AdaptiveLoop] = {
            joint: AdaptiveLoop._of_robot(robot, place) for place, joint in enumerate(self.joints)
        }

    @classmethod
    def from_yaml(
        cls, path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
    ) -> "RobotLoop":
        """Read a ROS parameter file. `overrides` win over it. Raises ConfigError.

        A file without `joints` gives a robot of one joint, named "".
        """
        return cls(load_config(path, overrides))

    def step(
        self, outputs: Iterable[float], references: Iterable[float | None] | None = None
    ) -> list[float]:
        """Take a measurement of each joint and return the commands, in the order of `joints`.

        With None for `references`, or for one of them, the present reference or trajectory goes
        on. Until the first, a joint under `command.safe_mode: hold` stays where it is, and another
        goes to its operating point. The commands are always finite and within the limits.
        """
        measured = self._for_each_joint("outputs", outputs, math.nan)
        if references is not None:
            wanted = self._for_each_joint("references", references, None)
            for supervisor, reference in zip(self._controller.supervisors, wanted, strict=True):
                if reference is not None:
                    supervisor.set_reference(reference)
        return self._robot.step(measured)

    def follow(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> None:
        """Follow a trajectory, which has a row for each time and a column for each joint.

        `times` are seconds from the next step. If it is too fast for one joint's limits, all are
        slowed down. Raises ValueError, which names the cause, and the old motion then goes on.
        """
        self._controller.follow(Trajectory(times, positions, velocities, accelerations))

    def forecast(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> list[float]:
        """Each joint's bound on the peak error, if `follow` were called now. It moves nothing.

        It is infinite for a move unlike any that has run. A change of the load can refute it.
        """
        return self._controller.forecast(Trajectory(times, positions, velocities, accelerations))

    def stop(self) -> None:
        """Brake every joint and hold it, with no fault. Keep calling `step`.

        Under `command.safe_mode: value` the commands are the safe ones instead. A joint moves
        again on a reference other than its last, or on a trajectory.
        """
        self._controller.stop()

    def set_enabled(self, enabled: bool) -> None:
        """Say whether the drives are on. Keep calling `step` while they are off.

        Meanwhile nothing winds up, is learned or faults. Afterwards it is as after `stop`.
        """
        self._controller.enable(bool(enabled))

    @property
    def at_rest(self) -> bool:
        """After `stop` or a fault: whether the braking is over."""
        return self._controller.at_rest

    def reset_fault(self) -> None:
        """Resume after a fault. Raises ValueError while a model is falsified."""
        self._robot.reset()

    @property
    def fault(self) -> str:
        """Why the robot has stopped, with the joint that had the fault. Empty while it runs."""
        if not self._controller.faults:
            return ""
        own = [of_joint(joint, loop.fault) for joint, loop in self.loops.items() if loop.fault]
        # The joint that had a fault may know more of it than those that it stopped.
        told = [x for x in own if not any(y != x and y.startswith(x) for y in own)]
        return "; ".join(dict.fromkeys(told))

    def _for_each_joint(
        self, name: str, values: Iterable[float | None], absent: float | None
    ) -> list[Any]:
        try:
            numbers = [absent if value is None else float(value) for value in values]
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: needs a list with one number for each joint") from error
        if len(numbers) != len(self.joints):
            wanted = f"{len(self.joints)} ({', '.join(self.joints)})" if self.joints[0] else "1"
            raise InputError(f"{name}: has {len(numbers)} values, and needs {wanted}")
        return numbers
