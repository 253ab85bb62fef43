"""The joints of a MuJoCo model, read through encoders."""

import math
from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.sim.mjcf import Mjcf
from l1_adaptive_ros.sim.plant import DivergedError, Drive, schedule, uniform_rows

_MAX_STEPS = 100_000  # of MuJoCo, in a period
_FIELDS = ("position", "velocity")


class Encoder:
    """Counts a joint's position. Its velocity is the counted move over the last period."""

    def __init__(self, plant: PlantSettings, period: float, place: int) -> None:
        self.position = self.velocity = 0.0
        self._plant, self._period = plant, period
        self._glitches = schedule(plant.glitches)
        self._draws = uniform_rows(np.random.default_rng([plant.seed, 2, place]), 1)
        self._grid = plant.quantum * next(self._draws)[0]  # no setpoint is just on a count

    def count(self, position: float) -> None:
        """Read the true position, a period after the last time."""
        if quantum := self._plant.quantum:
            position = quantum * round((position - self._grid) / quantum) + self._grid
        self.position, self.velocity = position, (position - self.position) / self._period

    def flaws(self, index: int) -> float:
        """The noise and the glitch of this sample's measurement."""
        return self._plant.noise * next(self._draws)[0] + self._glitches.get(index, 0.0)


class Robot:
    """It starts at the model's first keyframe, whose controls stay on the actuators left over.

    `readings` holds the encoders' positions and velocities, and `measurements` the outputs in them.
    """

    def __init__(self, config: Config, shared: PlantSettings) -> None:
        loops, period = list(config.loops().values()), config.settings.sample_period
        signals = [loop.settings.measurement for loop in loops]
        if not all(signal.joint and signal.field in _FIELDS for signal in signals):
            raise ConfigError(
                "plant.mjcf: each measurement must be a JointState's position or velocity; "
                "set `joints` and measurement.field"
            )
        self.names = [signal.joint for signal in signals]
        self.fields = [_FIELDS.index(signal.field) for signal in signals]  # into `state`
        self._mjcf = mjcf = Mjcf(shared.mjcf)
        self._places = [mjcf.joint(signal.joint) for signal in signals]
        self._drives = [Drive(loop.plant, period, 0.0) for loop in loops]
        self._encoders = [Encoder(loop.plant, period, place) for place, loop in enumerate(loops)]
        self._divide(period, shared.late)
        self._payloads = schedule(shared.payload_steps)
        self._carrier = mjcf.body(shared.payload_body) if self._payloads else 0
        self._own_mass = float(mjcf.model.body_mass[self._carrier])

        self._data = data = mjcf.mujoco.MjData(mjcf.model)
        if mjcf.model.nkey:
            mjcf.mujoco.mj_resetDataKeyframe(mjcf.model, data, 0)
        self._positions, self._velocities, self._controls = data.qpos, data.qvel, data.ctrl
        self.index = 0
        for encoder, position, velocity in zip(self._encoders, *self.state(), strict=True):
            encoder.count(position - velocity * period)
        self._measure()

    def _divide(self, period: float, late: float) -> None:
        """Shorten the model's time step until a whole number of them makes a period."""
        options = self._mjcf.model.opt
        if not options.timestep * _MAX_STEPS >= period:
            raise ConfigError(f"plant.mjcf: a period would take over {_MAX_STEPS} of its steps")
        self._steps = max(math.ceil(period / options.timestep - 1e-6), 1)
        while abs(late * self._steps - round(late * self._steps)) > 0.05 * self._steps:
            self._steps += 1
        self._late = round(late * self._steps)
        options.timestep = period / self._steps

    def state(self) -> tuple[list[float], list[float]]:
        """The true positions and velocities."""
        positions = [self._positions.item(place.position) for place in self._places]
        return positions, [self._velocities.item(place.velocity) for place in self._places]

    def step(self, commands: Sequence[float]) -> None:
        """Apply the commands for one period."""
        if self.index in self._payloads:
            self._carry(self._payloads[self.index])
        self._advance(self._late)
        for place, drive, command in zip(self._places, self._drives, commands, strict=True):
            self._controls[place.control] = drive.actuate(command, self.index)
        self._advance(self._steps - self._late)
        self.index += 1
        self._measure()

    def _carry(self, payload: float) -> None:
        model, mujoco = self._mjcf.model, self._mjcf.mujoco
        model.body_mass[self._carrier] = self._own_mass + payload
        mujoco.mj_setConst(model, mujoco.MjData(model))  # it overwrites the data that it is given

    def _advance(self, steps: int) -> None:
        mjcf = self._mjcf
        if steps:
            try:
                mjcf.mujoco.mj_step(mjcf.model, self._data, steps)
            except mjcf.mujoco.FatalError as error:
                mjcf.warnings.append(str(error))
        if mjcf.warnings:
            raise DivergedError(f"MuJoCo failed at sample {self.index}: {mjcf.warnings[0]}")

    def _measure(self) -> None:
        for encoder, place in zip(self._encoders, self._places, strict=True):
            encoder.count(self._positions.item(place.position))
        self.readings = [x.position for x in self._encoders], [x.velocity for x in self._encoders]
        self.measurements = []
        for joint, (encoder, field) in enumerate(zip(self._encoders, self.fields, strict=True)):
            self.readings[field][joint] += encoder.flaws(self.index)
            self.measurements.append(self.readings[field][joint])
