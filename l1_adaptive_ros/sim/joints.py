"""The simulated plant of a whole config: a linear plant for each loop, or one robot for all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.sim.plant import Plant

_SHARED = (
    *("steps", "pace", "oversample", "loss", "other_joints", "shuffle"),
    *("mjcf", "late", "payload_body", "payload_steps"),
)


class Joints(Protocol):
    """Read `measurements`, then `step` with the commands. Both go in the order of the loops."""

    index: int
    measurements: list[float]

    def step(self, commands: Sequence[float]) -> None:
        """Apply the commands until the next measurement. Raises DivergedError."""


class LinearJoints:
    """Plants that do not feel each other."""

    def __init__(self, plants: Sequence[Plant]) -> None:
        self._plants = plants
        self.index = 0
        self.measurements = [plant.measurement for plant in self._plants]

    def step(self, commands: Sequence[float]) -> None:
        """Apply the commands until the next measurement."""
        self.measurements = [p.step(u) for p, u in zip(self._plants, commands, strict=True)]
        self.index = self._plants[0].index


def shared_plant(config: Config) -> PlantSettings:
    """The first loop's `plant` section, for what holds for the whole run."""
    for joint in config.joints:
        if not config.loops()[joint].has_plant:
            raise ConfigError(f"joint {joint}: a simulation needs the `plant` section")
    first, *others = (loop.plant for loop in config.loops().values())
    for name in _SHARED:
        if any(getattr(other, name) != getattr(first, name) for other in others):
            raise ConfigError(f"plant.{name}: must be the same for every joint")
    return first


def make_joints(config: Config, own_clock: bool = False) -> Joints:
    """The plant at its start. Only on its own clock does it measure between the samples."""
    shared = shared_plant(config)
    if shared.mjcf:
        from l1_adaptive_ros.sim.robot import Robot

        return Robot(config, shared)
    kind = Plant
    if own_clock and shared.oversample > 1:
        from l1_adaptive_ros.sim.fine_plant import FinePlant  # SciPy is slow to import

        kind = FinePlant
    plants = [loop.plant for loop in config.loops().values()]
    period = config.settings.sample_period
    # Each has noise of its own.
    return LinearJoints([kind(replace(x, seed=x.seed + n), period) for n, x in enumerate(plants)])
