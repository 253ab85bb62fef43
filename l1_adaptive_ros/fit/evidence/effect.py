"""Whether the command moves the output at all, or only seems to."""

import numpy as np
from scipy.signal import lfilter

from l1_adaptive_ros.fit.identify.estimate import Estimate
from l1_adaptive_ros.fit.identify.held_out import folds, held_out_error
from l1_adaptive_ros.fit.identify.likelihood import PRECISION, Regression, solve
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.fit.identify.search import first_colours, liveliest, regression_of
from l1_adaptive_ros.fit.signals import REACH, Signals
from l1_adaptive_ros.records.recording import Floats, Indices

_STRETCHES = 12
_LAGS = 6  # more than the order of a usual controller
# Gains in the sum of squared errors, in units of the errors' variance, that luck does not reach:
_LUCK = 25.0  # with the best of the delays
_LUCK_OF_MANY = 50.0  # with some thirty regressors
_EXACT = 1e-12  # of a signal's variance
_ROUNDING = 0.05  # of the command's unforeseen moves: what logging leaves of an exact feedback


def predicts_better(signals: Signals, estimate: Estimate) -> bool:
    """Whether the model's structure predicts held-out rows better than it does without b."""
    command, output = (signal / np.nanstd(signal) for signal in signals.from_rest())
    structure = Structure.of(estimate.model)
    rows = liveliest(structure.whole_rows(command, output), command, _STRETCHES)
    whole = regression_of(structure, estimate.drifts, command, output, rows)
    commands = np.s_[structure.outputs : structure.outputs + structure.commands]
    errors = []
    for regression in (whole, Regression(whole.rows, np.delete(whole.table, commands, axis=1))):
        starts = first_colours(regression, structure.outputs, estimate.drifts)
        white = regression.whitened(regression.near_colour([np.append(x, 0.0) for x in starts]))
        np.random.default_rng(0).shuffle(white)  # else steps at even intervals share one fold
        errors.append(held_out_error(folds(white), list(range(white.shape[1]))))
    return _gain(errors[1], errors[0], len(rows)) > _LUCK


def only_answers(command: Floats, output: Floats, slowed: bool) -> bool:
    """Whether the command follows the output, and what it has of its own moves no later output.

    Such a record shows the controller, or a disturbance, but no plant. Give it the rows as they
    were logged: a mean command over a longer period has answered the output that it precedes. So
    for a fit that is `slowed`, the command must be seen to move the output in any case.
    """
    command, output = ((x - np.nanmean(x)) / np.nanstd(x) for x in (command, output))
    rows = Structure(_LAGS, _LAGS + 1, 0).whole_rows(command, output)
    rows = liveliest(rows, command, _STRETCHES)
    if len(rows) < 8 * _LAGS:  # too few to tell, or for a model to pass the other tests by luck
        return False
    sent, seen = _memory(command, rows, _LAGS), _memory(output, rows, _LAGS)
    if slowed and not _moves(command, output, seen, rows):
        return True
    moves, alone = _fit(sent, command[rows])
    surprise = _spread(_fit([*sent, *seen], output[rows])[0], rows, len(output))
    if min(alone, float(np.var(surprise))) < _EXACT:
        return False
    # Only feedback passes on what nothing foretold of the output. A few steps count as few rows.
    _, answered = _fit([*sent, surprise[rows], *_memory(surprise, rows, _LAGS)], command[rows])
    count = min(len(rows), 3 * np.sum(moves**2) ** 2 / np.sum(moves**4))
    if _gain(alone, answered, count) < _LUCK_OF_MANY:
        return False
    own, left = _fit([*sent, *seen, output[rows]], command[rows])
    return left < _ROUNDING**2 * alone or not _moves(
        _spread(own, rows, len(command)), output, seen, rows
    )


def _moves(signal: Floats, output: Floats, seen: list[Floats], rows: Indices) -> bool:
    """Whether a signal's past tells more of the output than `seen`, the output's own past."""
    tested = _memory(signal, rows, min(REACH, len(rows) // 12))
    without, with_it = (_fit(columns, output[rows])[1] for columns in (seen, [*seen, *tested]))
    return _gain(without, with_it, len(rows)) > _LUCK_OF_MANY


def _spread(values: Floats, rows: Indices, count: int) -> Floats:
    signal = np.zeros(count)
    signal[rows] = values
    return signal


def _memory(signal: Floats, rows: Indices, lags: int) -> list[Floats]:
    """A signal's last values before each row, and its means over ever longer pasts."""
    known = np.flatnonzero(np.isfinite(signal))
    signal = np.interp(np.arange(len(signal)), known, signal[known] - signal[known[0]])
    lengths = 2.0 ** np.arange(2, np.log2(len(rows)) - 1)
    means = [lfilter([0.0, 1 / length], [1.0, 1 / length - 1], signal)[rows] for length in lengths]
    return [*(signal[np.maximum(rows - lag, 0)] for lag in range(1, lags + 1)), *means]


def _fit(columns: list[Floats], target: Floats) -> tuple[Floats, float]:
    """The errors of least squares with a constant, and their unbiased variance."""
    table = np.column_stack([*columns, np.ones(len(target)), target])
    errors = table @ np.append(-solve(table), 1.0)
    return errors, float(errors @ errors) / (len(target) - len(columns) - 1)


def _gain(before: float, after: float, rows: float) -> float:
    return rows * (before - after) / (after + PRECISION**2)
