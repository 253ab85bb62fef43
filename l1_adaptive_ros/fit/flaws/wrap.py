"""An angle, or a counter, that starts again after a whole turn."""

import math

import numpy as np

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.flaws.spikes import wild_rows
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.model.sensor import resolution, scatter
from l1_adaptive_ros.records.recording import Floats

_EXAMINED_ROWS = 5000
_USUAL_TURNS = (
    *(2 * math.pi, 360.0, math.pi, 180.0, 4 * math.pi, 720.0, 3600.0, 36000.0),
    *(2.0**bits for bits in range(33)),
    *(10.0**digits for digits in range(1, 7)),
)


def find_turn(output: Floats) -> float | None:
    """Return the period with which the output wraps, if it does."""
    angles = np.delete(output, wild_rows(output))
    angles = angles[np.isfinite(angles)]
    span, moves = float(np.ptp(angles)), np.diff(angles)
    jumps = np.abs(moves) > span / 2
    if not jumps.any() or jumps.all():
        return None
    # The move that a jump hides is like those on either side of it.
    places = np.arange(len(moves))
    hidden = np.interp(places[jumps], places[~jumps], moves[~jumps])
    turns = (moves[jumps] - hidden) * np.sign(moves[jumps])
    turn = float(np.median(turns))
    smooth = np.unwrap(angles, period=turn) if turn > 0 else angles
    bends = np.abs(np.diff(smooth, 2))
    doubt = float(np.quantile(bends, 0.99)) + 1e-9 * span
    # All angles lie within one turn, and unwrapped they make a far smoother line that still moves.
    if span > turn + doubt or doubt > 0.15 * turn or np.ptp(smooth) < 10 * scatter(smooth) + doubt:
        return None
    if np.quantile(np.abs(turns - turn), 0.75) > doubt or _are_spikes(moves, jumps):
        return None
    return _rounded(turn, max(doubt / 2, 1e-4 * turn), resolution(angles))


def are_answers(command: Floats, output: Floats, turn: float) -> bool:
    """Whether the commands foretell the jumps. A quick plant under a PRBS jumps like an angle."""
    structure = Structure(2, min(MAX_DELAY, len(output) // 12 + 1), 1)
    rows = structure.whole_rows(command, output)
    jumps = np.abs(output[rows] - output[rows - 1]) > turn / 2
    if not jumps.any():
        return False
    used = np.union1d(rows[jumps][:_EXAMINED_ROWS], rows[:: 1 + len(rows) // _EXAMINED_ROWS])
    weights = np.linalg.lstsq(structure.regressors(command, output, used), output[used], None)[0]
    rows = rows[jumps][:_EXAMINED_ROWS]
    errors = output[rows] - structure.regressors(command, output, rows) @ weights
    return bool(np.quantile(np.abs(errors), 0.75) < turn / 10)


def unwrapped(output: Floats, turn: float) -> Floats:
    """Return the output without its jumps. A wild reading does not cost the rest a turn."""
    known = np.flatnonzero(np.isfinite(output))
    # The mean direction of five readings is a guide that a spike or two cannot turn round.
    phases = np.exp(2j * np.pi * output[known] / turn)
    pace = np.unwrap(np.angle(phases)) * turn / (2 * np.pi)
    if np.quantile(np.abs(np.diff(pace)), 0.9) < turn / 16:
        pace = np.unwrap(np.angle(np.convolve(phases, np.ones(5), "same"))) * turn / (2 * np.pi)
    turns = np.rint((pace - output[known]) / turn)
    result = output.copy()
    result[known] += turn * (turns - turns[0])
    return result


def _are_spikes(moves: Floats, jumps: np.ndarray) -> bool:
    """Whether every jump is undone in the next row."""
    places = np.flatnonzero(jumps)
    there, back = places[::2], places[1::2]
    return len(there) == len(back) and bool(
        np.all((back == there + 1) & (moves[there] * moves[back] < 0))
    )


def _rounded(turn: float, doubt: float, step: float) -> float:
    """Prefer a usual turn, and else the shortest number that the jumps allow."""
    usual = min(_USUAL_TURNS, key=lambda other: abs(other - turn))
    if abs(usual - turn) <= doubt:
        return usual
    candidates = (float(f"{turn:.{digits}g}") for digits in range(1, 10))
    return next((x for x in candidates if abs(x - turn) <= max(doubt, step / 2)), turn)
