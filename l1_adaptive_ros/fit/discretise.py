"""A plant under a zero-order hold, at any sample period."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm
from scipy.signal import lfilter

from l1_adaptive_ros.config.settings.model import MAX_ORDER
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats

_LARGEST_EXPONENT = 30.0


@dataclass(frozen=True)
class TransferFunction:
    """numerator(s) / denominator(s) · exp(−dead_time·s), with the highest power first."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]
    dead_time: float = 0.0

    def __post_init__(self) -> None:
        if not self.numerator or self.numerator[0] == 0 or self.denominator[:1] in ((), (0,)):
            raise InputError("the numerator and denominator each need a non-zero first coefficient")
        if len(self.numerator) >= len(self.denominator):
            raise InputError(
                "the numerator's degree must be below the denominator's: an output cannot follow "
                "the command without any lag"
            )
        if len(self.denominator) > MAX_ORDER:
            raise InputError(f"the denominator has over {MAX_ORDER} coefficients")

    def fits_period(self, period: float) -> bool:
        """Whether the response stays within the range of numbers over a few periods."""
        growth = np.roots(self.denominator).real.max() * period * len(self.denominator)
        return bool(growth < _LARGEST_EXPONENT)

    def sampled(self, period: float) -> Model:
        """Return the exact model. Dead time beyond whole periods adds one b."""
        order = len(self.denominator) - 1
        whole = math.floor(self.dead_time / period + 1e-9)
        fraction = self.dead_time / period - whole
        # With time counted in periods, the matrix is well scaled whatever the plant's speed.
        powers = period ** np.arange(order + 1.0) / self.denominator[0]
        denominator = np.array(self.denominator) * powers
        numerator = (np.pad(self.numerator, (order + 1 - len(self.numerator), 0)) * powers)[1:]
        system = np.zeros((order + 1, order + 1))  # the companion form; its last state is the step
        system[0] = np.append(-denominator[1:], 1.0)
        system[1:order, : order - 1] = np.eye(order - 1)
        times = np.arange(1, order + 1 + (fraction > 1e-9)) - fraction
        response = np.array([numerator @ expm(system * time)[:order, order] for time in times])
        a = np.poly(np.exp(np.roots(denominator))).real.astype(np.float64)
        return Model(tuple(a[1:].tolist()), tuple(_numerator(a, response).tolist()), whole + 1)


def step_response(model: Model, count: int) -> Floats:
    """Return the outputs 1 to `count` samples after a unit step."""
    b = np.append(np.zeros(model.delay - 1), model.b)
    return np.asarray(lfilter(b, [1.0, *model.a], np.ones(count)))


def slowed(model: Model, factor: int) -> Model | None:
    """Return the model at `factor` times its period, or None if it grows beyond all numbers."""
    poles = np.roots([1.0, *model.a])
    skipped = (model.delay - 1) // factor
    length = len(model.a) + 2 + len(model.b) // factor
    if np.log(np.abs(poles).max(initial=1.0)) * factor * (length + skipped) > _LARGEST_EXPONENT:
        return None
    response = step_response(model, factor * (skipped + length))[factor - 1 :: factor][skipped:]
    a = np.atleast_1d(np.poly(poles**factor)).real
    b = _numerator(a, response)
    b = b[: np.flatnonzero(np.abs(b) >= 1e-7 * np.abs(b).max())[-1] + 1]
    return Model(tuple(a[1:].tolist()), tuple(b.tolist()), skipped + 1)


def longer_factors() -> Iterator[int]:
    """Round multiples of a period to try, up to a thousand."""
    for decade in (1, 10, 100):
        for tenths in (12, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100):
            if decade * tenths % 10 == 0:
                yield decade * tenths // 10


def _numerator(a: Floats, step: Floats) -> Floats:
    return np.asarray(np.convolve(a, np.diff(step, prepend=0.0))[: len(step)], dtype=np.float64)
