"""What a machine has and a linear model lacks: a late command, a coarse sensor and friction."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.signal import lfilter

from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.sim.plant import Plant

_BREAKAWAY = 1.3  # the friction at rest, over that in motion


@dataclass(frozen=True)
class Flaws:
    """Flaws that are added to a plant."""

    late: float = 0.0  # periods by which each command comes later than the plant has it
    quantum: float = 0.0  # the sensor's step
    friction: float = 0.0  # in command units

    def __str__(self) -> str:
        parts = [
            f"a command {self.late:g} periods late" * bool(self.late),
            f"a sensor step of {self.quantum:g}" * bool(self.quantum),
            f"friction of {self.friction:g}" * bool(self.friction),
        ]
        *others, last = [part for part in parts if part] or ["no flaw"]
        return f"{', '.join(others)} and {last}" if others else last

    def on(self, plant: PlantSettings) -> PlantSettings:
        """The plant with the late command, and with the step in place of as much of its noise."""
        model = delayed(plant.model, self.late)
        plant = replace(plant, b=model.b, delay=model.delay)
        if self.quantum in (0.0, plant.quantum):
            return plant
        noise = math.sqrt(max(plant.noise**2 - (self.quantum / 2) ** 2, 0.0))
        return replace(plant, quantum=self.quantum, noise=noise)


def delayed(model: Model, periods: float) -> Model:
    """The model as it is sampled when each command comes this much later.

    The step response is read between its samples. That moves the zeros, as it does on a machine,
    which a blend of two commands would not.
    """
    whole, part = divmod(periods, 1)
    model = replace(model, delay=model.delay + int(whole))
    if not part:
        return model
    a, size = [1.0, *model.a], len(model.b)
    step = lfilter([0.0, *model.b], a, np.ones(size + 3))
    times = np.arange(len(step))
    missed = step[1:] - PchipInterpolator(times, step)(times[1:] - part)
    moved = np.convolve(a, missed)[:size]
    moved[-1] += part * sum(model.b) - moved.sum()  # so the mean delay grows by exactly `part`
    b = np.append(model.b, 0.0) - np.convolve(moved, [1.0, -1.0])
    return replace(model, b=tuple(b.tolist()))


class Machine(Plant):
    """A plant whose output sticks until the command overcomes the friction."""

    def __init__(self, settings: PlantSettings, period: float, friction: float) -> None:
        super().__init__(settings, period)
        self._grip = friction * abs(sum(settings.b))
        self._stuck = True

    @property
    def true_output(self) -> float:
        """The output before the sensor."""
        return self.settings.rest_output + self._outputs[0]

    def _advance(self, nominal: float, draws: list[float]) -> float:
        push = super()._advance(nominal, draws)
        if not self._grip:
            return push
        move = nominal + push - self._outputs[0]
        self._stuck = abs(move) <= self._grip * (_BREAKAWAY if self._stuck else 1.0)
        return push - (move if self._stuck else math.copysign(self._grip, move))
