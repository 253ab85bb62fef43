"""Linear inequalities on b that keep it minimum phase."""

import numpy as np

from l1_adaptive_ros.model.arx import Array

_PHASE_MARGIN = 0.02


def jury_rows(order: int, radius: float) -> Array:
    """Rows R such that R·b ≥ 0 puts the zeros within `radius`: exact for m ≤ 3 and b₁ > 0."""
    rows = {
        1: np.empty((0, 1)),
        2: np.array([[1.0, 1.0], [1.0, -1.0]]),
        3: np.array([[1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 0.0, -1.0]]),
    }[order]
    return np.asarray(rows / radius ** np.arange(order))


def phase_rows(guess: Array, angles: Array) -> tuple[Array, Array]:
    """Rows R·b ≥ r that say Re(b/guess) ≥ a margin at these angles of the unit circle.

    Where that holds on the whole circle, b winds round the origin as often as the guess does,
    so it is minimum phase too.
    """
    powers = np.exp(1j * np.outer(angles, np.arange(len(guess))))
    return (powers / (powers @ guess)[:, None]).real, np.full(len(angles), _PHASE_MARGIN)


def grid(guess: Array) -> Array:
    """Angles at which to impose `phase_rows` from the start."""
    even = np.linspace(0, np.pi, 4 * len(guess))
    return np.unique(np.concatenate([even, np.abs(np.angle(np.roots(guess)))]))


def worst_angle(guess: Array, b: Array) -> Array:
    """The one angle at which Re(b/guess) is least, for a b that slipped through the grid."""
    angles = np.concatenate([np.linspace(0, np.pi, 4096), np.abs(np.angle(np.roots(b)))])
    return np.array([angles[np.argmin(phase_rows(guess, angles)[0] @ b)]])
