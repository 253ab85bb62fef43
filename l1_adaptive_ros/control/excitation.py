"""The bounded test signal of an excitation run."""

from collections.abc import Iterator

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError

_STEP_HOLDS = 10


def excitation_levels(settings: Settings) -> Iterator[float]:
    """One command per sample, for ever. Raises ConfigError if they could pass the limits."""
    excitation = settings.excitation
    if excitation.amplitude is None:
        raise ConfigError("excitation.amplitude is missing")
    center = settings.operating_point.command if excitation.center is None else excitation.center
    low, high = settings.limits.command_range
    if not low <= center - excitation.amplitude <= center + excitation.amplitude <= high:
        raise ConfigError(
            "excitation.center ± excitation.amplitude is outside limits.command_min to "
            "limits.command_max"
        )
    shape = _prbs if excitation.kind == "prbs" else _steps
    amplitude = excitation.amplitude
    return (center + amplitude * level for level in shape(excitation.seed, excitation.hold))


def _prbs(seed: int, hold: int) -> Iterator[float]:
    """The maximum-length sequence of x⁷ + x⁶ + 1. It is balanced every 127 bits, so that an
    integrating plant does not wander off."""
    register = seed % 127 + 1
    while True:
        bit = (register >> 6 ^ register >> 5) & 1
        register = (register << 1 | bit) & 127
        yield from [2.0 * bit - 1] * hold


def _steps(seed: int, hold: int) -> Iterator[float]:
    generator = np.random.default_rng(seed)
    while True:
        level = float(generator.uniform(-1, 1))
        yield from [level] * int(generator.integers(hold, _STEP_HOLDS * hold + 1))
