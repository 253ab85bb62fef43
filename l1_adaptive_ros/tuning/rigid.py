"""Fit each joint's row of a rigid arm's equation to a record of all the joints in motion.

While a joint slides, its delayed command is Σ M·acceleration + damping·speed + friction + gravity.
That holds whatever the other joints do, and whichever loops hold them.
"""

import math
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
_MOST_MISFIT = 0.35  # of the inertial forces' RMS


class Row(NamedTuple):
    """One joint's equation, in its own units and seconds."""

    inertia: Array  # against each joint's acceleration
    damping: float
    friction: float
    holding: float  # at the mean pose
    delay: float  # samples by which the command acts late

    def model(self, joint: int, period: float) -> Model:
        """Of this joint while the others stand still."""
        own, whole = float(self.inertia[joint]), int(self.delay)
        pole = math.exp(-max(self.damping / own, 0.0) * period)
        b = _weights(self.delay)[whole : whole + 3] * period**2 / own * (1 + pole) / 2
        return Model((-1 - pole, pole), tuple(b.tolist()), 1 + whole)


def fit_rows(commands: Array, outputs: Array, noise: Array, period: float) -> list[Row] | None:
    """None unless every output is the position of a rigid body that the commands accelerate.

    The arrays have a row for each period, with NaN for what was lost. `noise` is each sensor's RMS.
    """
    for width in _WIDTHS:
        window = np.hanning(width + 2)[1:-1]
        window /= window.sum()
        if len(outputs) < _LEAST_ROWS + width + _LAGS:
            return None
        accelerations = _smoothed(np.diff(outputs, 2, axis=0), window)
        noise_gain = np.linalg.norm(np.convolve(window, [1, -2, 1]))
        sizes = np.sqrt(np.mean(np.nan_to_num(accelerations) ** 2, axis=0))
        if (noise * noise_gain <= _NOISE_SHARE * sizes).all():
            break
    else:
        return None
    signals = (
        accelerations / period**2,
        _smoothed(outputs[2:] - outputs[:-2], window) / (2 * period),
        _smoothed(outputs[1:-1], window) - np.nanmean(outputs, axis=0),
    )
    steps = sliding_window_view(np.diff(outputs, axis=0), width + 1, axis=0)
    speeds, slow = (
        signals[1] * period,
        _SLIDING * noise * np.linalg.norm(np.diff(window, prepend=0)),
    )
    # A joint that slows so much may have stopped or turned between two samples.
    ways = np.sign(speeds) * (np.abs(speeds) > slow)
    ways *= (steps * ways[..., None]).min(axis=2) > np.abs(speeds) / 4
    acting = _smoothed(commands[1:-1], window)
    rows = [
        _fit_row(joint, acting[:, joint], ways[:, joint], *signals) for joint in range(len(noise))
    ]
    return [row for row in rows if row] if all(rows) else None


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
    if not misfits[best] < _MOST_MISFIT * inertial[best]:
        return None
    inertias = (fits @ weights[:, best])[: -count - 1]
    rest = table[:, :_LAGS] @ weights[:, best] - table[:, _LAGS : -count - 1] @ inertias
    slow = np.column_stack([np.ones(len(ways)), ways, table[:, -count - 1 :]])
    holding, friction, damping = np.linalg.lstsq(slow, rest, rcond=None)[0][:3].tolist()
    return Row(inertias[:count], damping, friction, holding, float(delays[best]))
