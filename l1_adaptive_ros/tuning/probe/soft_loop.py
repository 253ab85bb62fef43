"""The PID loop that holds a plant while it is probed.

Its state is the holding command and the filtered output, which mean the same under any gains. So
it can follow a model that changes every few samples.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from l1_adaptive_ros.control.smooth.margins import is_stable
from l1_adaptive_ros.model.filtering import run_filter
from l1_adaptive_ros.tuning.probe.bank import Guess

_PEAK_SENSITIVITY = 1.6
_NOISE_SHARE = 0.02  # RMS command that noise may cause
_BRISK = 0.03  # a crossover that is never too stiff, however wide the limits
# The integral, derivative and filter times, each times the crossover frequency.
_SHAPES = (
    (0.15, 0, 0.2),
    (1, 0, 0.2),
    (3, 0, 0.15),
    (5, 0.8, 0.15),
    (7, 1.8, 0.15),
    (10, 3.5, 0.1),
)
_GRID = np.geomspace(5e-4, np.pi, 72)
_RUNGS = np.repeat(np.flatnonzero((_GRID > 0.003) & (_GRID < 0.5))[::2], len(_SHAPES))
_CROSSOVERS = _GRID[_RUNGS]
_INTEGRAL, _DERIVATIVE, _FILTER = np.resize(_SHAPES, (len(_RUNGS), 3)).T / _CROSSOVERS
_SMOOTHING = 1 - np.exp(-1 / _FILTER)
_SHIFT = np.exp(-1j * _GRID)
_MOVE = 1 - _SHIFT
_WIDTHS = np.gradient(_GRID) / np.pi
_ABOVE = _SMOOTHING[:, None] * (_MOVE + 1 / _INTEGRAL[:, None] + _DERIVATIVE[:, None] * _MOVE**2)
_BELOW = _MOVE * (1 - (1 - _SMOOTHING[:, None]) * _SHIFT)
_ABOVE_SIZE, _BELOW_SIZE = abs(_ABOVE) ** 2, abs(_BELOW) ** 2
_UNIT_GAINS = abs(_BELOW / _ABOVE)[np.arange(len(_RUNGS)), _RUNGS]


@dataclass(frozen=True)
class Gains:
    """A PID law, and what the model foretells of it."""

    proportional: float
    integral: float
    derivative: float
    smoothing: float  # the share of each new output that enters the filter
    crossover: float
    compliance: float  # the output's greatest answer to a unit of dither
    noise: float  # the model's


def choose_gains(guess: Guess, room: float, rate: float) -> Gains | None:
    """The law that best rejects a load, among those that are robust, quiet and soft.

    Soft means that an error of `room` asks for no more than the command's range, and for no
    quicker a swing than `rate` allows. None: no law of the family steadies this model.
    """
    a, b = _responses(guess)
    gains = guess.sign * abs(a[_RUNGS]) / (abs(b[_RUNGS]) + 1e-100) * _UNIT_GAINS
    poles = a * _BELOW + gains[:, None] * (b * _ABOVE)
    stable = is_stable(poles[:, :-1])
    if not stable.any():
        return None
    # From here on, sizes are squared.
    a, b, size = abs(a) ** 2, abs(b) ** 2, poles.real**2 + poles.imag**2 + 1e-200
    below, above = _BELOW_SIZE / size, gains[:, None] ** 2 * _ABOVE_SIZE / size
    give = b * below
    excesses = (
        (np.maximum(a * below, b * above).max(axis=1) / _PEAK_SENSITIVITY**2, 15),
        (above @ (a * _WIDTHS) * (guess.noise / _NOISE_SHARE) ** 2, 3),
        (np.minimum(abs(gains) * room, _CROSSOVERS / _BRISK) ** 2, 3),
        ((abs(gains) * room * _CROSSOVERS / rate) ** 2, 3),
    )
    cost = np.log(give @ (_WIDTHS / abs(_MOVE) ** 2) + 1e-200)
    for excess, price in excesses:
        cost += price * np.log(np.maximum(excess, 1))
    best = np.argmin(np.where(stable, cost, np.inf))
    gain = float(gains[best])
    return Gains(
        proportional=gain,
        integral=gain / float(_INTEGRAL[best]),
        derivative=gain * float(_DERIVATIVE[best]),
        smoothing=float(_SMOOTHING[best]),
        crossover=float(_CROSSOVERS[best]),
        compliance=math.sqrt(give[best].max()),
        noise=guess.noise,
    )


def step_peaks(guess: Guess, gains: Gains, samples: int) -> tuple[float, float]:
    """The model's greatest speed and acceleration in so many samples after a unit of dither."""
    move = np.array([1.0, -1.0])
    below = np.convolve(move, [1.0, gains.smoothing - 1])
    above = gains.derivative * np.convolve(move, move)
    above[:2] += gains.proportional * move + [gains.integral, 0.0]
    free, fed = np.convolve(guess.a, below), np.convolve(guess.b, gains.smoothing * above)
    push = np.zeros((max(samples, len(fed)), 1))
    push[: len(fed), 0] = np.convolve(guess.b, below)
    speeds = run_filter(np.polynomial.polynomial.polyadd(free, fed), push)[: samples + 1, 0]
    return float(np.abs(speeds).max()), float(np.abs(np.diff(speeds)).max())


def _responses(guess: Guess) -> tuple[Any, Any]:
    """a and b on the grid, whose nearest points are moved onto the model's resonances."""
    grid = _GRID.copy()
    for frequency in np.angle(np.roots(guess.a)):
        if _GRID[0] < frequency < _GRID[-2]:
            grid[np.argmin(abs(_GRID - frequency))] = frequency
    powers = np.exp(-1j * np.outer(grid, np.arange(len(guess.b))))
    return powers[:, : len(guess.a)] @ guess.a, powers @ guess.b


class SoftLoop:
    """Holds the output at `target`. `target` and its `pace` may be changed at any time."""

    def __init__(self, gains: Gains, output: float, hold: float) -> None:
        self.gains, self.target, self.hold = gains, output, hold
        self.output, self.speed = output, 0.0  # filtered
        self.pace = 0.0  # the target's speed

    def retune(self, gains: Gains) -> None:
        """Change the law. The filter's lag is changed with it, or the speed would seem to jump."""
        self.output += self.speed * (1 / self.gains.smoothing - 1 / gains.smoothing)
        self.gains = gains

    def command(self, output: float, shortfall: float, integrate: bool = True) -> float:
        """The next command, given by how much the limits cut the last one."""
        gains = self.gains
        self.speed = gains.smoothing * (output - self.output)
        self.output += self.speed
        error = self.target - self.output
        if integrate and gains.integral * error * shortfall <= 0:
            self.hold = min(max(self.hold + gains.integral * error, 0.0), 1.0)
        return self.hold + gains.proportional * error + gains.derivative * (self.pace - self.speed)
