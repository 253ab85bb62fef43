"""One joint's whole adaptive loop in one object, with no ROS."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from l1_adaptive_ros.config.load import Config, load_config
from l1_adaptive_ros.in_process import InProcess
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.reference.trajectory import Trajectory
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.state_file import save_state


class AdaptiveLoop:
    """The controller wired to the estimator by calls. Make one with `from_yaml`.

    >>> loop = AdaptiveLoop.from_yaml("config/dc_motor.yaml")
    >>> loop.step(0.0, reference=1.0)  # the motor is at rest, and should turn at 1 rad/s
    24.0
    >>> print(loop.status)
    limited
    """

    def __init__(self, config: Config) -> None:
        if config.joints:
            raise ConfigError(f"joints: this takes one loop, not {', '.join(config.joints)}")
        self._attach(InProcess(config), 0)

    @classmethod
    def _of_robot(cls, robot: InProcess, place: int) -> "AdaptiveLoop":
        loop = cls.__new__(cls)
        loop._attach(robot, place)
        return loop

    def _attach(self, robot: InProcess, place: int) -> None:
        self._robot = robot
        self._goes_on = False  # with a trajectory or a stop, while `step` gets no reference
        self._settings, self._estimator = robot.settings[place], robot.estimators[place]
        self._supervisor = robot.controller.supervisors[place]

    @classmethod
    def from_yaml(
        cls,
        path: str | os.PathLike[str],
        overrides: Mapping[str, Any] | None = None,
        joint: str | None = None,
    ) -> "AdaptiveLoop":
        """Read a ROS parameter file. `overrides`, such as `{"estimator.accuracy": 0.01}`, win.

        Of a file with `joints`, `joint` picks one loop. Raises ConfigError, which names the key
        at fault.
        """
        config = load_config(path, overrides)
        if joint is None and len(config.joints) <= 1:
            joint = next(iter(config.loops()))
        if joint not in config.loops():
            choices = f"one of {', '.join(config.joints)}" if config.joints else "None: it has none"
            raise ConfigError(f"{path}: joints: `joint` is {joint!r}, and must be {choices}")
        if config.settings.robot.dynamics and len(config.joints) > 1:
            raise ConfigError(
                f"{path}: robot.dynamics: these joints need one another; use RobotLoop"
            )
        return cls(config.loops()[joint])

    def step(self, output: float, reference: float | None = None) -> float:
        """Take one measurement and return the command to apply, in the plant's units.

        `reference` is the output wanted `delay` samples from now. It defaults to 0, or to the
        operating point; with `reference.timeout`, None means that no new one has come. The
        command is always finite and within the limits. A measurement that is not a number is
        skipped. After a fault, the command is the safe one until `reset_fault`.
        """
        robot = self._alone()
        if reference is not None:
            taken = self._supervisor.set_reference(float(reference))
            self._goes_on = self._goes_on and (not taken or self._supervisor.stopped)
        elif not (self._settings.reference.timeout or self._goes_on):
            self._supervisor.set_reference(self._settings.operating_point.output)
        return robot.step([float(output)])[0]

    def follow(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> None:
        """Follow a trajectory, for as long as `step` gets no reference, and then hold its end.

        `times` are seconds from the next step. A trajectory that is too fast for the limits is
        slowed down. Raises ValueError, which names the cause, and the old motion then goes on.
        """
        self._alone().controller.follow(Trajectory(times, positions, velocities, accelerations))
        self._goes_on = True

    def forecast(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> float:
        """A bound on the peak error, if `follow` were called now with this. It moves nothing.

        It is infinite for a move unlike any that has run. A change of the load can refute it.
        """
        trajectory = Trajectory(times, positions, velocities, accelerations)
        return self._alone().controller.forecast(trajectory)[0]

    def stop(self) -> None:
        """Brake and hold, with no fault, until a new reference or trajectory. Keep calling `step`.

        Under `command.safe_mode: value` the command is the safe one instead.
        """
        self._alone().controller.stop()
        self._goes_on = True

    def set_enabled(self, enabled: bool) -> None:
        """Say whether the drive is on. Keep calling `step` while it is off.

        Meanwhile nothing winds up, is learned or faults. Afterwards it is as after `stop`.
        """
        self._supervisor.enable(bool(enabled))
        self._goes_on = self._goes_on or not enabled

    @property
    def at_rest(self) -> bool:
        """After `stop` or a fault: whether the braking is over."""
        return self._supervisor.at_rest

    def _alone(self) -> InProcess:
        if len(self._robot.estimators) > 1:
            raise InputError("the joints of a RobotLoop move together: call the robot's method")
        return self._robot

    def applied(self, command: float) -> None:
        """Between two steps, say that the actuator applied this and not the last command."""
        self._supervisor.applied(float(command))

    def reset_fault(self) -> None:
        """Resume after a fault. Raises ValueError while the model is falsified."""
        self._robot.reset()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the set and the estimate, for `estimator.state_file` to start from."""
        save_state(Path(path), self._estimator, self._settings)

    @property
    def error(self) -> float:
        """The last output, less the reference or the trajectory's sample that was due then."""
        return self._supervisor.error

    @property
    def bound(self) -> float:
        """I(ζ), in output units: the asymptotic bound on the error that the data allow."""
        return self._estimator.estimate.bound

    @property
    def certified_bound(self) -> float:
        """`bound` with the dead zone added. Rely on it only while `status` is `VALIDATED`."""
        return self._estimator.estimate.certified_bound

    @property
    def updates(self) -> int:
        """How many times the estimate has been chosen anew."""
        return self._estimator.estimate.updates

    @property
    def relearns(self) -> int:
        """How many times a change or a glitch has made the estimator start a new set."""
        return self._estimator.estimate.relearns

    @property
    def cuts(self) -> int:
        """How many commands the published method has cut."""
        return self._supervisor.law.cuts

    @property
    def solver_failures(self) -> int:
        """How many solver attempts have failed, including those that a retry made good."""
        return self._estimator.estimate.solver_failures

    @property
    def zeta(self) -> dict[str, float]:
        """The estimate ζ by name: the coefficients, then `delta_w` and `delta`.

        Once a trajectory has taught them, the feed-forward's terms follow, from `friction` on.
        """
        return self._estimator.zeta

    @property
    def status(self) -> Status:
        """Whether the certified bound is validated and, if not, why."""
        return self._supervisor.status

    @property
    def fault(self) -> str:
        """Why the loop has stopped. Empty while it runs."""
        fault, problem = self._supervisor.guard.fault, self._estimator.problem
        return f"{fault}: {problem}" if fault and problem else fault

    @property
    def warning(self) -> str:
        """What is amiss though the loop runs on, such as ringing or a new gain. Mostly empty."""
        estimator = self._estimator
        notes = estimator.method.notice, estimator.motion.notice if estimator.motion else ""
        return "; ".join(filter(None, (self._supervisor.warning, *notes)))
