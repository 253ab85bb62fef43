"""Find a record's flaws, take out those that would mislead the fit, and name them all."""

from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.fit.flaws.drive import DeadZone, find_drive_flaws
from l1_adaptive_ros.fit.flaws.readings import rows_per_reading
from l1_adaptive_ros.fit.flaws.spikes import find_spikes
from l1_adaptive_ros.fit.signals import Signals
from l1_adaptive_ros.model.sensor import resolution, scatter
from l1_adaptive_ros.records.align import Samples
from l1_adaptive_ros.records.recording import Floats

_EDGE = 3  # rows
_COARSE = 0.02  # of the output's range


@dataclass(frozen=True)
class Flaws:
    """What was found. Each has a value that means none."""

    wrap: float | None
    spikes: int
    quantum: float  # the sensor's resolution, where that is its main error
    rows_per_reading: float
    dead_zone: DeadZone
    saturation: tuple[float, float]  # commands beyond these act as these; infinite if none do

    def sentences(self, span: float) -> list[str]:
        """Name each flaw, and what was done about it. `span` is the output's."""
        found = []
        if self.wrap:
            found.append(
                f"The output wraps every {self.wrap:.10g}. It was unwrapped, and the file sets "
                "measurement.wrap. If that is not the exact turn, pass --wrap."
            )
        if self.spikes:
            found.append(
                f"The output has {self.spikes} spike{'s' * (self.spikes > 1)}, left out of the "
                "model. The minimax residual counts them, and so will the running loop."
            )
        if self.quantum > _COARSE * span:
            found.append(
                f"The sensor is coarse: it reads in steps of {self.quantum:.4g} (its quantum), "
                f"{self.quantum / span:.1%} of the output's range. That is counted as noise."
            )
        if self.rows_per_reading > 1:
            found.append(
                f"The sensor repeats each reading for {self.rows_per_reading:.3g} rows, so it is "
                "slower than the log. The model takes the wait for a new reading as delay."
            )
        if self.dead_zone:
            found.append(
                f"The drive has a dead zone: nothing moves {_within(self.dead_zone)}. The model "
                "is of the gain beyond it, and the loop will be slow to cross it."
            )
        if ends := [f"{end:g}" for end in self.saturation if np.isfinite(end)]:
            found.append(
                f"The drive saturates: commands beyond {' and '.join(ends)} add nothing. "
                "The model is of the gain within that. Set the command's limits there, or mend "
                "the drive."
            )
        return found


def survey(samples: Samples, wrap: float | None) -> tuple[Signals, Flaws]:
    """Return the output without its spikes and the part of the command that acts, and the flaws."""
    logged = Signals.of(samples.command, samples.output)  # refuses what has no scale to judge by
    spikes = find_spikes(samples.command, samples.output)
    output = samples.output.copy()
    output[spikes] = np.nan
    step = resolution(output)
    zone, saturation = find_drive_flaws(samples.command, output, logged.is_step_test)
    command = np.clip(samples.command, *saturation)
    # With neighbours on one side only, a spike cannot be told from the start of a move.
    sure = int(np.sum((spikes >= _EDGE) & (spikes < len(output) - _EDGE)))
    flaws = Flaws(
        wrap, sure, _quantum(output, step), rows_per_reading(output, step), zone, saturation
    )
    return Signals.of(zone.acting(command), output, samples.starts), flaws


def _quantum(output: Floats, step: float) -> float:
    """The digits that a noisy reading was printed with are not the sensor's resolution."""
    return float(f"{step:.6g}") if step > scatter(output) / 2 else 0.0


def _within(zone: DeadZone) -> str:
    if not zone.high:
        return f"above a command of {zone.low:g}"
    backwards = f" (or, backwards, above {zone.low:g})" if zone.low else ""
    return f"below a command of {zone.high:g}{backwards}"
