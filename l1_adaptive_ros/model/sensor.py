"""What a run of readings says of the sensor: its noise, its step, and whether the output rests."""

import math

import numpy as np
from numpy.typing import ArrayLike

from l1_adaptive_ros.model.arx import Array

_BEND_GAIN = math.sqrt(6)  # the RMS second difference of unit white noise
_MEDIAN_SIZE = 0.6745  # of a unit normal variable
_FILTER_BLOCK = 4
_ROUNDING = 1e-3  # of a step: a smaller difference comes from arithmetic, not from the sensor
_FEWEST_MOVES = 10
_COUNTED = 20  # moves of more steps than this are too inexact to show a resolution


def scatter(readings: ArrayLike) -> float:
    """The RMS of white noise, from the median second difference. Moves and glitches are ignored."""
    bends = np.abs(np.diff(np.asarray(readings, float), 2))
    bends = bends[np.isfinite(bends)]
    return float(np.median(bends)) / (_MEDIAN_SIZE * _BEND_GAIN) if bends.size else 0.0


def greatest_noise(readings: Array) -> float:
    """An RMS that the noise does not exceed, also if it is filtered. Any bend counts as noise."""
    means = block_means(readings, _FILTER_BLOCK)
    plain, filtered = (float(np.mean(np.diff(signal, 2) ** 2)) for signal in (readings, means))
    return math.sqrt(max(plain, _FILTER_BLOCK * filtered)) / _BEND_GAIN


def block_means(signal: Array, length: int) -> Array:
    """The means of blocks, the last of which ends with the signal."""
    return np.asarray(signal[len(signal) % length :].reshape(-1, length).mean(axis=1))


def resolution(readings: Array) -> float:
    """The step of which a whole record's differences are multiples, or 0."""
    gaps = np.diff(np.unique(readings[np.isfinite(readings)]))
    gaps = gaps[gaps > 1e-9 * np.sum(gaps)]  # a differenced encoder's levels blur in rounding
    moves = np.abs(np.diff(readings))
    moves = moves[moves > 0]
    # The few levels of an exact plant under a two-level command are no resolution.
    if len(gaps) < 3 or len(moves) < _FEWEST_MOVES:
        return 0.0
    for guess in np.quantile(gaps, [0.0, 0.5, 0.9], method="lower"):
        small = moves[(moves > guess / 2) & (moves < _COUNTED * guess)]
        small = small if len(small) >= _FEWEST_MOVES else gaps[gaps < _COUNTED * guess]
        counts = np.rint(small / guess)
        if len(small) >= _FEWEST_MOVES and counts.sum() and np.mean(moves > guess / 2) > 0.3:
            step = float(small.sum() / counts.sum())
            if np.mean(np.abs(small / step - counts) < 0.1) > 0.95:
                return step
    return 0.0


class Resolution:
    """The sensor's step as the readings come: the least move, or change of a move, seen so far.

    `step` is 0 before the first move. It can only overstate the true step, and on a noisy analogue
    sensor it soon falls far below the noise.
    """

    __slots__ = ("_move", "_reading", "step")

    def __init__(self, reading: float = math.nan) -> None:
        self.step = 0.0
        self._reading, self._move = reading, 0.0

    def push(self, reading: float) -> None:
        """Note a reading."""
        move = reading - self._reading
        for size in (abs(move), abs(move - self._move)):
            if _ROUNDING * self.step + 1e-14 < size < (self.step or math.inf):
                self.step = size
        self._reading, self._move = reading, move


class Stillness:
    """Counts the `samples` for which the readings have stayed near one `place`."""

    __slots__ = ("place", "samples")

    def __init__(self) -> None:
        self.place = math.nan
        self.samples = 0

    def push(self, reading: float, band: float = 0.0) -> int:
        """Note a reading, and return `samples`. One further off than `band` starts anew, at 0."""
        if abs(reading - self.place) <= band:
            self.samples += 1
        else:
            self.place, self.samples = reading, 0
        return self.samples
