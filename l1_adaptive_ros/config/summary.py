"""A configuration in a few lines, for a node's log."""

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.signals import Signal
from l1_adaptive_ros.config.settings.top import Settings

_MODES = ("hardware", "lockstep", "shadow", "armed")


def summary(config: Config, measurement: str, command: str) -> list[str]:
    """One line on the topics, which have these names, and one on each joint's limits and stop."""
    settings = config.settings
    modes = "".join(f", {name}" for name in _MODES if getattr(settings, name))
    head = (
        f"Every {settings.sample_period:g} s{modes}: from {measurement} "
        f"({_kind(settings.measurement)}) to {command} ({_kind(settings.command)})."
    )
    loops = config.loops().items()
    return [head, *(f"{joint or 'Loop'}: {_limits(loop.settings)}." for joint, loop in loops)]


def _kind(signal: Signal) -> str:
    return " ".join(filter(None, [signal.type.rpartition("/")[2], signal.field]))


def _limits(settings: Settings) -> str:
    limits, command = settings.limits, settings.command
    low, high = limits.command_range
    parts = [f"{settings.control.law} law"] if settings.model else []
    parts.append(f"command {low:g} to {high:g}")
    parts.append("output {:g} to {:g}".format(*limits.output_range))
    parts.append(f"speed up to {limits.output_rate:g}" if limits.output_rate else "no speed limit")
    safe = min(max(command.safe_value or 0.0, low), high)
    stop = "brakes and holds" if command.safe_mode == "hold" else f"sends {safe:g}"
    return f"{', '.join(parts)}; a stop {stop}"
