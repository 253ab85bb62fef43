"""An ARX plant with the paper's perturbations and a real plant's flaws."""

import math
from collections.abc import Iterator
from operator import mul

import numpy as np

from l1_adaptive_ros.config.settings.declare import Reals
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.window import RunningPeak

_OVERFLOW = 1e100


class DivergedError(InputError):
    """The simulated output has left the range of numbers."""


def uniform_rows(generator: np.random.Generator, width: int) -> Iterator[list[float]]:
    """Endless rows drawn from [−1, 1]. The draws do not depend on what the controller does."""
    while True:
        yield from generator.uniform(-1, 1, (256, width)).tolist()


def schedule(pairs: Reals) -> dict[int, float]:
    """The values of a list of pairs, by sample."""
    return dict(zip(map(int, pairs[::2]), pairs[1::2], strict=True))


class Drive:
    """Turns a command into what the dynamics feel: saturation, lag, load and gain."""

    def __init__(self, settings: PlantSettings, period: float, rest: float) -> None:
        self.saturated = 0.0  # the last command, from `rest`
        self._settings, self._rest = settings, rest
        self._loads = schedule(settings.load_steps)
        self._gains = schedule(settings.gain_steps)
        self._load, self._gain, self._lagged = settings.load, 1.0, 0.0
        self._lag = math.exp(-period / settings.lag) if settings.lag else 0.0

    def actuate(self, command: float, index: int) -> float:
        """The input for the command at sample `index`."""
        settings = self._settings
        if settings.command_min is not None:
            command = max(command, settings.command_min)
        if settings.command_max is not None:
            command = min(command, settings.command_max)
        self.saturated = command = command - self._rest
        self._lagged = self._lag * self._lagged + (1 - self._lag) * command
        self._load = self._loads.get(index, self._load)
        self._gain = self._gains.get(index, self._gain)
        return self._gain * (self._lagged + self._load)


class Plant:
    """Read `measurement`, then call `step` with the command that answers it."""

    def __init__(self, settings: PlantSettings, period: float) -> None:
        self.settings = settings
        self.index = 0
        generator = np.random.default_rng(settings.seed)
        history = settings.initial_history * generator.uniform(-1, 1, max(len(settings.a), 1))
        self._draws = uniform_rows(generator, 4)
        self._minus_a = [-x for x in settings.a]
        self._b = [0.0] * (settings.delay - 1) + list(settings.b)
        self._outputs: list[float] = history.tolist()
        self._inputs = [0.0] * len(self._b)
        self._output_peak = RunningPeak(settings.memory)
        self._command_peak = RunningPeak(settings.memory)
        for output in reversed(self._outputs):
            self._output_peak.push(abs(output))
        self._bursts = list(schedule(settings.bursts).items())
        self._glitches = schedule(settings.glitches)
        self._drive = Drive(settings, period, settings.rest_command)
        self.measurement = self._sense(self._outputs[0], next(self._draws)[3])

    def step(self, command: float) -> float:
        """Apply a command for one period and return the next measurement."""
        inputs, outputs = self._inputs, self._outputs
        inputs.insert(0, self._actuate(command))
        inputs.pop()
        nominal = sum(map(mul, self._minus_a, outputs)) + sum(map(mul, self._b, inputs))
        draws = next(self._draws)
        output = nominal + self._advance(nominal, draws)
        outputs.insert(0, output)
        outputs.pop()
        self._output_peak.push(abs(output))
        self.measurement = self._sense(output, draws[3])
        return self.measurement

    def _actuate(self, command: float) -> float:
        """The input that the linear dynamics feel."""
        felt = self._drive.actuate(command, self.index)
        self._command_peak.push(abs(self._drive.saturated))
        return felt

    def _advance(self, nominal: float, draws: list[float]) -> float:
        """Move to the next sample, and return c plus the disturbance of (vsim) or (w-cv)."""
        settings = self.settings
        self.index = t = self.index + 1
        external, on_output, on_control, _ = draws
        if settings.perturbation == "deterministic":
            on_output, on_control = math.cos(5 * t), math.sin(5 * t)
        for first, last in self._bursts:
            if first <= t <= last:
                external = on_output = on_control = math.copysign(1.0, nominal)
        return (
            settings.offset
            + settings.disturbance * external
            + settings.output_gain * on_output * self._output_peak.peak
            + settings.control_gain * on_control * self._command_peak.peak
        )

    def _sense(self, output: float, draw: float) -> float:
        settings = self.settings
        if not abs(output) < _OVERFLOW:
            raise DivergedError(f"the simulated plant diverged at sample {self.index}")
        reading = settings.rest_output + output + settings.noise * draw
        reading += self._glitches.get(self.index, 0.0)
        if settings.quantum:
            return settings.quantum * round(reading / settings.quantum)
        return reading
