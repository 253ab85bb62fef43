"""What a simulation asks of its loops: the plant's setpoints, as steps or as trajectories."""

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.goals.request import Point
from l1_adaptive_ros.model.errors import ConfigError


class Script:
    """The simulator, the controller in lockstep and a run in process all read the same one."""

    def __init__(self, config: Config) -> None:
        loops = config.loops()
        self._plants = [loop.plant if loop.has_plant else None for loop in loops.values()]
        self._period = config.settings.sample_period
        self.names = [loop.settings.measurement.joint or name for name, loop in loops.items()]
        kinds = {(x.move_samples, x.setpoint_samples) if x else (0, 0) for x in self._plants}
        self.move_samples, self._interval = max(kinds)
        whole = len(kinds) == 1 and all(plant and plant.setpoints for plant in self._plants)
        if self.move_samples and not whole:
            raise ConfigError(
                "plant.move_samples: every joint needs plant.setpoints, and the same "
                "plant.move_samples and plant.setpoint_samples"
            )

    def setpoints(self, index: int) -> list[float | None]:
        """Each joint's reference at this sample, if it is to get one."""
        steps = not self.move_samples
        return [x.setpoint(index) if steps and x else None for x in self._plants]

    def move(self, index: int) -> Point | None:
        """The one point of the trajectory that begins at this sample, if one does."""
        if not self.move_samples or index % self._interval:
            return None
        ends = [x.setpoints[index // self._interval % len(x.setpoints)] for x in self._plants if x]
        rest = [0.0] * len(ends)
        wanted = all(plant and plant.script for plant in self._plants)
        return Point(self.move_samples * self._period, ends, rest, rest) if wanted else None
