"""Plants that a record could not tell from its model, as changes to that model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from l1_adaptive_ros.model.arx import Model

MAX_OPEN_DELAY = 100  # samples


class OpenPlant(NamedTuple):
    """b is `gain` times the model's, and a gains λ·(stiffness + damping·(1 − λ))."""

    gain: float
    stiffness: float
    damping: float
    delay: int

    def beside(self, model: Model) -> Model:
        """The plant, given the model."""
        first, second, *rest = [*model.a, 0.0, 0.0][: max(len(model.a), 2)]
        a = (first + self.stiffness + self.damping, second - self.damping, *rest)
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
