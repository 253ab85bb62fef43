"""Polynomials in the delay λ: their values on the unit circle, and their spectral factors."""

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.model.arx import Array

Complex = NDArray[np.complex128]

# In radians per sample: evenly on a log scale where loops cross over, then evenly up to π.
FREQUENCIES = np.concatenate([np.geomspace(2e-4, 0.5, 56), np.linspace(0.55, np.pi, 32)])
SHARES = np.gradient(FREQUENCIES) / np.pi  # of the variance of white noise, at each frequency
_POWERS = np.exp(-1j * np.outer(np.arange(128), FREQUENCIES))
MOVE: Array = np.abs(1 - _POWERS[1])  # |Δ|
_AT_THE_ORIGIN = 1e-7


def response(polynomials: Array) -> Complex:
    """The values of a polynomial, or of each row of a table of them, at `FREQUENCIES`."""
    return np.asarray(polynomials @ _POWERS[: polynomials.shape[-1]])


def power(polynomial: Array) -> Array:
    """|p|² as a polynomial in x = |Δ|², in rising powers.

    At a fast rate the roots crowd around λ = 1. In x they stay apart, and are found accurately.
    """
    trimmed = np.trim_zeros(np.where(_matters(polynomial), polynomial, 0.0))
    product = np.array([trimmed[0] ** 2], dtype=complex)
    for root in np.roots(trimmed):
        product = np.convolve(product, [(1 - root) ** 2, root])
    return np.asarray(product.real)


def factors(first: Array, second: Array, weights: Array) -> Array:
    """For each weight, the stable monic p with |p|² ∝ first + weight·second, two `power`s."""
    size = max(len(first), len(second))
    sums = np.zeros((len(weights), size))
    sums[:, : len(second)] = np.outer(weights, second)
    sums[:, : len(first)] += first
    result = np.zeros((len(weights), size), dtype=complex)
    result[:, 0] = 1.0
    if size > 1:
        companions = np.tile(np.eye(size - 1, k=-1), (len(weights), 1, 1))
        companions[:, 0] = -sums[:, -2::-1] / np.where(sums[:, -1:], sums[:, -1:], 1e-30)
        x = np.linalg.eigvals(companions).astype(complex)
        middle, reach = 1 - x / 2, np.sqrt(x * (x / 4 - 1))
        outside = np.where(
            abs(middle + reach) > abs(middle - reach), middle + reach, middle - reach
        )
        for root in (1 / outside).T:
            result[:, 1:] -= root[:, None] * result[:, :-1]
    return np.asarray(result.real)


def _matters(polynomial: Array) -> NDArray[np.bool_]:
    return np.asarray(np.abs(polynomial) > _AT_THE_ORIGIN * np.abs(polynomial).max())
