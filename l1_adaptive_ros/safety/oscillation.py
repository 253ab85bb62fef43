"""Find an oscillation of the feedback that does not die out, and was not asked for."""

from collections import deque
from itertools import islice
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array

FAST_GROWTH = 1.5  # in a cycle: the beat of two loads is slower
_SWINGS = 5  # in a row: the answer to one push has fewer
_LASTING = 0.9  # of the swing one cycle earlier
_REGULAR = 0.25  # of a cycle: how much the next may differ
_RIPPLE = 0.3  # of the last swing: a smaller turn is noise on it
_FEWEST_SAMPLES = 32  # in which noise cannot pass for a wave
_MOST = 0.6  # of a signal's variance: noise that a loop has coloured can reach a half
_ALIKE = 0.7  # a correlation that noise does not reach in so many
_MEMORY = 4000


class Oscillation(NamedTuple):
    """The latest cycle."""

    samples: int
    deviation: float  # from peak to peak
    growth: float  # of the feedback's swing, in each of the latest cycles
    at_limits: bool  # it swings from one to the other, or from one over half of the range
    travel: float  # of the reference, during its swings


class OscillationDetector:
    """Follows the turning points of the feedback's part of the command."""

    def __init__(self) -> None:
        self.half_range = np.inf  # of the command
        self._past: deque[tuple[float, float, int]] = deque(maxlen=_MEMORY)
        self._turns: deque[tuple[int, float]] = deque(maxlen=_SWINGS + 1)  # when, and how far
        self.restart()

    def restart(self) -> None:
        """Forget the swings so far."""
        self._turns.clear()
        self._count = self._extreme_at = 0
        self._way, self._extreme, self._swing = 0.0, 0.0, 0.0

    def size(self, cycle: int) -> float:
        """From peak to peak, of the wave of about this cycle in the latest deviations."""
        return 2 * _amplitude(self._recent(2 * cycle)[0], cycle)

    def shows(self, cycle: int, size: float) -> bool:
        """Whether the latest deviations are a wave of about this cycle, and of more than this."""
        if self.size(cycle) <= size:
            return False
        latest = self._recent(cycle + max(cycle, _FEWEST_SAMPLES))[0]
        latest = latest - latest.mean()
        now, before = latest[:-cycle], latest[cycle:]  # these are alike, however fast it grows
        return bool(now @ before > _ALIKE * np.linalg.norm(now) * np.linalg.norm(before))

    def push(
        self, feedback: float, deviation: float, reference: float, limit: int, least: float
    ) -> Oscillation | None:
        """Note a sample. `limit` is ±1 at a limit. Swings smaller than `least` do not count."""
        self._past.append((deviation, reference, limit))
        self._count += 1
        if not self._way or (feedback - self._extreme) * self._way > 0:
            self._way, self._extreme, self._extreme_at = self._way or 1.0, feedback, self._count
            return None
        back, turns = abs(feedback - self._extreme), self._turns
        if back <= least or (back <= _RIPPLE * self._swing and not self._is_overdue()):
            return None
        self._swing = abs(self._extreme - turns[-1][1]) if turns else 0.0
        turns.append((self._extreme_at, self._extreme))
        self._way, self._extreme, self._extreme_at = -self._way, feedback, self._count
        return self._runaway() or (self._lasting() if len(turns) > _SWINGS else None)

    def _runaway(self) -> Oscillation | None:
        """Three swings that grow fast and reach a limit. Two more would be too late."""
        if len(self._turns) < 4 or self._swing <= self.half_range:
            return None
        times, levels = np.array(self._turns)[-4:].T
        halves, swings = np.diff(times), np.abs(np.diff(levels))
        growth, span = float((swings[1:] / swings[:-1]).min()) ** 2, int(self._count - times[0])
        if growth <= FAST_GROWTH or not 2 < halves[-1] <= 2 * halves[-2] <= 4 * halves[-1]:
            return None
        deviations, references, limits = self._recent(span)
        if not (limits.any() and _is_smooth(deviations)) or _was_asked_for(references, deviations):
            return None
        cycle = int(times[-1] - times[-3])
        return Oscillation(cycle, self.size(cycle), growth, True, float(np.ptp(references)))

    def _is_overdue(self) -> bool:
        turns = self._turns
        return len(turns) < 3 or self._count - turns[-1][0] > turns[-1][0] - turns[-3][0]

    def _recent(self, samples: int) -> Array:
        """A row for each signal, newest first."""
        return np.array(list(islice(reversed(self._past), samples))).T

    def _lasting(self) -> Oscillation | None:
        times, levels = np.array(self._turns).T
        cycles, swings = times[2:] - times[:-2], np.abs(np.diff(levels))
        cycle, span = int(cycles[-1]), int(self._count - times[0])
        growth = float((swings[2:] / swings[:-2]).min())
        regular = growth >= _LASTING and np.ptp(cycles) <= 1 + _REGULAR * cycle
        # Saturation makes a wave uneven. Noise reaches the limits too, but far more often.
        if not (regular or span > _FEWEST_SAMPLES) or span > _MEMORY:
            return None
        deviations, references, limits = self._recent(max(span, _FEWEST_SAMPLES))
        sides = limits[:span][limits[:span] != 0]
        flips = np.count_nonzero(np.diff(sides))
        again = limits[: span // 2].any() and limits[span // 2 : span].any()
        at_limits = bool(flips >= _SWINGS - 1 or (again and swings.min() > self.half_range))
        thrown = at_limits and 2 * len(sides) > span > _FEWEST_SAMPLES and _is_smooth(deviations)
        if _was_asked_for(references[:span], deviations[: cycle + 1]) or not (
            thrown or (regular and _is_one_wave(deviations, cycle))
        ):
            return None
        return Oscillation(cycle, self.size(cycle), growth, at_limits, float(np.ptp(references)))


def _was_asked_for(references: Array, deviations: Array) -> bool:
    """Whether the reference went to and fro by about as much as the deviation, or jumped by more.

    A planned step takes the command to its limits by itself.
    """
    to_and_fro = np.ptp(references) - abs(references[0] - references[-1])
    return bool(max(2 * to_and_fro, np.abs(np.diff(references)).max()) > np.ptp(deviations))


def _is_smooth(signal: Array) -> bool:
    """White noise moves from sample to sample by more than its own size."""
    return bool(np.diff(signal).std() < signal.std())


def _amplitude(signal: Array, cycle: int) -> float:
    """Of the strongest sine wave of about this cycle."""
    sizes = np.abs(np.fft.rfft(signal - signal.mean(), 4 * len(signal)))[1:] / len(signal)
    near = np.abs(1 / np.fft.rfftfreq(4 * len(signal))[1:] - cycle) <= 1 + _REGULAR * cycle
    return 2 * float(sizes[near].max(initial=0.0))


def _is_one_wave(signal: Array, cycle: int) -> bool:
    """Whether most of the signal is one such wave. At two samples a cycle, its size doubles."""
    share = _amplitude(signal, cycle) ** 2 / (2 if cycle > 2 else 4)
    return len(signal) >= _FEWEST_SAMPLES and share > _MOST * signal.var()
