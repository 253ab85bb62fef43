"""A record's command and output, as deviations from an operating point."""

from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats


@dataclass(frozen=True)
class Signals:
    """Evenly spaced samples, less their levels. NaN marks a gap."""

    command: Floats
    output: Floats
    command_level: float
    output_level: float

    @classmethod
    def of(cls, command: Floats, output: Floats) -> "Signals":
        """Centre the samples on their means. Refuse a signal that never moves."""
        levels = []
        for name, values in (("command", command), ("output", output)):
            low, high = float(np.nanmin(values)), float(np.nanmax(values))
            if high - low <= 1e-12 * max(-low, high):
                raise InputError(
                    f"the data excite too little: the {name} stays at {low:g}. Record the plant "
                    "while its command steps up and down"
                )
            if not 1e-30 < high - low < 1e30:
                raise InputError(f"the {name} spans {high - low:g}, which is no usable scale")
            digits = 3 - int(np.floor(np.log10(high - low)))
            levels.append(round(float(np.nanmean(values)), digits) + 0.0)
        return cls(command - levels[0], output - levels[1], *levels)

    def moved(self, command: float, output: float) -> "Signals":
        """Return the same samples, about levels that are higher by so much."""
        levels = [
            round(level + move, 6 - int(np.floor(np.log10(np.nanmax(values) - np.nanmin(values)))))
            for level, move, values in (
                (self.command_level, command, self.command),
                (self.output_level, output, self.output),
            )
        ]
        return Signals(self.command - command, self.output - output, *levels)

    @property
    def command_span(self) -> float:
        """The greatest command less the least."""
        return float(np.nanmax(self.command) - np.nanmin(self.command))

    @property
    def output_span(self) -> float:
        """The range of the output, glitches apart."""
        return float(np.subtract(*np.nanquantile(self.output, [0.995, 0.005])))

    @property
    def moves(self) -> int:
        """How many times the command travels its whole span."""
        return round(float(np.nansum(np.abs(np.diff(self.command)))) / self.command_span)
