"""Control when commands reach the plant late, as they do on any real bus."""

from collections.abc import Sequence

import numpy as np

from benchmarks.scenarios import print_table, shipped, spread
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.sim.baselines import KnownPlantLoop
from l1_adaptive_ros.sim.fine_plant import FinePlant
from l1_adaptive_ros.sim.run import Loop

# The chances that a command is 0, 1, 2… tenths of a period late.
LATENESS = {
    "0.1 in 5%": (0.95, 0.05),
    "0.1 or 0.2 in 30%": (0.7, 0.2, 0.1),
    "0.3 or 0.5 in 2%": (0.98, 0, 0, 0.01, 0, 0.01),
    "0.1 always": (0, 1),
    "0.1 or 0.2 always": (0, 0.7, 0.3),
}
_PARTS = 10
_SETTLING = 200
_SEEDS = 10


def _steady_error(config: Config, loop: Loop, chances: Sequence[float]) -> float:
    settings = config.replace({"plant.oversample": _PARTS}).plant
    plant, held, peak = FinePlant(settings, config.settings.sample_period), 0.0, 0.0
    delays = np.random.default_rng(settings.seed).choice(len(chances), settings.steps, p=chances)
    for index, late in enumerate(delays):
        reference = settings.setpoint(index) or 0.0
        setpoints_done, age = divmod(index, settings.setpoint_samples)
        if setpoints_done and age > _SETTLING:
            peak = max(peak, abs(plant.measurement - reference))
        command = loop.step(plant.measurement, reference)
        for part in range(_PARTS):
            plant.step(held if part < late else command)
        held = command
    return peak


def error_ratio(config: Config, chances: Sequence[float]) -> float:
    """The steady peak error over that of the known-plant law, with the same delays."""
    ours, known = (
        _steady_error(config, make(config), chances) for make in (AdaptiveLoop, KnownPlantLoop)
    )
    return ours / known


def main() -> None:
    """Print the table."""
    names = ("dc_motor", "position_servo")

    def cell(name: str, chances: Sequence[float]) -> str:
        return spread([error_ratio(shipped(name, seed), chances) for seed in range(_SEEDS)])

    print_table(
        "Late commands",
        ["Periods late, and in how many commands", *names],
        [[label, *(cell(name, p) for name in names)] for label, p in LATENESS.items()],
        f"Peak error from {_SETTLING} samples after each setpoint step, over that of the "
        f"known-plant law with the same delays. Median (range) of {_SEEDS} seeds. Neither loop is "
        "told of the delays. These two plants have a zero near −1, which a delay of 0.05 periods "
        "pushes outside the unit circle.",
    )


if __name__ == "__main__":
    main()
