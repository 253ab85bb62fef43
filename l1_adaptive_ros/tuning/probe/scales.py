"""Between a joint's own units and the shares in which it is probed."""

import math
from typing import NamedTuple

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.tuning.findings import takes_output_units

# A robot's joint is probed within the way that it may travel in so many seconds, or samples.
_NEARBY_SECONDS, _NEARBY_SAMPLES = 0.4, 40
_RISE_SECONDS, _RISE_SAMPLES = 0.12, 12  # to full speed, where no limit of acceleration is given


class Scale(NamedTuple):
    """A range, whose ends are the shares 0 and 1."""

    low: float
    span: float

    def share(self, value: float) -> float:
        """From the plant's units."""
        return (value - self.low) / self.span

    def value(self, share: float) -> float:
        """To the plant's units."""
        return self.low + share * self.span


class RateLimits(NamedTuple):
    """In shares and samples. Each is infinite where there is none."""

    step: float  # of the command
    speed: float  # of the output
    acceleration: float
    hidden: bool  # the command may be a servo's, which has a limit of its own


def command_scale(settings: Settings) -> Scale:
    """The command limits."""
    low, high = settings.limits.command_range
    return Scale(low, high - low)


def output_scale(settings: Settings, first: float, robot: bool) -> Scale:
    """The output limits or, for an angle that has none, half a turn to either side.

    For a `robot` with a speed limit, only a part of that, around the `first` output.
    """
    low, high = settings.limits.output_range
    reach = (settings.measurement.wrap or 0.0) / 2
    low, high = low if is_usable(low) else first - reach, high if is_usable(high) else first + reach
    if robot and (rate := settings.limits.output_rate):
        reach = rate * max(_NEARBY_SECONDS, _NEARBY_SAMPLES * settings.sample_period)
        low, high = max(low, first - reach), min(high, first + reach)
    return Scale(low, high - low)


def rate_limits(settings: Settings, commands: Scale, outputs: Scale, robot: bool) -> RateLimits:
    """The user's. A `robot` with a speed limit alone gets one of acceleration too."""
    limits, period = settings.limits, settings.sample_period
    rate = limits.output_rate or math.inf
    usual = rate / max(_RISE_SECONDS, _RISE_SAMPLES * period) if robot else math.inf
    return RateLimits(
        (limits.command_rate or math.inf) * period / commands.span,
        rate * period / outputs.span,
        (limits.output_acceleration or usual) * period**2 / outputs.span,
        takes_output_units(settings),
    )


def check_limits(joint: str, settings: Settings) -> None:
    """Raise ConfigError unless the settings say enough to probe."""
    limits, owner = settings.limits, f"{joint}." if joint else ""
    needed = ["command_min", "command_max"]
    needed += [] if settings.measurement.wrap else ["output_min", "output_max"]
    for name in needed:
        if getattr(limits, name) is None:
            raise ConfigError(f"{owner}limits.{name} is missing: tuning keeps within the limits")
    low, high = limits.command_range
    if not low <= settings.operating_point.command <= high:
        raise ConfigError(
            f"{owner}operating_point.command is outside limits.command_min to limits.command_max: "
            "give a command that roughly holds the plant"
        )
