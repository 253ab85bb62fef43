"""A drive that does nothing until the command passes a threshold, or no more past a limit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.fit.identify.search import liveliest
from l1_adaptive_ros.fit.signals import crossings
from l1_adaptive_ros.records.recording import Floats

_OUTPUTS = 8  # enough to stand for any plant that we fit, and for its noise
_GRID = 12
_ROUNDS = 4
_BLOCKS = 300
_SHORT_BLOCK = 6  # rows
_BETTER_THAN_LINEAR = 0.8  # the share of the errors' variance that may be left
_BETTER_THAN_CURVED = 0.95
_BETTER_THAN_EVEN = 0.95
_CURVES = (1.25, 1.5, 2.0, 3.0)
_NO_LIMITS = (-np.inf, np.inf)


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


def find_drive_flaws(
    command: Floats, output: Floats, is_step_test: bool
) -> tuple[DeadZone, tuple[float, float]]:
    """Return the dead zone, and the commands past which the drive saturates.

    Noise hides from single rows what means show: a step test's levels, and any clipping.
    """

    def seen_in(block: int, structure: Structure) -> tuple[DeadZone, tuple[float, float]]:
        used = len(output) // block * block
        return _flaws(
            command[:used].reshape(-1, block), output[:used].reshape(-1, block), structure
        )

    found = nothing = DeadZone(), _NO_LIMITS
    if is_step_test and len(output) >= 2 * _BLOCKS:
        found = seen_in(len(output) // _BLOCKS, Structure(2, 4, 0))
    if found == nothing:
        found = seen_in(1, Structure(_OUTPUTS, min(MAX_DELAY + 2, len(output) // 12 + 1), 1))
    if found == nothing:  # but in the means of a lively record, friction passes for a dead zone
        found = DeadZone(), seen_in(_SHORT_BLOCK, Structure(3, 5, 0))[1]
    return found


def _flaws(
    blocks: Floats, outputs: Floats, structure: Structure
) -> tuple[DeadZone, tuple[float, float]]:
    command, output = blocks.mean(axis=1), outputs.mean(axis=1)
    rows = liveliest(structure.whole_rows(command, output), command, 4)
    sent = blocks[rows - 1].ravel()
    if len(np.unique(sent)) < 3 or len(rows) < 4 * (structure.outputs + structure.commands):
        return DeadZone(), _NO_LIMITS
    misfit = _Misfit(structure, blocks, output, rows)
    if misfit.linear < 1e-16:
        return DeadZone(), _NO_LIMITS
    zone, limits = _dead_zone(misfit, sent), _saturation(misfit, sent.min(), sent.max())
    # On one ramp, a break from stiction looks like a narrow range between two limits.
    revisited = crossings(np.clip(sent, *limits)) > 2
    if revisited and misfit.within(*limits) < _BETTER_THAN_EVEN * misfit.of(zone):
        clipped = _Misfit(structure, np.clip(blocks, *limits), output, rows)
        zone = _dead_zone(clipped, np.clip(sent, *limits))
    else:
        limits = _NO_LIMITS
    return DeadZone(*(float(f"{edge:.3g}") + 0.0 for edge in (zone.low, zone.high))), limits


def _saturation(misfit: "_Misfit", least: float, most: float) -> tuple[float, float]:
    """The limits that explain the output clearly better than a line or a smooth bend does."""
    span = most - least
    cut = _least(lambda x: misfit.within(least + x, most - x), 0.48 * span)
    top = _least(lambda x: misfit.within(least + cut, most - x), 0.98 * (span - cut))
    cut = _least(lambda x: misfit.within(least + x, most - top), 0.98 * (span - top))
    low = least + cut
    high = most - _least(lambda x: misfit.within(low, most - x), 0.98 * (span - cut))
    left = misfit.within(low, high)
    if left > min(_BETTER_THAN_LINEAR * misfit.linear, _BETTER_THAN_LINEAR * misfit.bent()):
        return _NO_LIMITS
    for _ in range(_ROUNDS):  # each end moves the best place of the other
        low = _least(partial(misfit.within, high=high), high - 0.01 * span, least)
        high = _least(partial(misfit.within, low), most, low + 0.01 * span)
    left = misfit.within(low, high)
    has_low = left < _BETTER_THAN_EVEN * misfit.within(least, high)
    has_high = left < _BETTER_THAN_EVEN * misfit.within(low, most)
    # An end that faces 0 is a dead zone's edge, unless both are cut and no command rests at 0.
    has_low, has_high = (
        has_low and (low < 0 or (has_high and least != 0)),
        has_high and (high > 0 or (has_low and most != 0)),
    )
    digits = 2 - int(np.floor(np.log10(high - low)))
    low, high = round(float(low), digits), round(float(high), digits)
    return low if has_low else -np.inf, high if has_high else np.inf


def _dead_zone(misfit: "_Misfit", command: Floats) -> DeadZone:
    """The zone that explains the output clearly better than a line or a curve does."""
    levels = np.unique(command)
    width = _least(lambda x: misfit.of(DeadZone(-x, x)), 0.95 * np.abs(levels).max())
    zone = DeadZone(-width, width)
    if levels[0] < 0 < levels[-1]:
        low = _least(lambda x: misfit.of(DeadZone(-x, width)), -0.95 * levels[0])
        high = _least(lambda x: misfit.of(DeadZone(-low, x)), 0.95 * levels[-1])
        if misfit.of(DeadZone(-low, high)) < _BETTER_THAN_EVEN * misfit.of(zone):
            zone = DeadZone(-low, high)
    rival = min(_BETTER_THAN_LINEAR * misfit.linear, _BETTER_THAN_CURVED * misfit.curved())
    was_tried = np.mean((command > zone.low) & (command < zone.high)) > 0.02
    if not was_tried or misfit.of(zone) > rival:
        return DeadZone()
    return DeadZone(zone.low * bool(levels[0] < 0), zone.high * bool(levels[-1] > 0))


class _Misfit:
    """The share of the output that a generous linear model leaves, for a reshaped command.

    `blocks` has the commands of which each row takes the mean.
    """

    def __init__(
        self, structure: Structure, blocks: Floats, output: Floats, rows: np.ndarray
    ) -> None:
        centred = output - np.nanmean(output)
        matrix = structure.regressors(np.zeros(len(output)), centred, rows)
        used, places = np.unique(np.subtract.outer(rows, structure.lags), return_inverse=True)
        self._commands, self._places = blocks[used], places.reshape(len(rows), -1)
        past = np.delete(matrix, np.s_[structure.outputs : -1], axis=1)
        self._basis = np.linalg.qr(past)[0]
        self._target = self._rest(centred[rows]) / np.linalg.norm(centred[rows])
        self.linear = self._left(self._commands)

    def of(self, zone: DeadZone) -> float:
        return self._left(zone.acting(self._commands))

    def within(self, low: float, high: float) -> float:
        return self._left(np.clip(self._commands, low, high))

    def bent(self) -> float:
        """For a gain that falls steadily towards one end, as a fan's does."""
        shares = (self._commands - self._commands.min()) / np.ptp(self._commands)
        return min(
            self._left(side**power) for side in (shares, 1 - shares) for power in _CURVES[:3]
        )

    def curved(self) -> float:
        sizes = np.abs(self._commands) / np.abs(self._commands).max()
        return min(self._left(np.sign(self._commands) * sizes**power) for power in _CURVES)

    def _rest(self, columns: Floats) -> Floats:
        return np.asarray(columns - self._basis @ (self._basis.T @ columns))

    def _left(self, commands: Floats) -> float:
        rest = self._rest(commands.mean(axis=1)[self._places])
        weights = np.linalg.lstsq(rest.T @ rest, rest.T @ self._target, rcond=1e-14)[0]
        return float(np.sum((self._target - rest @ weights) ** 2))


def _least(cost: Callable[[float], float], most: float, least: float = 0.0) -> float:
    """Search a range: on a grid, since there may be several dips, then within it."""
    grid = np.linspace(least, most, _GRID)
    best = int(np.argmin([cost(x) for x in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
    return float(minimize_scalar(cost, bounds=bounds, options={"xatol": (most - least) / 2000}).x)
