"""The recent past of the plant, and the balance of a model's equation over a stretch of it."""

from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.filtering import run_filter

LENGTH = 1024
_SMOOTHED_OVER = 32
_REFUTED = 2.0  # one model's misfit over the other's


class Past(NamedTuple):
    """Oldest first, as deviations. Each command acted in the period that ended in its output."""

    outputs: Array
    commands: Array


class History:
    """Costs two appends a sample. All the arithmetic waits until somebody asks."""

    def __init__(self) -> None:
        self._outputs: deque[float] = deque(maxlen=LENGTH)
        self._commands: deque[float] = deque(maxlen=LENGTH)

    def add(self, output: float, command: float) -> None:
        """Note an output, and the command that led to it."""
        self._outputs.append(output)
        self._commands.append(command)

    def repeat(self, command: float) -> None:
        """Note a period whose output was lost."""
        if self._outputs:
            self.add(self._outputs[-1], command)

    def clear(self) -> None:
        """Forget it all, because a part is missing."""
        self._outputs.clear()
        self._commands.clear()

    def past(self, without: int = 0) -> Past:
        """All but the newest `without` samples."""
        count = max(len(self._outputs) - without, 0)
        outputs, commands = (
            np.fromiter(islice(signal, count), float, count)
            for signal in (self._outputs, self._commands)
        )
        return Past(outputs, commands)


class Balance:
    """A model's equation, divided by b(1) so that each term is a command:

    command + load = slope·output + motion
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.a = np.array([1.0, *model.a])
        self.b = np.array([0.0] * (model.delay - 1) + list(model.b))
        self.gain = float(self.b.sum())
        self.slope = float(self.a.sum()) / self.gain
        # The command that a speed of one output unit per sample takes.
        self.drag = -float(np.arange(len(self.a)) @ self.a) / self.gain

    @property
    def lag(self) -> float:
        """The mean time, in samples, that the output takes to follow. Infinite if it integrates."""
        return abs(self.drag / self.slope) if self.slope else np.inf

    @property
    def is_unstable(self) -> bool:
        """Whether the output runs away from where a steady command would hold it."""
        return self.slope * self.drag < 0

    def spent(self, outputs: Array) -> Array:
        """slope·output + motion, at each sample."""
        return _filtered(self.a, outputs) / self.gain

    def acting(self, commands: Array) -> Array:
        """The command as the plant feels it at each sample, after the delay and the zeros."""
        return _filtered(self.b, commands) / self.gain

    def sides(self, past: Past) -> tuple[Array, Array]:
        """`spent` and `acting`, smoothed. With a good model, they differ by a steady load."""
        weights = taper(min(_SMOOTHED_OVER, len(past.outputs) // 2))
        spent, acting = self.spent(past.outputs), self.acting(past.commands)
        return np.convolve(spent, weights, "valid"), np.convolve(acting, weights, "valid")

    def responses(self, commands: Array) -> Array:
        """The outputs that these commands give, from rest."""
        return run_filter(self.a, np.convolve(self.b, commands)[: len(commands)])


def plausible(models: Sequence[Model], past: Past) -> list[Balance]:
    """The models, in their order, less those that explain the past far worse than another.

    Neither a first guess nor an estimate can be trusted as it is. At one setpoint an estimate
    may take any slope, because its offset makes up for it.
    """
    balances = [Balance(model) for model in models if sum(model.b)]
    if len(past.outputs) < 2:
        return balances
    misfits = [float(np.subtract(*balance.sides(past)).std()) for balance in balances]
    allowed = _REFUTED * min(misfits, default=0.0)
    return [b for b, misfit in zip(balances, misfits, strict=True) if not misfit > allowed]


@lru_cache(maxsize=64)
def taper(length: int) -> Array:
    """Weights for a mean. Their soft ends keep sensor noise out of the mean of a difference."""
    weights = np.hanning(length + 2)[1:-1]
    return np.asarray(weights / weights.sum())


def _filtered(coefficients: Array, signal: Array) -> Array:
    """The signal is taken to have rested before its start."""
    padded = np.concatenate([np.full(len(coefficients) - 1, signal[0]), signal])
    return np.convolve(padded, coefficients, "valid")
