"""The simulated plant between its samples, for a sensor that is faster than the controller."""

from collections import deque

import numpy as np
from scipy.linalg import fractional_matrix_power

from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.sim.plant import Plant


class FinePlant(Plant):
    """Each `step` lasts 1/`oversample` periods. With a held command it meets the ARX plant."""

    def __init__(self, settings: PlantSettings, period: float) -> None:
        self._parts = parts = settings.oversample
        super().__init__(settings, period / parts)
        size = max(len(settings.a), len(settings.b))
        whole = np.eye(size + 1, k=1)  # observer form, with the held input as a last state
        whole[: len(settings.a), 0] = np.negative(settings.a)
        whole[:, size] = np.pad(settings.b, (0, size + 1 - len(settings.b)))
        whole[size, size] = 1.0
        poles = np.linalg.eigvals(whole)
        if np.any((np.abs(poles.imag) < 1e-9) & (poles.real < 1e-9)):
            raise ConfigError(
                "plant.oversample: this plant has a pole at or below zero, "
                "so no continuous plant lies between its samples"
            )
        self._transition = np.real(fractional_matrix_power(whole, 1 / parts))
        self._state = np.zeros(size + 1)
        for age, output in enumerate(self._outputs[1:], 1):
            self._state[1 : len(settings.a) - age + 1] -= np.multiply(settings.a[age:], output)
        self._state[0] = self._outputs[0]
        self._on_the_way = deque([0.0] * (settings.delay - 1) * parts)
        self._part = 0

    def step(self, command: float) -> float:
        """Apply a command for a part of the period and return the next measurement."""
        self._on_the_way.append(self._actuate(command))
        self._state[-1] = self._on_the_way.popleft()
        self._state = state = self._transition @ self._state
        draws = next(self._draws)
        self._part += 1
        if self._part % self._parts == 0:
            state[0] += self._advance(state[0], draws)
            self._output_peak.push(abs(state[0]))
        self.measurement = self._sense(float(state[0]), draws[3])
        return self.measurement
