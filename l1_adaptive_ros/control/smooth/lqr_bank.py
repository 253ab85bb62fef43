"""The planner's gains: linear-quadratic laws on the noise-free model, from brisk to gentle."""

import numpy as np

from l1_adaptive_ros.control.lqr import lqr_gains
from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.model.arx import Array, Model

RUNGS = 24
_BRISKEST = 1.0  # radians per sample: no model from a sampled record is good beyond it
_GENTLEST = 2e-3
_LEAST_SMOOTHING = 0.3  # the weight on the command's moves, which keeps a plan from ringing


def build_lqr_bank(model: Model, slew_samples: float) -> tuple[tuple[float, ...], ...]:
    """Gains K, for u = −K·x, that minimise Σ y² + weight·(u² + smoothing·Δu²)."""
    scale = float(np.abs(model.b).sum())
    unit = Model(model.a, tuple(b / scale for b in model.b), model.delay)
    smoothing = max(_LEAST_SMOOTHING, (slew_samples / 2) ** 2)
    prices = _weights(unit, smoothing) * (1 + smoothing)
    gains = lqr_gains(unit, prices, smoothing / (1 + smoothing))
    gains[:, : max(len(model.a), 1)] /= scale
    return tuple(map(tuple, gains[np.isfinite(gains).all(axis=1)].tolist()))


def _weights(model: Model, smoothing: float) -> Array:
    """A law's bandwidth is where its weight balances the plant's gain."""
    a, b = model.polynomials()
    power = np.abs(spectrum.response(b) / spectrum.response(a)) ** 2
    power /= 1 + smoothing * spectrum.MOVE**2
    used = power[(spectrum.FREQUENCIES >= _GENTLEST) & (spectrum.FREQUENCIES <= _BRISKEST)]
    return np.geomspace(used.min(), 10 * used.max(), RUNGS)
