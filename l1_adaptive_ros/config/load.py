"""Turn parameter values into a checked configuration."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from l1_adaptive_ros.config.joints import check_apart, check_joints, loop_values, shared_values
from l1_adaptive_ros.config.names import find_parameter
from l1_adaptive_ros.config.parameter_file import read_values
from l1_adaptive_ros.config.prior import build_prior
from l1_adaptive_ros.config.robot import beside, check_coupling, describe, with_terms
from l1_adaptive_ros.config.schema import PARAMETERS, SECTIONS, Values, belongs_to_ros
from l1_adaptive_ros.config.settings.constraints import with_joint_first
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.model.prior import Prior

_OPTIONAL_SECTIONS = ("model", "plant")


@dataclass(frozen=True)
class Config:
    """Checked settings. `given` holds the values that the user set.

    With `joints`, `settings` holds what the joints share, without a model; `loops` has the rest.
    """

    settings: Settings
    given: Values
    _prior: Prior | None
    _plant: PlantSettings | None
    _loops: Mapping[str, "Config"] = field(default_factory=dict)
    dynamics: Dynamics | None = None  # of the URDF as it is given, in the order of the loops

    @property
    def joints(self) -> tuple[str, ...]:
        """The joints, in the order of the command array. Empty for a single loop."""
        return tuple(self._loops)

    def loops(self) -> dict[str, "Config"]:
        """Each joint's whole configuration as a single loop. Without joints, this one under ""."""
        return dict(self._loops) or {"": self}

    @property
    def prior(self) -> Prior:
        """The prior polytope, for the programs that need a model."""
        if self.joints:
            raise ConfigError(f"joints: this takes one loop, not {', '.join(self.joints)}")
        if self._prior is None:
            raise ConfigError("model.b is missing: the `model` section is required")
        return self._prior

    @property
    def plant(self) -> PlantSettings:
        """The simulated plant, for the programs that need one."""
        if self._plant is None:
            raise ConfigError("plant.b is missing: a simulation needs the `plant` section")
        return self._plant

    @property
    def has_plant(self) -> bool:
        """Whether every loop has a `plant` section."""
        return all(loop._plant is not None for loop in self.loops().values())

    def effective(self) -> Values:
        """Every parameter that has a value, defaults included, and what the joints override."""
        values = {}
        for name in PARAMETERS:
            section, _, key = name.rpartition(".")
            owner = self._plant if section == "plant" else getattr(self.settings, section, None)
            value = getattr(owner if section else self.settings, key, None)
            if value is not None and value != ():
                values[name] = value
        return values | self.given if self.joints else values

    def replace(self, changes: Mapping[str, Any]) -> "Config":
        """A copy with some parameters changed. None unsets one."""
        return build_config({**self.given, **changes})


def shipped_config(name: str) -> Path:
    """The path of a config that comes with the package, such as `paper`."""
    share = Path("share", "l1_adaptive_ros", "config")
    package = Path(__file__).resolve().parents[1]
    folders = [package.parent / "config", *(p / share for p in package.parents)]
    for folder in [*folders, Path(sys.prefix) / share]:
        if (folder / "paper.yaml").is_file():
            return folder / f"{name}.yaml"
    raise ConfigError("the shipped configs are missing from this installation")


def locate_config(name: str) -> Path:
    """For a command line: the file `name` or, failing that, the shipped config of that name."""
    if name.isidentifier() and not Path(name).is_file() and shipped_config(name).is_file():
        return shipped_config(name)
    return Path(name)


def load_config(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and check a parameter file. `overrides` maps flat names to values that win over it."""
    values = beside(read_values(Path(path)), Path(path))
    try:
        return build_config({**values, **(overrides or {})})
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def build_config(values: Mapping[str, Any]) -> Config:
    """Check flat parameter values, such as `{"model.a": [-0.9], ...}`."""
    joints = PARAMETERS["joints"].convert(values.get("joints")) or ()
    check_joints(joints)
    given: Values = {}
    for name, value in with_joint_first(values, joints).items():
        if not belongs_to_ros(name):
            given[name] = find_parameter(name, joints).convert(value)
    given = {name: value for name, value in given.items() if value is not None}
    given, filled, dynamics = describe(given, shipped_config)
    config = _several_loops(filled) if joints else _one_loop(filled)
    return replace(config, given=given, dynamics=dynamics)


def _one_loop(given: Values) -> Config:
    settings = _settings(given, _section("model", given))
    _check_limits(settings)
    _check_modes(settings)
    _check_law(settings)
    prior = build_prior(settings.model, settings.control.law) if settings.model else None
    prior = with_terms(prior, settings) if prior and prior.smooth else prior
    return Config(settings, given, prior, _section("plant", given))


def _several_loops(given: Values) -> Config:
    shared = shared_values(given)
    settings = _settings(shared, model=None)
    loops = {}
    for joint in given["joints"]:
        try:
            loops[joint] = _one_loop(loop_values(given, joint))
        except ConfigError as error:
            raise ConfigError(f"joint {joint}: {error}") from None
    check_coupling({joint: loop.settings for joint, loop in loops.items()})
    check_apart({joint: loop.given for joint, loop in loops.items()})
    try:
        plant = _section("plant", shared)
    except ConfigError:  # the joints' sections complete it, and each was checked above
        plant = None
    return Config(settings, given, None, plant, loops)


def _settings(given: Values, model: Any) -> Settings:
    names = [name for name in SECTIONS if name and name not in _OPTIONAL_SECTIONS]
    sections = {name: _section(name, given) for name in names}
    settings: Settings = _section("", given, model=model, **sections)
    return settings


def _section(section: str, given: Values, **parts: Any) -> Any:
    names = [name for name in PARAMETERS if name.rpartition(".")[0] == section and name != "joints"]
    if section in _OPTIONAL_SECTIONS and not any(name in given for name in names):
        return None
    for name in names:
        if PARAMETERS[name].required and name not in given:
            raise ConfigError(f"{name} is missing")
    values = {name.rpartition(".")[2]: given[name] for name in names if name in given}
    return SECTIONS[section](**values, **parts)


def _check_limits(settings: Settings) -> None:
    limits, safe = settings.limits, settings.command.safe_value
    for signal in ("command", "output"):
        low, high = getattr(limits, f"{signal}_min"), getattr(limits, f"{signal}_max")
        if low is not None and high is not None and low >= high:
            raise ConfigError(f"limits.{signal}_min must be below limits.{signal}_max")
    low, high = limits.command_range
    if safe is not None and not low <= safe <= high:
        raise ConfigError("command.safe_value is outside limits.command_min to limits.command_max")
    if settings.command.index >= settings.command.length:
        raise ConfigError("command.index must be below command.length")


def _check_modes(settings: Settings) -> None:
    estimator = settings.estimator
    if estimator.method == "paper" and estimator.window < 2 * estimator.memory:
        raise ConfigError("estimator.window must be at least twice estimator.memory")
    if estimator.online_epsilon and not estimator.accuracy:
        raise ConfigError("estimator.online_epsilon needs a positive estimator.accuracy")
    if settings.lockstep and (settings.hardware or settings.shadow):
        raise ConfigError("lockstep has no timeouts, so it cannot go with hardware or shadow")
    if settings.measurement_timeout <= settings.sample_period:
        raise ConfigError("measurement.timeout must be longer than sample_period")
    if settings.deadline >= settings.sample_period:
        raise ConfigError("estimator.deadline must be shorter than sample_period")


def _check_law(settings: Settings) -> None:
    if settings.control.law != "smooth":
        return
    if settings.model and None in (settings.limits.command_min, settings.limits.command_max):
        raise ConfigError("control.law: smooth needs limits.command_min and limits.command_max")
    for name, value in (("method", "paper"), ("criterion", "gain")):
        if getattr(settings.estimator, name) == value:
            raise ConfigError(f"estimator.{name}: {value} goes only with control.law: one_step")
