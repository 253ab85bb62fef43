"""The flat table of parameters, read off the settings classes, and the check of one value."""

import math
import re
import types
import typing
from dataclasses import MISSING, dataclass, fields, is_dataclass
from typing import Any

from l1_adaptive_ros.config.settings.declare import Rule
from l1_adaptive_ros.config.settings.joints import JointSettings
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|\.?inf)", re.ASCII | re.IGNORECASE)
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

Values = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    """One parameter. `kind` is bool, int, float, str, tuple for reals, or list for names."""

    name: str
    kind: type
    default: Any
    rule: Rule

    @property
    def required(self) -> bool:
        """Whether its section needs it."""
        return self.default is MISSING

    @property
    def allowed(self) -> str:
        """Its range or its choices, in words. Empty if anything goes."""
        rule = self.rule
        limits = (("≥", rule.least), (">", rule.above), ("≤", rule.most), ("<", rule.below))
        text = " and ".join(f"{sign} {limit:.10g}" for sign, limit in limits if limit is not None)
        return text or " or ".join(rule.choices)

    def convert(self, value: Any) -> Any:
        """Turn what YAML or ROS delivered into this parameter's type, or raise ConfigError.

        None stands for unset, and so does the text that `ros2 param load` sends for it.
        """
        if value is None or (self.kind is not str and isinstance(value, str) and value == "None"):
            return None
        is_list = not isinstance(value, str) and hasattr(value, "__iter__")
        if self.kind is tuple:
            items = tuple(map(self._number, value if is_list else [value]))
            if not items and self.required:
                raise ConfigError(f"{self.name}: needs at least one value")
            return items
        if self.kind is list:
            return tuple(map(str, value if is_list else [value]))
        if is_list:
            raise ConfigError(f"{self.name}: needs one value, not a list")
        if self.kind is bool:
            if str(value).strip().lower() not in _TRUTHS:
                raise self._refuse("true or false", value)
            return _TRUTHS[str(value).strip().lower()]
        if self.kind is str:
            if self.rule.choices and value not in self.rule.choices:
                raise self._refuse(self.allowed, value)
            return str(value)
        number = self._number(value)
        if self.kind is int and number != int(number):
            raise self._refuse("a whole number", value)
        return self.kind(number)

    def _number(self, value: Any) -> float:
        text = str(value).strip().replace("\N{MINUS SIGN}", "-")
        if not _NUMBER.fullmatch(text):
            raise self._refuse("a number" + ", with a decimal point" * ("," in text), value)
        number, rule = float(text.lower().replace(".inf", "inf")), self.rule
        if math.isinf(number) and not rule.infinite:
            raise self._refuse("a finite number", value)
        if (
            (rule.least is not None and number < rule.least)
            or (rule.above is not None and number <= rule.above)
            or (rule.most is not None and number > rule.most)
            or (rule.below is not None and number >= rule.below)
        ):
            raise self._refuse(self.allowed, value)
        return number

    def _refuse(self, wanted: str, value: Any) -> ConfigError:
        return ConfigError(f"{self.name}: must be {wanted}, not {str(value)[:60]!r}")


def _plain(hint: Any) -> Any:
    """`float` for `float | None`, `tuple` for `tuple[float, ...]`, `list` for `tuple[str, ...]`."""
    if isinstance(hint, types.UnionType):
        hint = typing.get_args(hint)[0]
    return list if hint == tuple[str, ...] else typing.get_origin(hint) or hint


SECTIONS: dict[str, Any] = {
    "": Settings,
    **{f.name: _plain(f.type) for f in fields(Settings) if is_dataclass(_plain(f.type))},
    "plant": PlantSettings,
}

PARAMETERS: dict[str, Parameter] = {
    name: Parameter(name, _plain(f.type), f.default, f.metadata["rule"])
    for section, settings in [("", JointSettings), *SECTIONS.items()]
    for f in fields(settings)
    if "rule" in f.metadata
    for name in [f"{section}.{f.name}".lstrip(".")]
}

WRITABLE = (
    *("shadow", "control.roughness", "limits.command_rate", "limits.reference_rate"),
    *("limits.output_rate", "limits.output_acceleration", "limits.following_error"),
    *(f"limits.{signal}_{end}" for signal in ("command", "output") for end in ("min", "max")),
)


def belongs_to_ros(name: str) -> bool:
    """Whether every rclpy node knows this parameter."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith(
        "qos_overrides."
    )
