"""Find the slew limit of a drive that has a loop of its own.

A limit on a servo's speed, or on a speed loop's current, keeps the command that acts from changing
faster than some rate. A fit would take that for a lag, or for a low gain. Each candidate here is a
lag with such a limit. There is one if a linear model explains the output clearly better from that
candidate's command than from any that has no limit, and if later samples add to that: one late
command at a large step looks like a limit too.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l1_adaptive_ros.model.arx import Array

_STEPS = np.append(np.inf, 2.0 ** -np.arange(2.0, 12.1, 0.5))  # per sample
_SHARES = np.array([[1.0], [0.5], [0.25], [0.12]])  # of the way to the command, in each sample
_OUTPUT_LAGS, _LAGS = 5, 10  # so many that neither the order nor the delay needs a search
_TERMS = _OUTPUT_LAGS + _LAGS + 1
_FEWEST_ROWS, _AMPLE_ROWS = 3 * _TERMS, 10 * _TERMS
_CLEAR = 0.8  # of the squared error with no limit; from fewer rows, a lesser share
_BORNE_OUT = 1.3  # times the squared error that the limit first explained
_RIDGE = 1e-12


class SlewSearch:
    """Give it each sample with `push`, and call `look` every so often."""

    def __init__(self, output: float, command: float) -> None:
        self._origin = output, command
        self._outputs = [0.0] * _LAGS
        self._acted = [np.zeros((len(_SHARES), len(_STEPS)))] * _LAGS
        self._grams: Array = np.zeros((len(_SHARES), len(_STEPS), _TERMS + 1, _TERMS + 1))
        self._rows = 0
        self._first_explained = 0.0

    def push(self, output: float, command: float) -> None:
        """Note an output, and the command of the period before it."""
        last = self._acted[-1]
        wanted = _SHARES * (command - self._origin[1] - last)
        self._acted.append(last + np.minimum(np.maximum(wanted, -_STEPS), _STEPS))
        self._outputs.append(output - self._origin[0])

    @property
    def waiting(self) -> int:
        """The samples that `look` has not yet seen."""
        return len(self._outputs) - _LAGS

    def look(self) -> float | None:
        """The greatest step of the command that the drive can follow, if there is one."""
        self._gather()
        if self._rows < _FEWEST_ROWS:
            return None
        scale = np.sqrt(np.einsum("...ii->...i", self._grams)) + 1e-100
        unit = self._grams / (scale[..., None] * scale[..., None, :])
        errors = np.linalg.cholesky(unit + _RIDGE * np.eye(_TERMS + 1))[..., -1, -1] ** 2
        lag, step = np.unravel_index(np.argmin(errors), errors.shape)
        clear = _CLEAR ** max((_AMPLE_ROWS / self._rows) ** 2, 1.0)
        if errors[lag, step] > clear * errors[:, 0].min():
            return None
        explained = float((errors[:, 0].min() - errors[lag, step]) * scale[0, 0, -1] ** 2)
        self._first_explained = self._first_explained or explained
        if explained < _BORNE_OUT * self._first_explained:
            return None
        if not 1 < step < len(_STEPS) - 1:
            return float(_STEPS[step])
        before, best, after = np.log(errors[lag, step - 1 : step + 2])
        between = (before - after) / (2 * (before - 2 * best + after) + 1e-100)
        return float(_STEPS[step] * 2 ** (-between / 2))

    def _gather(self) -> None:
        outputs = sliding_window_view(np.array(self._outputs), _OUTPUT_LAGS + 1)[-self.waiting :]
        acted = np.moveaxis(np.array(self._acted[1:]), 0, -1)
        rows = np.ones((*acted.shape[:2], self.waiting, _TERMS + 1))
        rows[..., :_LAGS] = sliding_window_view(acted, _LAGS, axis=-1)
        rows[..., _LAGS + 1 :] = outputs
        self._grams += rows.swapaxes(2, 3) @ rows
        self._rows += self.waiting
        self._outputs, self._acted = self._outputs[-_LAGS:], self._acted[-_LAGS:]
