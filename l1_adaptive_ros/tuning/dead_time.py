"""Tell from the record of a failed run whether a long dead time was the cause."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.model.arx import Array

_LONGEST = 400  # samples
_LAGS = 8
_CLEAR = 0.8  # of the squared error that the best short delay leaves
_EASY = 8  # samples of delay


def dead_time_reason(commands: Array, outputs: Array, period: float) -> str:
    """Empty unless the command explains the output best at a delay that no model may have."""
    known = np.isfinite(commands)
    if known.sum() < 10 * _LAGS:
        return ""
    sent = np.interp(np.arange(-_LONGEST, len(known) - 1), np.flatnonzero(known), commands[known])
    delayed = sliding_window_view(sent - sent[0], _LONGEST)[_LAGS:, ::-1]
    past = sliding_window_view(outputs, _LAGS + 1)
    whole = np.isfinite(past).all(axis=1)
    if whole.sum() < 10 * _LAGS or not np.ptp(past[whole]):
        return ""
    basis = np.linalg.qr(np.column_stack([past[whole, :-1], np.ones(whole.sum())]))[0]
    table = np.column_stack([past[whole, -1], delayed[whole]])
    table -= basis @ (basis.T @ table)  # what the output's own past does not explain
    squares = (table**2).sum(axis=0) + 1e-100
    left = 1 - (table[:, 0] @ table[:, 1:]) ** 2 / (squares[0] * squares[1:])
    delay = int(np.argmin(left)) + 1
    if left.min() >= _CLEAR * left[:MAX_DELAY].min():
        return ""
    return (
        f"the output answers about {delay * period:.2g} s after the command. That dead time is "
        f"{delay} periods, and a model may have {MAX_DELAY}. In the parameter file, set "
        f"sample_period to about {delay * period / _EASY:.2g}"
    )
