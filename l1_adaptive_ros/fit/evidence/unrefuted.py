"""The polyhedron Z of the plants that no row of a record refutes, and its corners.

A row refutes a plant that errs there by more than the fitted model does, plus the noise, plus a
small load such as friction. One row shows little under sensor noise, so the rows are also averaged
over ever longer stretches. Each average is taken less a longer one, which drops a drifting load.
"""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.estimation.glop import InfeasibleError, Solver
from l1_adaptive_ros.fit.identify.estimate import Estimate
from l1_adaptive_ros.fit.identify.regression import residuals
from l1_adaptive_ros.fit.identify.search import liveliest
from l1_adaptive_ros.fit.signals import LEAD, Signals, crossings
from l1_adaptive_ros.model.open_plants import MAX_OPEN_DELAY, OpenPlant
from l1_adaptive_ros.records.recording import Floats

_DELAYS = (*range(1, MAX_DELAY + 1), 25, 32, 40, 50, 64, 80, MAX_OPEN_DELAY)
_LOAD = 0.025  # of the command's span: what friction or a dead zone may take unseen in one move
_FRICTION = 0.01  # of the command's range
_STANDARD_ERRORS = 2.0
_STRETCHES = 40
_OCTAVES = 3  # from an average to the longer one that it is taken from
_LOWER, _UPPER = np.array([0.0, -2.0, -2.0]), np.array([100.0, 2.0, 2.0])  # far past any law
_DIRECTIONS = np.vstack([np.eye(3), -np.eye(3)])
_BATCH = 12  # rows that join a programme at a time
_SLACK = 1e-3  # of a row's allowance


def open_plants(signals: Signals, estimate: Estimate, command_range: float) -> list[OpenPlant]:
    """Return corners of Z: at the model's delay, and at the least and the most for either sign."""
    if not sum(estimate.model.b):  # it has no gain to compare with
        return []
    rows = _Rows(signals, estimate, command_range)
    corners: list[OpenPlant] = []
    for sign in (1, -1):
        delays = [delay for delay in _DELAYS if _Slice(rows, sign, delay).corner(_DIRECTIONS[0])]
        for delay in sorted({*delays[:1], *delays[-1:], *({estimate.model.delay} & {*delays})}):
            corners += filter(None, map(_Slice(rows, sign, delay).corner, _DIRECTIONS))
    return list(dict.fromkeys(corners))


class _Rows:
    """A plant's error is `free` + `outputs`·(stiffness, damping) − gain·`pushes`[delay]."""

    def __init__(self, signals: Signals, estimate: Estimate, command_range: float) -> None:
        model, (command, output) = estimate.model, signals.from_rest()
        errors = residuals(model, command, output) - np.append(np.zeros(LEAD), estimate.drag)
        last = np.append(np.nan, np.convolve(output, model.b)[: len(output) - 1] / sum(model.b))
        last[: len(model.b)] = np.nan
        move = np.diff(last, prepend=np.nan)
        rows = liveliest(np.flatnonzero(np.isfinite(errors + move)), command, _STRETCHES)
        # A command that was not logged is taken to be the next that was.
        known = np.flatnonzero(np.isfinite(command))
        filled = command[known[np.searchsorted(known[:-1], np.arange(len(command)))]]
        push = np.convolve(filled - filled[0], model.b)
        pushes = [push[np.maximum(rows - delay, 0)] for delay in _DELAYS]
        bands = list(_bands(np.array([errors[rows], last[rows], move[rows], *pushes])))
        own = 3 + _DELAYS.index(model.delay)
        table = np.hstack(bands)
        self.free, self.outputs = table[0] + table[own], table[1:3].T
        self.pushes = dict(zip(_DELAYS, table[3:], strict=True))
        # A load that passes for dynamics in one move shows in the errors of the next.
        moves = max(1, crossings(signals.command) / len(signals.starts))
        load, allowed = _LOAD * signals.command_span / moves, []
        if moves == 1:  # friction goes with the drive's size, however small the move
            load = max(load, _FRICTION * command_range)
        for level, band in enumerate(bands):
            through = np.abs(np.convolve(model.b, np.full(2**level, 0.5**level))).sum()
            allowed.append(np.abs(band[0]) + _noise(band[0], band[3 : own + 1]) + load * through)
        self.allowed = np.concatenate(allowed)


class _Slice:
    """The part of Z with one sign and one delay, in the size of the gain, stiffness and damping."""

    def __init__(self, rows: _Rows, sign: int, delay: int) -> None:
        self._sign, self._delay = sign, delay
        slopes = np.column_stack([-sign * rows.pushes[delay], rows.outputs])
        matrix = np.vstack([-slopes, slopes]) / np.tile(rows.allowed, 2)[:, None]
        self._floors = np.concatenate([rows.free, -rows.free]) / np.tile(rows.allowed, 2) - 1
        self._units = 1 / np.maximum(np.abs(matrix).max(axis=0), 1e-3)
        self._matrix = matrix * self._units
        self._chosen = np.union1d(
            matrix.argmax(axis=0), [*matrix.argmin(axis=0), self._floors.argmax()]
        )

    def corner(self, direction: Floats) -> OpenPlant | None:
        """The plant that lies least far this way, or None if the slice is empty."""
        bounds = _LOWER / self._units, _UPPER / self._units
        while True:  # few rows decide, so GLOP sees only those that an answer has broken
            rows = self._matrix[self._chosen], self._floors[self._chosen]
            try:
                point = Solver().minimise(direction, *rows, *bounds)
            except InfeasibleError:
                return None
            shortfall = self._floors - self._matrix @ point
            shortfall[self._chosen] = 0.0
            if shortfall.max() < _SLACK:
                gain, stiffness, damping = (float(f"{x:.4g}") for x in point * self._units)
                return OpenPlant(self._sign * gain, stiffness, damping, self._delay)
            self._chosen = np.union1d(self._chosen, np.argsort(shortfall)[-_BATCH:])


def _bands(table: Floats) -> Iterator[Floats]:
    """Yield the table's series in bands of ever lower frequency, each thinned to suit."""
    means = [table]
    for level in range(1, int(np.log2(table.shape[1])) + _OCTAVES):
        mean = table
        for _ in range(3):  # one pass would leave the noise, which the model's a has differenced
            mean = uniform_filter1d(mean, 2**level + 1, axis=1)
        means.append(mean)
        if level >= _OCTAVES:
            yield (means.pop(0) - mean)[:, :: max(2 ** (level - _OCTAVES) // 2, 1)]


def _noise(errors: Floats, pushes: Floats) -> float:
    """The errors' RMS, overall or where the command moves. Many moves average it out.

    `pushes` has a row for each delay up to the model's: what the model misses there counts too.
    """
    weights = np.max(pushes**2, axis=0) + 1e-300
    size = np.sqrt(max(np.mean(errors**2), np.average(errors**2, weights=weights)))
    repeats = np.sum(pushes[-1] ** 2) / weights.max()
    return float(size * _STANDARD_ERRORS / max(np.sqrt(repeats), _STANDARD_ERRORS))
