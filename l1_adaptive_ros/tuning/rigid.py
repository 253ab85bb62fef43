"""Fit each joint's row of a rigid arm's equation to a record of all the joints in motion.

While a joint slides, its delayed command is Σ M·acceleration + damping·speed + friction + gravity.
That holds whatever the other joints do, and whichever loops hold them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l1_adaptive_ros.model.arx import Array, Model

_WIDTHS = (3, 5, 7, 11, 15, 23, 31, 47)  # of the smoothing window, in samples
_NOISE_SHARE = 0.1  # of the RMS acceleration, after smoothing
_LAGS = 8
_SLIDING = 4.0  # times the noise of the speed
_STRETCH = 30  # samples over which the slow forces count as a constant and a slope
_LEAST_ROWS = 200
_ROWS_PER_COLUMN = 10
_RIDGE = 0.02
_THINNED_WIDTH, _THINNED_ROWS = 7, 400
_MOST_MISFIT = 0.35  # of the inertial forces' RMS, in the mean. One joint may have twice that


class Row(NamedTuple):
    """One joint's equation, in its own units and seconds."""

    inertia: Array  # against each joint's acceleration
    damping: float
    friction: float
    holding: float  # at the mean pose
    delay: float  # samples by which the command acts late
    misfit: float  # what the equation leaves, over the inertial forces

    def model(self, joint: int, period: float) -> Model:
        """Of this joint while the others stand still."""
        own, whole = float(self.inertia[joint]), int(self.delay)
        pole = math.exp(-max(self.damping / own, 0.0) * period)
        b = _weights(self.delay)[whole : whole + 3] * period**2 / own * (1 + pole) / 2
        return Model((-1 - pole, pole), tuple(b.tolist()), 1 + whole)


class Sliding(NamedTuple):
    """A smoothed record, with a row for each sample and a column for each joint."""

    states: Array  # the positions, the speeds and the accelerations
    commands: Array
    ways: Array  # ±1 while the joint surely slides, and otherwise 0


def fit_rows(commands: Array, outputs: Array, noise: Array, period: float) -> list[Row] | None:
    """None unless every output is the position of a rigid body that the commands accelerate.

    The arrays have a row for each period, with NaN for what was lost. `noise` is each sensor's RMS.
    """
    if not (width := _width(outputs, noise)):
        return None
    (poses, speeds, accelerations), acting, ways = _sliding(commands, outputs, noise, period, width)
    signals = accelerations, speeds, poses - np.nanmean(outputs, axis=0)
    rows = [
        _fit_row(joint, acting[:, joint], ways[:, joint], *signals) for joint in range(len(noise))
    ]
    found = [row for row in rows if row]
    return found if all(rows) and np.mean([row.misfit for row in found]) < _MOST_MISFIT else None


def thinned(
    commands: Array, outputs: Array, noise: Array, period: float, rows: Sequence[Row]
) -> Sliding:
    """The record that gave these rows, in a few whole samples with the commands as they acted."""
    padded = np.vstack([np.full((_LAGS - 1, len(rows)), np.nan), commands])
    weights = np.array([_weights(row.delay)[::-1] for row in rows])
    lags = sliding_window_view(padded, _LAGS, axis=0)
    acting = (np.where(weights > 0, lags, 0.0) * weights).sum(axis=2)
    width = max(_width(outputs, noise), _THINNED_WIDTH)
    states, acting, ways = _sliding(acting, outputs, noise, period, width)
    whole = np.flatnonzero(np.isfinite(states.sum(axis=0) + acting).all(axis=1))
    kept = whole[:: max(len(whole) // _THINNED_ROWS, 1)]
    return Sliding(states[:, kept], acting[kept], ways[kept])


def _window(width: int) -> Array:
    window = np.hanning(width + 2)[1:-1]
    return np.asarray(window / window.sum())


def _width(outputs: Array, noise: Array) -> int:
    """The narrowest window through which every acceleration shows. 0 if there is none."""
    for width in _WIDTHS:
        if len(outputs) < _LEAST_ROWS + width + _LAGS:
            break
        accelerations = _smoothed(np.diff(outputs, 2, axis=0), _window(width))
        noise_gain = np.linalg.norm(np.convolve(_window(width), [1, -2, 1]))
        sizes = np.sqrt(np.mean(np.nan_to_num(accelerations) ** 2, axis=0))
        if (noise * noise_gain <= _NOISE_SHARE * sizes).all():
            return width
    return 0


def _sliding(commands: Array, outputs: Array, noise: Array, period: float, width: int) -> Sliding:
    window = _window(width)
    speeds = _smoothed(outputs[2:] - outputs[:-2], window) / 2
    accelerations = _smoothed(np.diff(outputs, 2, axis=0), window)
    states = [_smoothed(outputs[1:-1], window), speeds / period, accelerations / period**2]
    steps = sliding_window_view(np.diff(outputs, axis=0), width + 1, axis=0)
    slow = _SLIDING * noise * np.linalg.norm(np.diff(window, prepend=0))
    # A joint that slows so much may have stopped or turned between two samples.
    ways = np.sign(speeds) * (np.abs(speeds) > slow)
    ways *= (steps * ways[..., None]).min(axis=2) > np.abs(speeds) / 4
    return Sliding(np.array(states), _smoothed(commands[1:-1], window), ways)


def _smoothed(signals: Array, window: Array) -> Array:
    return np.asarray(sliding_window_view(signals, len(window), axis=0) @ window)


def _weights(delay: float) -> Array:
    """The share of each past command in a second difference of the output, newest first."""
    whole, part = int(delay), delay % 1
    weights = np.zeros(_LAGS)
    weights[whole : whole + 3] = (1 - part) ** 2 / 2, 0.5 + part - part**2, part**2 / 2
    return weights


def _fit_row(
    joint: int, commands: Array, ways: Array, accelerations: Array, speeds: Array, poses: Array
) -> Row | None:
    padded = np.append(np.full(_LAGS - 1, np.nan), commands)
    lags = sliding_window_view(padded, _LAGS)[:, ::-1]
    count = poses.shape[1]
    # The inertia changes over a sweep, by as much as a quarter.
    changes = np.hstack([poses, poses**2])[:, None, :] * accelerations[:, :, None]
    changes = changes.reshape(len(poses), -1)[:, : len(poses) // _ROWS_PER_COLUMN]
    table = np.column_stack([lags, accelerations, changes, speeds[:, joint], poses])
    usable = np.isfinite(table).all(axis=1) & (np.abs(ways) == 1)
    if min((usable & (ways == way)).sum() for way in (1, -1)) < _LEAST_ROWS / 2:
        return None
    table, ways = table[usable], ways[usable]
    # Within a short stretch of one direction, friction and gravity are nearly constant.
    stretches = np.unique(np.flatnonzero(usable) // _STRETCH * 2 + (ways > 0), return_inverse=True)[
        1
    ]
    means = np.transpose([np.bincount(stretches, x) / np.bincount(stretches) for x in table.T])
    quick, causes = np.hsplit(table - means[stretches], [_LAGS])
    gram = causes.T @ causes
    ridge = np.full(len(gram), 1e-9)
    ridge[count : -count - 1] = _RIDGE
    fits = np.linalg.solve(gram + np.diag(ridge * np.diag(gram) + 1e-300), causes.T @ quick)
    delays = np.arange(0, _LAGS - 2, 0.05)
    weights = np.transpose([_weights(delay) for delay in delays])
    inertial = np.linalg.norm(causes[:, :count] @ fits[:count] @ weights, axis=0)
    misfits = np.linalg.norm((quick - causes @ fits) @ weights, axis=0)
    best = int(np.argmin(misfits / (inertial + 1e-300)))
    if not misfits[best] < 2 * _MOST_MISFIT * inertial[best]:
        return None
    inertias = (fits @ weights[:, best])[: -count - 1]
    rest = table[:, :_LAGS] @ weights[:, best] - table[:, _LAGS : -count - 1] @ inertias
    slow = np.column_stack([np.ones(len(ways)), ways, table[:, -count - 1 :]])
    holding, friction, damping = np.linalg.lstsq(slow, rest, rcond=None)[0][:3].tolist()
    misfit = float(misfits[best] / inertial[best])
    return Row(inertias[:count], damping, friction, holding, float(delays[best]), misfit)
