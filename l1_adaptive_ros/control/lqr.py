"""Banks of linear-quadratic laws on the noise-free model, solved all at once."""

import numpy as np

from l1_adaptive_ros.model.arx import Array, Model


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


def lqr_gains(model: Model, prices: Array, smooth: float, doublings: int = 13) -> Array:
    """For each price, the K of u = −K·x of least Σ y² + price·((1 − smooth)·u² + smooth·Δu²)."""
    plant, push = state_space(model)
    axes, price = np.eye(len(push)), prices[:, None, None]
    last = axes[max(len(model.a), 1)]
    # With u = smooth·(the last command) + v, the cost has no term in both the state and v.
    plant = plant + np.outer(push, smooth * last)
    cost = np.outer(axes[0], axes[0]) + price * smooth * (1 - smooth) * np.outer(last, last)
    value = _riccati(plant, np.outer(push, push) / price, cost, doublings)
    gains = (push @ value @ plant) / (prices + push @ value @ push)[:, None]
    return np.asarray(gains - smooth * last)


def _riccati(plant: Array, reach: Array, cost: Array, doublings: int) -> Array:
    """For each `reach` B·Bᵀ/weight and `cost` Q in a stack, the value X, by doubling the horizon.

    SciPy's solver takes them one by one, and refuses a pole on the unit circle that no cost sees.
    """
    identity = np.eye(len(plant))
    step = np.broadcast_to(plant, reach.shape)
    for _ in range(doublings):
        inverse, back = np.linalg.inv(identity + reach @ cost), step.transpose(0, 2, 1)
        ahead = step @ inverse
        cost = cost + back @ cost @ inverse @ step
        reach, step = reach + ahead @ reach @ back, ahead @ step
    return cost
