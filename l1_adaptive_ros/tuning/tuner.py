"""From limits alone to a parameter file, with no ROS."""

import os
import time
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any, overload

from l1_adaptive_ros.config.load import Config, load_config
from l1_adaptive_ros.config.schema import belongs_to_ros
from l1_adaptive_ros.fit.base import read_base
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.tuning.run import TuningRun

_PACE_SAMPLES = 100
_REAL_TIME = (0.8, 2.5)  # periods between steps


class Tuner:
    """Probes a plant, fits it, checks the result and writes the file. Make one with `from_yaml`.

    >>> tuner = Tuner.from_yaml("config/arm_limits.yaml")
    >>> tuner.done, tuner.progress
    (False, 'looking for an answer')
    """

    def __init__(self, config: Config, for_ros: Mapping[str, Any] | None = None) -> None:
        if config.settings.shadow:
            config = config.replace({"shadow": None})  # a mode of the controller's node
        self._config = config
        self._run = TuningRun(config, for_ros or {})
        if "tuning.file" in config.given:
            self._run.aim_at(_path(config.settings.tuning.file))
        self._times: deque[float] = deque(maxlen=_PACE_SAMPLES)
        for guard in self._run.probing.guards:
            guard.activate()

    @classmethod
    def from_yaml(
        cls, path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
    ) -> "Tuner":
        """Read a ROS parameter file with the period, the limits and `operating_point.command`.

        `overrides` win over it. If `tuning.file` is given, it is checked now, and the record is
        written beside it as the run goes. Raises ConfigError, which names the key at fault.
        """
        config = load_config(path, overrides)
        values = read_base(Path(path))
        return cls(config, {name: x for name, x in values.items() if belongs_to_ros(name)})

    @overload
    def step(self, output: float) -> float: ...

    @overload
    def step(self, output: Sequence[float]) -> list[float]: ...

    def step(self, output: float | Sequence[float]) -> float | list[float]:
        """Take one measurement and return the command to apply; with `joints`, one for each.

        The command is always finite and within the limits. Once `done`, it holds the plant if
        the tuning succeeded, and stops it if not: see `stop`. Called in real time, this never
        waits for the fit. At another pace, as in a simulation, it does.
        """
        joints = self._config.joints
        outputs = [float(x) for x in output] if isinstance(output, Iterable) and joints else []
        if not joints:
            outputs = [float(output)]  # type: ignore[arg-type]
        elif len(outputs) != len(joints):
            raise InputError(f"step needs an output for each of {', '.join(joints)}")
        self._times.append(time.monotonic())
        self._run.tend(self._in_real_time)
        commands = self._fill(self._run.probing.step(outputs))
        if fault := self._run.probing.fault:
            self._run.abandon(fault)
        return commands if joints else commands[0]

    def stop(self) -> float | list[float]:
        """End the run, as after Ctrl-C, and return the safe command: a constant to leave on.

        Under `safe_mode: hold`, that lets a moving plant coast. To brake it, go on calling `step`
        until `at_rest`, and then send what a second `stop` returns.
        """
        self._run.abandon("it was interrupted")
        commands = self._fill([guard.stop() for guard in self._run.probing.guards])
        return commands if self._config.joints else commands[0]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the parameter file, and beside it the record, which is kept even with no result.

        Raises ValueError, which says why, if there is no sound result. It does so too if the
        file exists and `tuning.overwrite` is not set; then call it again with another name.
        """
        self._run.write(_path(path))

    @property
    def done(self) -> bool:
        """Whether the run has ended, with a result or without."""
        return self._run.done

    @property
    def at_rest(self) -> bool:
        """Whether the run has ended, and `step` has no braking left to do."""
        return self.done and self._run.probing.at_rest

    @property
    def progress(self) -> str:
        """What is going on, in words."""
        return self._run.progress

    @property
    def fault(self) -> str:
        """Why the run has stopped, and what to change. Empty if it has not."""
        return self._run.fault

    def _in_real_time(self) -> bool:
        gaps = [later - earlier for earlier, later in pairwise(self._times)]
        return _REAL_TIME[0] < median(gaps) / self._config.settings.sample_period < _REAL_TIME[1]

    def _fill(self, commands: list[float | None]) -> list[float]:
        """A caller needs a number even before the first usable measurement."""
        rest = self._run.probing.resting_command
        return [
            rest(joint) if command is None else command for joint, command in enumerate(commands)
        ]


def _path(name: str | os.PathLike[str]) -> Path:
    return Path(name).expanduser().absolute()
