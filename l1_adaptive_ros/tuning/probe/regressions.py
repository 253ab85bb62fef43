"""Regressions of one order, for every pairing of a delay with a noise filter.

With Δ = 1 − λ, each says that Δⁿy is a sum of the delayed command, the output's lower differences
and the command's differences. Every prefix of that list is a model, from n integrators upwards,
and one factorisation solves them all.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l1_adaptive_ros.model.arx import Array

LAGS = 30
FORGETTING = 1 - 1 / 300
POLES = 1 - 1 / np.array([1.3, 2.5, 5.0, 12.0, 40.0])  # of the noise filters
_RIDGE = 1e-11


def _difference(times: int, age: int) -> Array:
    """The weights, newest first, of Δ taken so many times, `age` samples ago."""
    weights = np.zeros(LAGS)
    weights[age : age + times + 1] = [(-1) ** k * math.comb(times, k) for k in range(times + 1)]
    return weights


def _tent(delay: float) -> Array:
    """The weights of the past commands for a delay. Long ones are blurred, to leave no gaps."""
    weights = np.maximum(1 - abs(np.arange(1, LAGS + 1) - delay) / max(delay / 6, 1), 0)
    return np.asarray(weights / weights.sum())


class Regressions:
    """Results are indexed by filter, delay and prefix. The last delay has no command at all."""

    def __init__(self, order: int, delays: Sequence[float], joints: int) -> None:
        self.order, self.delays = order, delays
        self._outputs = np.array([_difference(k, 1) for k in reversed(range(order))])
        self._target = _difference(order, 0)
        tents = [*map(_tent, delays), np.zeros(LAGS)]
        moves = [_difference(k, 0) for k in range(min(max(order, 2), 3))]
        self._commands = np.array([[np.convolve(t, move)[:LAGS] for move in moves] for t in tents])
        self._others = np.array([*tents[:-1], _tent(1.5)])
        self._own = order + len(moves)
        self.size = (order + 1) + (joints - 1) + self._own  # the unknown start comes first
        self.terms = np.arange(self.size - self._own, self.size) + 1
        self._gram = np.zeros((len(POLES), len(tents), self.size + 1, self.size + 1))

    def add(self, filtered: Array) -> None:
        """Take new samples, after the `LAGS` − 1 before them, as [signal, filter, time].

        The signals are the output, an impulse at the start, our command, and the other joints'.
        """
        output, impulse, command, *others = sliding_window_view(filtered, LAGS, axis=2)[..., ::-1]
        output, command, count = output.copy(), command.copy(), output.shape[1]
        first, shape = self.size - self._own, (len(POLES), count, *self._commands.shape[:2])
        commands = (command @ self._commands.reshape(-1, LAGS).T).reshape(shape).swapaxes(1, 2)
        rows = np.empty((*self._gram.shape[:2], count, self.size + 1))
        rows[..., : self.order + 1] = impulse[:, None, :, : self.order + 1]
        for column, other in enumerate(others, self.order + 1):
            rows[..., column] = (other.copy() @ self._others.T).swapaxes(1, 2)
        rows[..., first] = commands[..., 0]
        rows[..., first + 1 : first + 1 + self.order] = (output @ self._outputs.T)[:, None]
        rows[..., first + 1 + self.order : -1] = commands[..., 1:]
        rows[..., -1] = (output @ self._target)[:, None]
        weights = FORGETTING ** np.arange(count)[::-1, None]
        self._gram = FORGETTING**count * self._gram + (weights * rows).swapaxes(2, 3) @ rows

    def solve(self) -> tuple[Array, Array]:
        """Each model's sum of squared errors, and its coefficients."""
        scale = np.sqrt(np.einsum("...ii->...i", self._gram)) + 1e-100
        unit = self._gram / (scale[..., None] * scale[..., None, :])
        own = slice(-self._own - 1, None)
        factor = np.linalg.cholesky(unit + _RIDGE * np.eye(self.size + 1))[..., own, own]
        target = factor[..., -1, :] * scale[..., -1:]
        squares = np.cumsum(target[..., :0:-1] ** 2, axis=-1)[..., ::-1]
        shares = np.linalg.inv(factor[..., :-1, :-1]) * target[..., :-1, None]
        return squares, np.cumsum(shares, axis=-2) / scale[..., None, own][..., :-1]

    def gains(self, coefficients: Array, horizon: float) -> Array:
        """Each model's b, as it acts over `horizon` samples: any slower zero is left out."""
        leads = coefficients[..., self.order + 1 :]
        return np.asarray(
            coefficients[..., 0] + leads @ horizon ** -np.arange(1.0, leads.shape[-1] + 1)
        )

    def polynomials(self, delay: int, coefficients: Array) -> tuple[Array, Array]:
        """One model's a and b, in powers of λ."""
        a = self._target - coefficients[1 : self.order + 1] @ self._outputs
        b = np.delete(coefficients, slice(1, self.order + 1)) @ self._commands[delay]
        return a[: self.order + 1], np.append(0.0, b)
