"""The controller wired to its estimators by calls. `AdaptiveLoop` and `RobotLoop` offer it."""

import logging
from collections.abc import Sequence
from pathlib import Path

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.period.controller import Controller
from l1_adaptive_ros.state_file import load_state

_LOG = logging.getLogger("l1_adaptive_ros")


class InProcess:
    """In charge from the start. Every list goes in the order of the joints."""

    def __init__(self, config: Config) -> None:
        # Not at the top: the controller node imports this package, and stays free of OR-Tools.
        from l1_adaptive_ros.estimation.estimator import Estimator

        if config.settings.shadow or config.settings.hardware:
            config = config.replace({"shadow": None, "hardware": None})  # modes of the node
        loops = {joint: (loop.prior, loop.settings) for joint, loop in config.loops().items()}
        self.settings = [settings for _, settings in loops.values()]
        self.estimators = [Estimator(prior, x.estimator) for prior, x in loops.values()]
        for estimator, settings in zip(self.estimators, self.settings, strict=True):
            if settings.estimator.state_file:
                load_state(Path(settings.estimator.state_file), estimator, settings)
            if notice := estimator.method.notice:
                _LOG.warning("%s: %s", settings.estimator.state_file, notice)
        self.controller = Controller(loops, real_time=False, dynamics=config.dynamics)
        self._pairs = list(zip(self.controller.supervisors, self.estimators, strict=True))
        for supervisor, estimator in self._pairs:
            supervisor.adopt(estimator.estimate)
        self.controller.activate()

    def reset(self) -> None:
        """Clear the faults. Raises InputError while a model is falsified."""
        if refusal := self.controller.reset():
            raise InputError(refusal)

    def step(self, outputs: Sequence[float]) -> list[float]:
        """Run one period."""
        samples = self.controller.measure(outputs)
        for (supervisor, estimator), sample in zip(self._pairs, samples, strict=True):
            if estimator.observe(sample):
                supervisor.adopt(estimator.estimate)
        return self.controller.command_always()
