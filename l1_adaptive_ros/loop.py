"""The whole adaptive loop in one object, with no ROS."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from l1_adaptive_ros.config.load import Config, load_config
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.state_file import load_state, save_state


class AdaptiveLoop:
    """The controller wired to the estimator by calls. Make one with `from_yaml`.

    >>> loop = AdaptiveLoop.from_yaml("config/dc_motor.yaml")
    >>> loop.step(0.0, reference=1.0)  # the motor is at rest, and should turn at 1 rad/s
    24.0
    >>> print(loop.status)
    limited
    """

    def __init__(self, config: Config) -> None:
        # Not at the top: the controller node imports this package, and stays free of OR-Tools.
        from l1_adaptive_ros.estimation.estimator import Estimator

        if config.settings.shadow or config.settings.hardware:
            config = config.replace({"shadow": None, "hardware": None})  # modes of the node
        self._settings = settings = config.settings
        self._estimator = Estimator(config.prior, settings.estimator)
        if settings.estimator.state_file:
            load_state(Path(settings.estimator.state_file), self._estimator, settings)
        self._supervisor = Supervisor(config.prior, settings)
        self._supervisor.adopt(self._estimator.estimate)
        self._supervisor.activate()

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
        return cls(config.loops()[joint])

    def step(self, output: float, reference: float | None = None) -> float:
        """Take one measurement and return the command to apply, in the plant's units.

        `reference` is the output wanted `delay` samples from now. It defaults to 0, or to the
        operating point; with `reference.timeout`, None means that no new one has come. The
        command is always finite and within the limits. A measurement that is not a number is
        skipped. After a fault, the command is the safe one until `reset_fault`.
        """
        supervisor = self._supervisor
        if reference is not None:
            supervisor.set_reference(float(reference))
        elif not self._settings.reference.timeout:
            supervisor.set_reference(self._settings.operating_point.output)
        if self._estimator.observe(supervisor.measure(float(output))):
            supervisor.adopt(self._estimator.estimate)
        return supervisor.answer_always()

    def applied(self, command: float) -> None:
        """Between two steps, say that the actuator applied this and not the last command."""
        self._supervisor.applied(float(command))

    def reset_fault(self) -> None:
        """Resume after a fault. Raises ValueError while the model is falsified."""
        if refusal := self._supervisor.reset():
            raise InputError(refusal)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the set and the estimate, for `estimator.state_file` to start from."""
        save_state(Path(path), self._estimator, self._settings)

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
        """The estimate ζ by name: the coefficients, then `delta_w` and `delta`."""
        estimator = self._estimator
        return dict(zip(estimator.prior.zeta_labels, estimator.estimate.zeta, strict=True))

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
        """What is amiss though the loop runs on, such as a long saturation. Mostly empty."""
        return self._supervisor.warning
