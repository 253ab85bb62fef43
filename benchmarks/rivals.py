"""What a user would pick instead: a self-tuner on padasip's RLS, and a PID from simple-pid."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from padasip.filters import FilterRLS
from scipy.optimize import minimize
from simple_pid import PID

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.sim.run import simulate

MOST_SENSITIVITY = 2.0
# The best pair of a four-by-four grid, tried on the measured plants with other seeds.
FORGETTING = 0.995
_COVARIANCE = 1e-4  # of each coefficient at the start, in squared half-widths of its box
_TUNING_SAMPLES = 120  # at each setpoint
_TUNING_SEED = 1000  # not one that is measured
_CIRCLE = np.exp(-1j * np.geomspace(1e-4, np.pi, 400))


class PadasipLoop:
    """The same one-step law, first guess, box and command limits, with RLS as the estimator.

    RLS works in half-widths of the box and multiples of the accuracy, so units do not matter.
    The law uses its estimate clipped to the box.
    """

    bound = certified_bound = math.nan

    def __init__(self, config: Config, forgetting: float = FORGETTING) -> None:
        prior, settings = config.prior, config.settings
        self._n, self._delay = prior.outputs, prior.delay
        self._width = np.where(prior.width > 0, prior.width, 1.0)
        self._lower, self._upper = prior.lower, prior.upper
        self._low, self._high = settings.limits.command_range
        noise = 10 * settings.estimator.accuracy or 1.0
        self._filter = FilterRLS(
            len(prior.guess), mu=forgetting, eps=noise**2 / _COVARIANCE, w=prior.guess / self._width
        )
        self._minus_outputs = [0.0] * prior.outputs
        self._commands = [0.0] * (prior.commands - 1)
        self._constant = [1.0] * prior.has_offset
        self._regressors: list[Array] = []

    def step(self, output: float, reference: float = 0.0) -> float:
        """The command for this measurement."""
        n = self._n
        if len(self._regressors) == self._delay:
            self._filter.adapt(output, self._regressors.pop(0) * self._width)
        estimate = np.minimum(np.maximum(self._filter.w * self._width, self._lower), self._upper)
        self._minus_outputs = [-output, *self._minus_outputs][:n]
        regressor = np.array([*self._minus_outputs, 0.0, *self._commands, *self._constant])
        command = float((reference - estimate @ regressor) / estimate[n])
        regressor[n] = command = min(max(command, self._low), self._high)
        self._commands = [command, *self._commands][:-1]
        self._regressors.append(regressor)
        return command


class Gains(NamedTuple):
    """Per sample: u = proportional·e + integral·Σe − derivative·Δy."""

    proportional: float
    integral: float
    derivative: float


class PidLoop:
    """simple-pid, with its own anti-windup and its derivative on the measurement."""

    bound = certified_bound = math.nan

    def __init__(self, config: Config, gains: Gains) -> None:
        limits = config.settings.limits.command_range
        self._pid = PID(*gains, sample_time=None, output_limits=limits)

    def step(self, output: float, reference: float = 0.0) -> float:
        """The command for this measurement."""
        self._pid.setpoint = reference
        return self._pid(output, dt=1.0) or 0.0  # None only in manual mode


def sensitivity(model: Model, gains: Gains) -> float:
    """The peak of |1 / (1 + loop gain)| over frequency; infinite if the loop is unstable."""
    p, i, d = gains
    poles = np.convolve([1.0, *model.a], [1.0, -1.0])
    zeros = np.convolve([0.0] * model.delay + list(model.b), [p + i + d, -p - 2 * d, d])
    closed = np.polynomial.polynomial.polyadd(poles, zeros)
    if np.abs(np.roots(closed)).max() >= 1:
        return math.inf
    return float(np.abs(np.polyval(poles[::-1], _CIRCLE) / np.polyval(closed[::-1], _CIRCLE)).max())


def tune_pid(config: Config, model: Model | None = None) -> Gains:
    """The gains of least mean error on `model`, by default the first guess.

    The trial has the config's setpoints, load and noise, but no limits: a wrong model may not reach
    the setpoints within them. The search is a grid and then Nelder–Mead, among gains whose
    sensitivity peak is at most `MOST_SENSITIVITY`.
    """
    model = model or config.prior.first_guess
    trial = config.replace(
        {
            "plant.a": model.a,
            "plant.b": model.b,
            "plant.delay": model.delay,
            "limits.command_min": None,
            "limits.command_max": None,
            "plant.seed": _TUNING_SEED,
            "plant.setpoint_samples": _TUNING_SAMPLES,
            "plant.steps": 4 * _TUNING_SAMPLES,
        }
    )

    def gains(exponents: Array) -> Gains:
        return Gains(*(10.0**exponents / model.b[0]).tolist())

    def cost(exponents: Array) -> float:
        if exponents.max() > 2 or sensitivity(model, gains(exponents)) > MOST_SENSITIVITY:
            return math.inf
        trace = simulate(trial, PidLoop(trial, gains(exponents)))
        return math.inf if trace.diverged else float(trace.error.mean())

    grid = itertools.product(np.arange(-2, 0.1, 0.5), np.arange(-4, 0.0), (-3.0, -1.0, -0.5))
    start = min(map(np.array, grid), key=cost)
    simplex = start - 0.3 * np.eye(4, 3)
    options = {"initial_simplex": simplex, "maxfev": 150}
    return gains(minimize(cost, start, method="Nelder-Mead", options=options).x)
