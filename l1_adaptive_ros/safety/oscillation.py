"""Find an oscillation of the feedback that is regular, does not die out, and was not asked for."""

from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

_SWINGS = 5  # in a row: the answer to one push has fewer
_LASTING = 0.9  # of the swing one cycle earlier
_REGULAR = 0.25  # of a cycle: how much the next may differ
_RIPPLE = 0.3  # of the last swing: a smaller turn is noise on it
_FEWEST_SAMPLES = 32  # in which noise cannot pass for a wave
_MEMORY = 2000


class Oscillation(NamedTuple):
    """The latest cycle. Sizes are from peak to peak."""

    samples: int
    deviation: float
    growth: float  # of the feedback's swing, in each of the latest cycles
    least_command: float
    greatest_command: float


class OscillationDetector:
    """Follows the turning points of the feedback's part of the command."""

    def __init__(self) -> None:
        self._past: deque[tuple[float, float, float]] = deque(maxlen=_MEMORY)
        self.restart()

    def restart(self) -> None:
        """Forget the swings so far."""
        self._turns: list[tuple[int, float]] = []  # of this oscillation: when, and the feedback
        self._count = self._extreme_at = 0
        self._way, self._extreme, self._swing = 0.0, 0.0, 0.0

    def deviation(self, samples: int) -> float:
        """From peak to peak, over the latest samples."""
        values = [row[0] for row in islice(reversed(self._past), samples)]
        return max(values) - min(values)

    def push(
        self, feedback: float, deviation: float, reference: float, command: float, least: float
    ) -> Oscillation | None:
        """Note a sample. Swings of the feedback that are smaller than `least` do not count."""
        self._past.append((deviation, reference, command))
        self._count += 1
        if not self._way or (feedback - self._extreme) * self._way > 0:
            self._way, self._extreme, self._extreme_at = self._way or 1.0, feedback, self._count
            return None
        back = abs(feedback - self._extreme)
        if back <= least or (back <= _RIPPLE * self._swing and not self._is_over()):
            return None
        self._note_turn()
        self._way, self._extreme, self._extreme_at = -self._way, feedback, self._count
        return self._latest() if len(self._turns) > _SWINGS else None

    def _is_over(self) -> bool:
        turns = self._turns
        return len(turns) < 3 or self._count - turns[-1][0] > turns[-1][0] - turns[-3][0]

    def _note_turn(self) -> None:
        turns = self._turns
        turns.append((self._extreme_at, self._extreme))
        self._swing = abs(turns[-1][1] - turns[-2][1]) if len(turns) > 1 else 0.0
        if len(turns) < 4:
            return
        (first, a), (second, b), (third, _), (fourth, _) = turns[-4:]
        regular = abs((fourth - second) - (third - first)) <= 1 + _REGULAR * (third - first)
        if not (regular and self._swing >= _LASTING * abs(b - a)):
            del turns[:-3]
        del turns[: -_SWINGS - 1]

    def _latest(self) -> Oscillation | None:
        turns = self._turns
        samples = turns[-1][0] - turns[-3][0]
        _, references, commands = zip(*islice(reversed(self._past), samples + 1), strict=True)
        deviation = self.deviation(samples)
        to_and_fro = max(references) - min(references) - abs(references[0] - references[-1])
        if to_and_fro > deviation / 2 or not self._is_one_wave(samples):
            return None
        swings = np.abs(np.diff([level for _, level in turns]))
        growth = float((swings[2:] / swings[:-2]).min())
        return Oscillation(samples, deviation, growth, min(commands), max(commands))

    def _is_one_wave(self, cycle: int) -> bool:
        """Whether most of the recent deviation is one sine wave. Loud noise also makes swings."""
        count = max(2 * cycle, _FEWEST_SAMPLES)
        levels = np.array([row[0] for row in islice(reversed(self._past), count)])
        levels -= levels.mean()
        peak = np.abs(np.fft.rfft(levels, 4 * count)).max()
        return len(levels) == count and bool(4 * peak**2 > count * (levels @ levels))
