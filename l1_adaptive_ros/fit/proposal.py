"""What a fit proposes for the parameter file: a first guess, a prior box and the scales."""

from dataclasses import dataclass, field
from typing import Any

from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.open_plants import OpenPlant
from l1_adaptive_ros.records.recording import Floats

MORE_DATA = "Record larger or more frequent command steps, such as a PRBS from an excitation run."


@dataclass(frozen=True)
class Proposal:
    """A model in deviations from the operating point, and what is known around it."""

    source: str  # a sentence on where it came from
    law: str
    period: float
    model: Model
    lower: Floats  # of (a, b)
    upper: Floats
    box_reason: str
    offset_max: float
    residual: float  # the usual peak of the model's one-step error
    residual_reason: str
    noise: float  # of the sensor, RMS
    command_level: float
    output_level: float
    command_min: float | None
    command_max: float | None
    limits_reason: str
    output_middle: float  # the plant can follow references within `output_reach` of this
    output_reach: float
    topics: dict[str, dict[str, str | int]] = field(default_factory=dict)
    wrap: float | None = None
    quantum: float = 0.0
    friction: float = 0.0  # the command that dry friction or a dead zone takes
    gain_range: tuple[float, ...] = ()  # that every law must hold, if the usual one would not
    open_plants: tuple[OpenPlant, ...] = ()  # that the record could not tell from the model
    warnings: tuple[str, ...] = ()
    further: dict[str, Any] = field(default_factory=dict)  # parameters, by name


@dataclass(frozen=True)
class Choices:
    """What the user says about the plant. None: work it out."""

    command_min: float | None = None
    command_max: float | None = None
    noise: float | None = None  # its peak
    law: str | None = None  # the smooth law, wherever it can be had
    wrap: float | None = None  # 0: the output does not wrap

    @property
    def has_limits(self) -> bool:
        """Whether both of the command's limits are known."""
        return self.command_min is not None and self.command_max is not None


@dataclass
class Advice:
    """What the user should know. With an objection, no parameter file is proposed."""

    objections: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was done, which needs no action
    open_plants: tuple[OpenPlant, ...] = ()
    too_fast: str = ""  # what a longer period might mend
    period: float | None = None  # a longer period that would do
    delay: int | None = None  # another delay that would do
