"""Dry friction as a regressor.

Left out, it passes for damping and a lower gain, which a large move then belies. Fitted beside the
model, it is left to the loop's integrator, as a load.
"""

import numpy as np

from l1_adaptive_ros.records.recording import Floats, Indices

POSITION, SPEED = "position", "speed"  # what the output is
_FEWEST_REVERSALS = 4
_RESTING_ROWS = 4


def direction(kind: str, output: Floats, zero: float) -> Floats:
    """Return the direction of travel before each row. A reading of 0 is `zero` in `output`."""
    speed = output - zero if kind == SPEED else np.diff(output, prepend=np.nan)
    return np.append(0.0, np.sign(np.nan_to_num(speed[:-1])))


def directions(output: Floats, zero: float) -> dict[str, Floats]:
    """Return the direction of travel for each kind of friction that the record could show."""
    kinds = (SPEED, POSITION) if _is_resolved(np.nan_to_num(np.diff(output))) else (SPEED,)
    found = {kind: direction(kind, output, zero) for kind in kinds}
    return {kind: signs for kind, signs in found.items() if _reverses(signs)}


def resting_rows(output: Floats) -> Indices:
    """Return the rows in which the output has stood still. Friction then cancels the command."""
    still = np.diff(output, prepend=np.nan) == 0
    runs = np.convolve(still, np.ones(_RESTING_ROWS - 1, dtype=np.int64))[: len(output)]
    return np.flatnonzero(runs == _RESTING_ROWS - 1)


def _is_resolved(moves: Floats) -> bool:
    """The sign of a move that is mostly noise or one count is no direction, but a second a."""
    sizes = np.abs(moves[moves != 0])
    return bool(sizes.size and sizes.mean() > 2 * sizes.min()) and bool(
        moves[1:] @ moves[:-1] > 0.6 * (moves @ moves)
    )


def _reverses(signs: Floats) -> bool:
    moving = signs[signs != 0]
    reversals = np.count_nonzero(np.diff(moving))
    return bool(reversals >= _FEWEST_REVERSALS and abs(moving.mean()) < 0.9)
