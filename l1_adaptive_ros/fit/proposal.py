"""What a fit proposes for the parameter file: a first guess, a prior box and the scales."""

from dataclasses import dataclass, field

import numpy as np

from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.records.recording import Floats


@dataclass(frozen=True)
class Proposal:
    """A model in deviations from the operating point, and what is known around it."""

    source: str  # a sentence on where it came from
    period: float
    model: Model
    lower: Floats  # of (a, b)
    upper: Floats
    box_reason: str
    offset_max: float
    residual: float  # the usual peak of the model's one-step error
    residual_reason: str
    command_level: float
    output_level: float
    command_min: float | None
    command_max: float | None
    limits_reason: str
    output_middle: float  # the plant can follow references within `output_reach` of this
    output_reach: float
    topics: dict[str, dict[str, str | int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Choices:
    """What the user says about the plant. None: work it out."""

    command_min: float | None = None
    command_max: float | None = None
    noise: float | None = None


@dataclass
class Advice:
    """What the user should know. With an objection, no parameter file is proposed."""

    objections: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    period: float | None = None  # a longer period that would do
    delay: int | None = None  # another delay that would do


def keep_sign(model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Stop b₁'s range short of zero."""
    place, least = len(model.a), 0.05 * model.b[0]
    lower, upper = lower.copy(), upper.copy()
    if least > 0:
        lower[place] = max(lower[place], least)
    else:
        upper[place] = min(upper[place], least)
    return lower, upper


def offset_bound(model: Model, command_span: float, seen: float = 0.0) -> float:
    """Bound c with room for a load as large as the whole range of the command."""
    return max(abs(model.offset), seen) + float(np.abs(model.b).sum()) * command_span
