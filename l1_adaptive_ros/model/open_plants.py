"""Plants that a record could not tell from its model, as changes to that model."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Model

MAX_OPEN_DELAY = 100  # samples
MOST_OPEN_GAIN = 2.0  # either way: the rest of a prior's 4 times is for the plant to change


class OpenPlant(NamedTuple):
    """The model with another gain and delay, and a spring and a damper where its command acts.

    a gains λ·(stiffness + damping·(1 − λ))·b/Σb. So a mode that a zero hides stays hidden.
    """

    gain: float
    stiffness: float
    damping: float
    delay: int

    def beside(self, model: Model) -> Model:
        """The plant, given the model."""
        change = np.convolve([self.stiffness + self.damping, -self.damping], model.b) / sum(model.b)
        a = tuple(x + y for x, y in zip_longest(model.a, change.tolist(), fillvalue=0.0))
        b = tuple(self.gain * b for b in model.b)
        return replace(model, a=a, b=b, delay=self.delay)


def unpack(values: Sequence[float]) -> list[OpenPlant]:
    """The plants of `model.open_plants`."""
    fours = zip(*[iter(values)] * 4, strict=True)
    return [OpenPlant(gain, first, second, int(delay)) for gain, first, second, delay in fours]


def describe(plants: Sequence[OpenPlant]) -> str:
    """Their gains and delays, in words."""
    gains, delays = sorted(plant.gain for plant in plants), sorted(plant.delay for plant in plants)
    span = f"{delays[0]} to {delays[-1]}" if delays[0] < delays[-1] else str(delays[0])
    return f"{gains[0]:.3g} to {gains[-1]:.3g} times the gain, with a delay of {span}"
