"""A drive that does nothing until the command passes a threshold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.fit.identify.search import liveliest
from l1_adaptive_ros.records.recording import Floats

_OUTPUTS = 8  # enough to stand for any plant that we fit, and for its noise
_GRID = 12
_BETTER_THAN_LINEAR = 0.8  # the share of the errors' variance that may be left
_BETTER_THAN_CURVED = 0.95
_BETTER_THAN_EVEN = 0.95
_CURVES = (1.25, 1.5, 2.0, 3.0)


@dataclass(frozen=True)
class DeadZone:
    """Commands from `low` ≤ 0 to `high` ≥ 0 act as 0, and the rest by what they pass that."""

    low: float = 0.0
    high: float = 0.0

    def __bool__(self) -> bool:
        return self.low != self.high

    def acting(self, command: Floats) -> Floats:
        """Return the part of each command that acts."""
        return np.asarray(command - np.clip(command, self.low, self.high))

    def needed(self, acting: float) -> float:
        """Return the command of which this much acts. Next to nothing is best had from 0."""
        if abs(acting) < 0.02 * (self.high - self.low):
            return 0.0
        return acting + (self.high if acting > 0 else self.low)


def find_dead_zone(command: Floats, output: Floats) -> DeadZone:
    """Return the zone that explains the output clearly better than a line or a curve does."""
    structure = Structure(_OUTPUTS, min(MAX_DELAY + 2, len(output) // 12 + 1), 1)
    rows = liveliest(structure.whole_rows(command, output), command, 4)
    levels = np.unique(command[rows - 1])
    if len(levels) < 3 or len(rows) < 4 * (structure.outputs + structure.commands):
        return DeadZone()
    misfit = _Misfit(structure, command, output, rows)
    if misfit.linear < 1e-16:
        return DeadZone()
    width = _least(lambda x: misfit.of(DeadZone(-x, x)), 0.95 * np.abs(levels).max())
    zone = DeadZone(-width, width)
    if levels[0] < 0 < levels[-1]:
        low = _least(lambda x: misfit.of(DeadZone(-x, width)), -0.95 * levels[0])
        high = _least(lambda x: misfit.of(DeadZone(-low, x)), 0.95 * levels[-1])
        if misfit.of(DeadZone(-low, high)) < _BETTER_THAN_EVEN * misfit.of(zone):
            zone = DeadZone(-low, high)
    rival = min(_BETTER_THAN_LINEAR * misfit.linear, _BETTER_THAN_CURVED * misfit.curved())
    was_tried = np.mean((command[rows] > zone.low) & (command[rows] < zone.high)) > 0.02
    if not was_tried or misfit.of(zone) > rival:
        return DeadZone()
    return DeadZone(zone.low * bool(levels[0] < 0), zone.high * bool(levels[-1] > 0))


class _Misfit:
    """The share of the output that a generous linear model leaves, for a reshaped command."""

    def __init__(
        self, structure: Structure, command: Floats, output: Floats, rows: np.ndarray
    ) -> None:
        centred = output - np.nanmean(output)
        matrix = structure.regressors(command, centred, rows)
        self._commands = matrix[:, structure.outputs : -1]
        past = np.delete(matrix, np.s_[structure.outputs : -1], axis=1)
        self._basis = np.linalg.qr(past)[0]
        self._target = self._rest(centred[rows]) / np.linalg.norm(centred[rows])
        self.linear = self._left(self._commands)

    def of(self, zone: DeadZone) -> float:
        return self._left(zone.acting(self._commands))

    def curved(self) -> float:
        sizes = np.abs(self._commands) / np.abs(self._commands).max()
        return min(self._left(np.sign(self._commands) * sizes**power) for power in _CURVES)

    def _rest(self, columns: Floats) -> Floats:
        return np.asarray(columns - self._basis @ (self._basis.T @ columns))

    def _left(self, commands: Floats) -> float:
        rest = self._rest(commands)
        weights = np.linalg.lstsq(rest.T @ rest, rest.T @ self._target, rcond=1e-14)[0]
        return float(np.sum((self._target - rest @ weights) ** 2))


def _least(cost: Callable[[float], float], most: float) -> float:
    """Search from 0 to `most`: on a grid, since there may be several dips, then within it."""
    grid = np.linspace(0, most, _GRID)
    best = int(np.argmin([cost(x) for x in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
    return float(minimize_scalar(cost, bounds=bounds, options={"xatol": most / 2000}).x)
