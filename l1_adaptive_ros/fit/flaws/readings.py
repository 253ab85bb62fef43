"""What a sensor does to its readings: noise, a resolution, and a rate of its own."""

import numpy as np

from l1_adaptive_ros.records.recording import Floats, Indices

_FEWEST_MOVES = 10
_LARGE = 4.5  # steps: more than a differenced encoder jitters by
_COUNTED = 20  # moves of more steps than this are too inexact to show a resolution


def scatter(output: Floats) -> float:
    """Return a rough RMS of the noise, which needs no model and heeds no glitch."""
    bends = np.abs(np.diff(output, 2))
    bends = bends[np.isfinite(bends)]
    return 0.6 * float(np.median(bends)) if bends.size else 0.0


def resolution(output: Floats) -> float:
    """Return the step of which the readings' differences are whole multiples, or 0."""
    gaps = np.diff(np.unique(output[np.isfinite(output)]))
    gaps = gaps[gaps > 1e-9 * np.sum(gaps)]  # a differenced encoder's levels blur in rounding
    moves = np.abs(np.diff(output))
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


def rows_per_reading(output: Floats, step: float) -> float:
    """Return for how many rows the sensor keeps a reading: 1 if each is new.

    A slow output on a coarse sensor repeats too. But it keeps no beat, and makes no large moves.
    """
    moves = np.nan_to_num(np.diff(output))
    changes = np.flatnonzero(np.abs(moves) > step / 2)
    waits = np.diff(changes)
    if beat := _beat(waits):
        return float(beat)
    large = np.abs(moves[changes]) > _LARGE * step
    onward = moves[changes[1:]] * moves[changes[:-1]] > 0
    waits = waits[large[1:] & large[:-1] & onward]
    if len(waits) < _FEWEST_MOVES:
        return 1.0
    # A longer wait than the sensor's is a standstill.
    rows = float(np.mean(waits[waits <= 2 * np.median(waits)]))
    return rows if rows > 1.1 else 1.0


def _beat(waits: Indices) -> int:
    """The number of rows above 1 of which nearly all waits are multiples, or 0."""
    if len(waits) < 3 * _FEWEST_MOVES or np.ptp(waits) == 0:  # a steady ramp has a beat of its own
        return 0
    beat = int(np.quantile(waits, 0.1, method="lower"))
    return beat if beat > 1 and np.mean(waits % beat == 0) > 0.97 else 0
