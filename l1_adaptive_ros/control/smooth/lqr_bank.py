"""The planner's gains: linear-quadratic laws on the noise-free model, from brisk to gentle."""

import numpy as np

from l1_adaptive_ros.control.riccati import riccati
from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.model.arx import Array, Model

RUNGS = 24
_BRISKEST = 1.0  # radians per sample: no model from a sampled record is good beyond it
_GENTLEST = 2e-3
_LEAST_SMOOTHING = 0.3  # the weight on the command's moves, which keeps a plan from ringing


def state_space(model: Model) -> tuple[Array, Array]:
    """The model as x ← plant·x + push·u, where x is the recent outputs, then past commands."""
    a, b = model.polynomials()
    n = max(len(a) - 1, 1)
    size = n + max(len(b) - 2, 1)
    plant, push = np.eye(size, k=-1), np.zeros(size)
    plant[n] = 0.0
    plant[0, : len(a) - 1] = -a[1:]
    plant[0, n : n + len(b) - 2] = b[2:]
    push[0], push[n] = b[1], 1.0
    return plant, push


def build_lqr_bank(model: Model, slew_samples: float) -> tuple[tuple[float, ...], ...]:
    """Gains K, for u = −K·x, that minimise Σ y² + weight·(u² + smoothing·Δu²)."""
    scale = float(np.abs(model.b).sum())
    unit = Model(model.a, tuple(b / scale for b in model.b), model.delay)
    smoothing = max(_LEAST_SMOOTHING, (slew_samples / 2) ** 2)
    weights = _weights(unit, smoothing)[:, None, None]
    plant, push = state_space(unit)
    n = max(len(model.a), 1)
    axes = np.eye(len(push))
    # With u = carry·(the last command) + v, the cost has no term in both the state and v.
    carry = smoothing / (1 + smoothing) * axes[n]
    plant, price = plant + np.outer(push, carry), weights * (1 + smoothing)
    cost = np.outer(axes[0], axes[0]) + weights * np.outer(carry, axes[n])
    value = riccati(plant, np.outer(push, push) / price, cost)
    gains = (push @ value @ plant) / (price[:, 0] + (push @ value @ push)[:, None]) - carry
    gains[:, :n] /= scale
    return tuple(map(tuple, gains[np.isfinite(gains).all(axis=1)].tolist()))


def _weights(model: Model, smoothing: float) -> Array:
    """A law's bandwidth is where its weight balances the plant's gain."""
    a, b = model.polynomials()
    power = np.abs(spectrum.response(b) / spectrum.response(a)) ** 2
    power /= 1 + smoothing * spectrum.MOVE**2
    used = power[(spectrum.FREQUENCIES >= _GENTLEST) & (spectrum.FREQUENCIES <= _BRISKEST)]
    return np.geomspace(used.min(), 10 * used.max(), RUNGS)
