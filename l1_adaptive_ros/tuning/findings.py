"""What probing and a trial have found out beside the model, as parameters of the tuned file."""

import math
from typing import Any, NamedTuple

from l1_adaptive_ros.config.settings.top import Settings

# Samples of lag within which the command sets the output: at once, as a servo's does, or at all.
QUICK, _SETTLING = 12.0, 100.0
_SAME_UNITS = 0.15  # of the command's range: how far the output may lie from it
_LEAD_MARGIN, _TIGHT = 1.25, 2.2  # times what the output trails by, at the slew limit
_TAKING_UP = 3.0
_LEAST_LEAD = 0.05  # of the command's range: a load makes a servo sag
_SURE = 0.75  # of a peak acceleration, which friction, gravity or a reversal may have helped
_UNSEEN = 1.3  # times a peak, which a coarse sensor understates
_RETREAT = 0.7  # of a limit that has been shown again
_USUAL_FRICTION = 0.025  # of the command's range: what `control.friction` assumes


class Reach(NamedTuple):
    """The greatest speed and acceleration that a drive has given. Infinite: there is no limit."""

    speed: float = math.inf
    acceleration: float = math.inf


class JointFindings(NamedTuple):
    """In the joint's own units, and in seconds."""

    hold: float  # the command that held it at the start
    offset: float  # the command that holds it there, less that output
    slope: float  # the steady command for a unit of output
    drag: float  # the same for a unit of its speed; 0 where inertia takes more
    friction: float
    slew: float  # the greatest rate of the command that the drive follows
    seen: Reach  # the greatest that the probing saw
    reach: Reach | None = None  # the limits that a trial has shown. None: no trial has overshot

    def lag(self, settings: Settings) -> float:
        """In samples. It is infinite for an output that does not settle under a steady command."""
        lag = self.drag / (self.slope or math.inf) / settings.sample_period
        return lag if lag > 0 else math.inf


def with_limit(found: JointFindings, shown: Reach | None, settings: Settings) -> JointFindings:
    """Add one of the limits that a trial has `shown`, per sample. Either can pass for the other."""
    if shown is None or not found.drag:  # a drive that takes a torque has no loop of its own
        return found
    period, (speed, acceleration) = settings.sample_period, found.reach or Reach()
    is_quick = found.lag(settings) <= QUICK
    is_new = math.isfinite(shown.acceleration) and math.isinf(min(found.slew, acceleration))
    if math.isfinite(shown.speed) and (is_quick or not is_new):
        speed = min(shown.speed / period, _RETREAT * speed)
    elif math.isfinite(shown.acceleration):
        acceleration = min(shown.acceleration / period**2, _RETREAT * acceleration)
    return found._replace(reach=Reach(speed, acceleration))


def takes_output_units(settings: Settings) -> bool:
    """Whether the limits alone suggest a command that names the output wanted."""
    limits = settings.limits
    low, high = limits.command_range
    gaps = (abs(x - y) for x, y in zip(limits.command_range, limits.output_range, strict=True))
    return max(gaps) <= _SAME_UNITS * (high - low)


def found_parameters(found: JointFindings, settings: Settings) -> dict[str, Any]:
    """By their flat names. A limit is only ever tightened."""
    limits = _drive_limits(found, settings)
    if lead := _lead(found, limits["command_rate"], settings):
        limits["command_lead"] = lead
        # A tight lead holds the command to the slew limit once it has been taken up. Taking it up
        # at that limit would make each move start late.
        if lead <= _TIGHT * limits["command_rate"] * found.drag and found.reach is None:
            limits["command_rate"] *= _TAKING_UP
    values: dict[str, Any] = {
        f"limits.{name}": float(f"{value:.3g}")
        for name, value in limits.items()
        if value < (getattr(settings.limits, name) or math.inf)
    }
    low, high = settings.limits.command_range
    if found.friction > _USUAL_FRICTION * (high - low) and settings.control.friction is None:
        values["control.friction"] = float(f"{found.friction:.3g}")
    return values | {"operating_point.command": found.hold}


def remarks(found: JointFindings, settings: Settings) -> list[str]:
    """What the user should know of `found_parameters`."""
    values, command = found_parameters(found, settings), settings.command
    limits = [f"{name}: {value:g}" for name, value in values.items() if name.startswith("limits.")]
    said = [f"the drive has a loop of its own, so the file sets {', '.join(limits)}."] * bool(
        limits
    )
    if "limits.command_lead" in values and command.safe_mode == "value" and not command.safe_value:
        said.append(
            "a stop sends the command 0. If that is a position, set command.safe_mode: hold."
        )
    return said


def _drive_limits(found: JointFindings, settings: Settings) -> dict[str, float]:
    """A limit on the command's rate binds the feedback too. But where the command sets a speed,
    it would make each move start late, which a limit on the planned acceleration does not."""
    lag, slew, (speed, acceleration) = found.lag(settings), found.slew, found.reach or Reach()
    if lag <= QUICK:
        if abs(found.slope - 1) < _SAME_UNITS:  # else the limit may act on a part that is not seen
            slew = _near(slew, found.seen.speed)
        slew, speed = min(slew, speed * abs(found.slope)), math.inf
    if lag <= _SETTLING:
        slew, acceleration = min(slew, _SURE * acceleration * abs(found.drag)), math.inf
    elif found.drag and math.isfinite(slew):
        fitted = _near(slew / abs(found.drag), found.seen.acceleration)
        slew, acceleration = math.inf, min(acceleration, fitted)
    return {"command_rate": slew, "output_rate": speed, "output_acceleration": _SURE * acceleration}


def _near(limit: float, seen: float) -> float:
    """A limit that was barely met is known only roughly, but it is near the peak that was seen."""
    return min(max(limit, seen), _UNSEEN * seen) if seen and math.isfinite(limit) else limit


def _lead(found: JointFindings, slew: float, settings: Settings) -> float | None:
    """How far a servo trails a command that moves at its slew limit. None: it is no servo."""
    limits = settings.limits
    low, high = limits.command_range
    strays = abs(found.slope - 1) * (high - low) / 2 + abs(found.offset)
    follows = found.lag(settings) <= QUICK and strays < _SAME_UNITS * (high - low)
    if not follows or settings.measurement.wrap:
        return None
    if takes_output_units(settings):
        slew = min(slew, limits.output_rate or math.inf, limits.command_rate or math.inf)
    lead = _LEAD_MARGIN * slew * found.drag + strays + found.friction
    return max(lead, _LEAST_LEAD * (high - low))
