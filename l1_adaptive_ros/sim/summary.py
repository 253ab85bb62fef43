"""The figures that sum up a simulated run."""

import math
from typing import Any

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.sim.run import Trace


def steady_start(config: Config, length: int) -> int:
    """Where the steady part begins: halfway through the last rest, or after a quarter."""
    plant, delay = config.plant, config.prior.delay
    if not plant.setpoints:
        return length // 4
    last_step = max(length - 1 - delay, 0) // plant.setpoint_samples * plant.setpoint_samples
    return (min(last_step + plant.move_samples, length - 1) + length) // 2


def optimal_bound(config: Config) -> float | None:
    """J, where the plant and the law are both of the paper's kind."""
    return config.plant.optimal_bound if config.settings.control.law == "one_step" else None


def summarise(config: Config, trace: Trace) -> dict[str, Any]:
    """Plain data for JSON. A figure that is infinite or does not apply is None."""
    start = steady_start(config, len(trace.output))
    changes = np.flatnonzero(trace.certified_bound != trace.certified_bound[-1])
    stood = max(start, int(changes.max(initial=-1)) + 1)
    figures = {
        "steps": len(trace.output),
        "diverged": trace.diverged,
        "peak_error": trace.peak_error(),
        "steady_from_sample": start,
        "steady_peak_error": trace.peak_error(start),
        "optimal_bound": optimal_bound(config),
        "bound": float(trace.bound[-1]),
        "certified_bound": float(trace.certified_bound[-1]),
        "stood_from_sample": stood,
        "peak_error_since": trace.peak_error(stood),
    }
    return {name: x if x is None or math.isfinite(x) else None for name, x in figures.items()}


def as_text(summary: dict[str, Any], indent: str = "") -> str:
    """One line for each figure that has a value."""
    lines = []
    for name, value in summary.items():
        label = indent + name.replace("_", " ")
        if isinstance(value, dict):
            lines += [label, as_text(value, indent + "  ")]
        elif value is not None and value != "":
            lines.append(f"{label:22}{value:.5g}" if type(value) is float else f"{label:22}{value}")
    return "\n".join(lines)
