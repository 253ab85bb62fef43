"""A sensor that is slower than the log, and so repeats its readings."""

import numpy as np

from l1_adaptive_ros.records.recording import Floats, Indices

_FEWEST_MOVES = 10
_LARGE = 4.5  # steps: more than a differenced encoder jitters by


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
