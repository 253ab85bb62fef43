"""The width of the dead zone around an estimate, and the bound that it certifies."""

import math
from dataclasses import replace

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.estimate import Estimate
from l1_adaptive_ros.model.prior import Prior


def _ratio(disturbance: float, gain: float) -> float:
    return disturbance / (1 - gain) if gain < 1 else math.inf


def unit_free(
    coefficients: tuple[float, ...], disturbance: float, gain: float, width: float, accuracy: float
) -> Estimate:
    """The anchored method's dead zone, of relative width ρ and absolute accuracy E."""
    gain_slack = width * (1 - gain)
    slack = max(width * disturbance, accuracy * (1 - gain) * (1 - width))
    certified = _ratio(disturbance + slack, gain + gain_slack)
    return Estimate(coefficients, disturbance, gain, slack, gain_slack, certified_bound=certified)


def published(
    estimate: Estimate, prior: Prior, settings: EstimatorSettings, regulating: bool
) -> Estimate:
    """The paper's dead zone ε·|ψ|. It certifies a bound only in the paper's own setting."""
    n, m = prior.outputs, prior.commands
    norm = Model(estimate.coefficients[:n], estimate.coefficients[n : n + m]).controller_norm()
    # |ψ| ≤ 1 + spread·p. The paper's 2 + ‖G‖ in (oifin) is too small for the Euclidean norm.
    spread = 1 + math.sqrt(n) + math.sqrt(m) * norm
    epsilon = settings.epsilon
    if settings.online_epsilon and math.isfinite(spread):
        epsilon = _online_epsilon(estimate, spread, settings)
    certified = math.inf
    if regulating and n <= settings.window and m <= settings.memory:
        certified = _ratio(estimate.disturbance + epsilon, estimate.gain + epsilon * spread)
    return replace(estimate, epsilon=epsilon, certified_bound=certified, controller_norm=norm)


def _online_epsilon(estimate: Estimate, spread: float, settings: EstimatorSettings) -> float:
    """Equations (epsE) and (epst), with ϰ halfway from δ̄ to 1."""
    accuracy, margin = settings.accuracy, 1 - estimate.gain
    if estimate.bound <= 1e-9 * accuracy:  # zero, but for the solver's rounding
        return margin * accuracy / (1 + accuracy * spread)
    stable = (1 - settings.delta_max) / 2 / spread
    # K of (Kinf) rises with ε, so its value at the first term of (epst) is safe.
    sensitivity = (1 + estimate.disturbance * spread) / (margin - stable * spread) ** 2
    return min(stable, (settings.relative_accuracy - 1) * estimate.bound / sensitivity)
