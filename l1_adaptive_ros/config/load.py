"""Turn parameter values into a checked configuration."""

import difflib
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from l1_adaptive_ros.config.parameter_file import Values, read_values
from l1_adaptive_ros.config.prior import build_prior
from l1_adaptive_ros.config.schema import PARAMETERS, SECTIONS, belongs_to_ros
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.model.prior import Prior

_OPTIONAL_SECTIONS = ("model", "plant")


@dataclass(frozen=True)
class Config:
    """Checked settings. `given` holds the values that the user set."""

    settings: Settings
    given: Values
    _prior: Prior | None
    _plant: PlantSettings | None

    @property
    def prior(self) -> Prior:
        """The prior polytope, for the programs that need a model."""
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
        """Whether there is a `plant` section."""
        return self._plant is not None

    def effective(self) -> Values:
        """Every parameter that has a value, defaults included."""
        values = {}
        for name in PARAMETERS:
            section, _, key = name.rpartition(".")
            owner = self._plant if section == "plant" else getattr(self.settings, section, None)
            value = getattr(owner if section else self.settings, key, None)
            if value is not None and value != ():
                values[name] = value
        return values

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
    values = read_values(Path(path))
    try:
        return build_config({**values, **(overrides or {})})
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None


def build_config(values: Mapping[str, Any]) -> Config:
    """Check flat parameter values, such as `{"model.a": [-0.9], ...}`."""
    given: Values = {}
    for name, value in values.items():
        if name in PARAMETERS:
            if value is not None:
                given[name] = PARAMETERS[name].convert(value)
        elif not belongs_to_ros(name):
            near = difflib.get_close_matches(name, PARAMETERS, n=1)
            hint = f"; did you mean {near[0]}?" if near else ""
            raise ConfigError(f"{name}: unknown parameter{hint}")
    sections = {name: _section(name, given) for name in SECTIONS if name}
    plant = sections.pop("plant")
    settings = _section("", given, **sections)
    _check_limits(settings)
    _check_modes(settings)
    return Config(settings, given, build_prior(settings.model) if settings.model else None, plant)


def _section(section: str, given: Values, **parts: Any) -> Any:
    names = [name for name in PARAMETERS if name.rpartition(".")[0] == section]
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
