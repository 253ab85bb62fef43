"""A design of the smooth law, and what it was asked to meet."""

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.filtering import run_filter

_LARGEST = 1e150
_LONGEST = 120


class DesignSpec(NamedTuple):
    """What a design must allow for, beside the model."""

    budget: float  # the steady command's RMS move, in command units
    noise: float  # the RMS of the white sensor noise that would move the command as much
    slew_samples: float = 0.0  # the samples that the rate limit needs to cross the command's range


@dataclass(frozen=True)
class Design:
    """The feedback R·Δu = −S·e, in rising powers of the delay, and the planner's gains."""

    spec: DesignSpec
    r: tuple[float, ...]  # R begins with 1, and leaves out the integrator Δ
    s: tuple[float, ...]
    response_samples: float  # one cycle at the bandwidth of the feedback
    lqr_bank: tuple[tuple[float, ...], ...]  # state feedbacks for the plan, the briskest first

    def poles(self, model: Model) -> Array:
        """P = a·Δ·R + b·S, the closed loop's polynomial on this model."""
        a, b = model.polynomials()
        free, fed = np.convolve(np.convolve(a, [1.0, -1.0]), self.r), np.convolve(b, self.s)
        poles = np.zeros(max(len(free), len(fed)))
        poles[: len(free)] = free
        poles[: len(fed)] += fed
        return poles

    def compliance(self, model: Model, samples: int) -> float:
        """The largest deviation within so many samples of a unit step of load."""
        push = np.convolve(model.polynomials()[1], self.r)
        return float(np.abs(run_filter(self.poles(model), np.pad(push, (0, samples)))).max())

    def is_sound(self, model: Model) -> bool:
        """Whether this design, read from outside, fits the model in shape and holds it."""
        size = max(len(model.a), 1) + max(model.delay + len(model.b) - 2, 1)
        numbers = [*self.spec, self.response_samples, *self.r, *self.s, *chain(*self.lqr_bank)]
        return (
            all(abs(number) < _LARGEST for number in numbers)
            and min(self.spec) >= 0 < min(self.spec.budget, self.response_samples)
            and self.r[:1] == (1.0,)
            and 0 < len(self.s) + len(self.r) <= _LONGEST
            and len(self.s) > 0 < len(self.lqr_bank)
            and all(len(gains) == size for gains in self.lqr_bank)
            and self.stabilises(model)
        )

    def stabilises(self, model: Model) -> bool:
        """Whether the feedback makes this model stable."""
        return bool(np.abs(np.roots(self.poles(model))).max(initial=0.0) < 1)
