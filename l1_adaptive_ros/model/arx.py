"""The ARX plant model, its predictor, and the paper's performance index."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.model.norm import l1_norm

Array = NDArray[np.float64]

_PULL_TO_GUESS = 0.2


def zero_radius(b: Sequence[float] | Array) -> float:
    """The largest |z| among the zeros of b₁·zᵐ⁻¹ + … + bₘ. Below 1 is minimum phase."""
    if b[0] == 0:
        return math.inf
    return float(np.abs(np.roots(b)).max(initial=0.0))


def is_minimum_phase(b: Sequence[float] | Array) -> bool:
    """Whether b₁ ≠ 0 and every root of b(λ) lies outside the unit circle."""
    return zero_radius(b) < 1


def predictor(a: Sequence[Any], b: Sequence[Any], offset: Any, delay: int) -> list[Any]:
    """Coefficients (α, β, γ) of y[t+d] = −α·(y[t], …) + β·(u[t], …) + γ, in one list.

    They solve 1 = F·a − λᵈ·α, with β = F·b and γ = F(1)·c. Only sums and products are used, so
    the same code maps numbers and intervals.
    """
    alpha, beta, gamma = list(a), list(b), offset
    for step in range(1, delay):
        if not alpha:
            beta.append(0.0)
            continue
        factor = -alpha[0]
        alpha = [later + factor * x for later, x in zip([*alpha[1:], 0.0], a, strict=True)]
        shifted = [0.0] * step + [factor * x for x in b]
        beta = [old + new for old, new in zip([*beta, 0.0], shifted, strict=True)]
        gamma = gamma + factor * offset
    return [*alpha, *beta, gamma]


@dataclass(frozen=True)
class Model:
    """y[t] = −a·(y[t−1], …) + b·(u[t−delay], …) + offset."""

    a: tuple[float, ...]
    b: tuple[float, ...]
    delay: int = 1
    offset: float = 0.0

    def polynomials(self) -> tuple[Array, Array]:
        """a and b of a·y = b·u, in rising powers of the delay, which b holds."""
        return np.array([1.0, *self.a]), np.array([0.0] * self.delay + list(self.b))

    def controller_norm(self) -> float:
        """‖G‖ of the optimal controller G = (a(λ) − 1) / (λ·b(λ)); infinite if G is unstable."""
        return l1_norm(self.a, self.b)

    def perturbation_gain(self, output_gain: float, control_gain: float) -> float:
        """δ = δy + δu·‖G‖, equation (zeta)."""
        return output_gain + (control_gain * self.controller_norm() if control_gain else 0.0)

    def is_robustly_stable(self, output_gain: float, control_gain: float) -> bool:
        """Condition (rs), for a minimum-phase model."""
        return is_minimum_phase(self.b) and self.perturbation_gain(output_gain, control_gain) < 1

    def optimal_bound(self, disturbance: float, output_gain: float, control_gain: float) -> float:
        """J(θ) of Theorem 1, in output units; infinite without robust stability."""
        if not self.is_robustly_stable(output_gain, control_gain):
            return math.inf
        return disturbance / (1 - self.perturbation_gain(output_gain, control_gain))


def one_step_model(coefficients: Sequence[float], guess: Model) -> Model:
    """The model near `guess` whose `predictor` is nearest to (α, β), without its offset."""
    n, m, delay = len(guess.a), len(guess.b), guess.delay
    alpha, beta = coefficients[:n], coefficients[n : n + m + delay - 1]
    if delay == 1 or not n:
        return Model(tuple(alpha), tuple(beta[:m]), delay)
    # β·a = (1 + λᵈ·α)·b is linear in what is left of a and b, given a₀ = 1 and b₁ = β₁.
    scaled = np.divide(beta, beta[0])
    poles = np.concatenate([[1.0], np.zeros(delay - 1), alpha])
    on_a = np.array([np.convolve(scaled, unit) for unit in np.eye(n + 1)]).T
    on_b = np.array([np.convolve(poles, unit) for unit in np.eye(m)]).T
    # A pole that nearly cancels a zero is left free by that equation; the guess pins it.
    pull = _PULL_TO_GUESS * np.eye(n + m - 1)
    start = np.concatenate([guess.a, np.divide(guess.b[1:], guess.b[0])])
    system = np.vstack([np.hstack([on_a[:, 1:], -on_b[:, 1:]]), pull])
    wanted = np.concatenate([on_b[:, 0] - on_a[:, 0], pull @ start])
    solution = np.linalg.lstsq(system, wanted, rcond=None)[0]
    return Model(tuple(solution[:n].tolist()), (beta[0], *(beta[0] * solution[n:]).tolist()), delay)
