"""A record's command and output, as deviations from an operating point."""

from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats

REACH = MAX_DELAY + 5  # rows, of the longest regressor that is searched
LEAD = 2 * REACH
_FEW_MOVES = 10


@dataclass(frozen=True)
class Signals:
    """Evenly spaced samples, less their levels. NaN marks a gap."""

    command: Floats
    output: Floats
    command_level: float
    output_level: float
    starts: tuple[int, ...] = (0,)  # the first row of each run

    @classmethod
    def of(cls, command: Floats, output: Floats, starts: tuple[int, ...] = (0,)) -> "Signals":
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
        return cls(command - levels[0], output - levels[1], levels[0], levels[1], starts)

    def moved(self, command: float, output: float) -> "Signals":
        """Return the same samples, about levels that are higher by so much."""
        levels = [
            round(level + move, 6 - int(np.floor(np.log10(np.nanmax(values) - np.nanmin(values)))))
            for level, move, values in (
                (self.command_level, command, self.command),
                (self.output_level, output, self.output),
            )
        ]
        return Signals(
            self.command - command, self.output - output, levels[0], levels[1], self.starts
        )

    @property
    def command_span(self) -> float:
        """The greatest command less the least."""
        return float(np.nanmax(self.command) - np.nanmin(self.command))

    @property
    def output_span(self) -> float:
        """The range of the output, glitches apart."""
        return float(np.subtract(*np.nanquantile(self.output, [0.995, 0.005])))

    @property
    def is_step_test(self) -> bool:
        """Whether the command travels its whole span only a few times."""
        travel = float(np.nansum(np.abs(np.diff(self.command))))
        return round(travel / self.command_span) <= _FEW_MOVES

    def from_rest(self) -> tuple[Floats, Floats]:
        """Return the command and the output, after `LEAD` more rows.

        A step test often steps in its first rows, which a regressor would lose. So its first
        command is taken to have stood before. If it steps at once, the output has stood too.
        """
        command, output = (np.append(np.full(LEAD, np.nan), x) for x in (self.command, self.output))
        runs = np.split(self.command, self.starts[1:])
        single = all(crossings(run) <= 1 for run in runs)
        if not (single or (self.is_step_test and len(runs) == 1)):
            return command, output
        for start, run in zip(self.starts, runs, strict=True):
            if crossings(run):
                command[start : start + LEAD] = run[0]
                if single and np.ptp(run[: REACH // 2]) > np.ptp(run[np.isfinite(run)]) / 2:
                    output[start + REACH : start + LEAD] = self.output[start]
        return command, output


def crossings(command: Floats) -> int:
    """How often a command goes between the lowest and the highest third of its range."""
    known = command[np.isfinite(command)]
    if not known.size:
        return 0
    low, third = known.min(), np.ptp(known) / 3
    sides = (known > low + 2 * third).astype(np.int8) - (known < low + third)
    return int(np.count_nonzero(np.diff(sides[sides != 0])))
