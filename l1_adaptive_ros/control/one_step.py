"""The paper's law (ac), which cancels every error at once, and its cut."""

import math
from operator import mul

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import Law
from l1_adaptive_ros.control.recovery import Recovery
from l1_adaptive_ros.model.arx import Model, one_step_model
from l1_adaptive_ros.model.estimate import Quality, Sample
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.model.window import RunningPeak


class OneStepLaw(Law):
    """Its coefficients are those of the predictor, `delay` samples ahead."""

    def __init__(self, prior: Prior, settings: Settings) -> None:
        super().__init__(prior, settings)
        self._regulating = prior.delay == 1 and not prior.has_offset
        self._recovery = Recovery(prior, *self.room)
        self._cut_peak: RunningPeak | None = None
        estimator = settings.estimator
        if estimator.method == "paper":
            self._cut_peak = RunningPeak(estimator.window - estimator.memory + 1)

    @property
    def model(self) -> Model:
        """The model behind the predictor in use."""
        return one_step_model(self.estimate.coefficients, self._prior.first_guess)

    def retune(self, settings: Settings) -> None:
        """Follow a change of the limits."""
        super().retune(settings)
        self._recovery = Recovery(self._prior, *self.room)

    def should_wait_for(self, sample: Sample) -> bool:
        """A sample outside the dead zone changes the estimate that the command needs."""
        return sample.quality is not Quality.NONE and self.estimate.is_refuted_by(sample)

    def steady_command(self) -> float:
        """The constant command that, by the estimate, explains the latest output."""
        coefficients, n = self.estimate.coefficients, self._n
        gain = sum(coefficients[n : n + self._m])
        free = self._minus_outputs[self._delay :] + [0.0] * self._m + self._constant
        own = (-self._minus_outputs[0] - self.estimate.predict(free)) / gain if gain else 0.0
        return own + self.feedforward

    def command(self, reference: float, previous: float) -> float:
        """The optimal command, or a gentler one while the limits would make that oscillate."""
        wanted, gentler = self.optimal(reference), None
        if self._recovery.watch(wanted + self.feedforward, previous):
            coefficients = self.estimate.coefficients
            gentler = self._recovery.command(coefficients, *self.histories(), reference)
        self.restrained = gentler is not None and gentler != wanted
        return wanted if gentler is None else gentler

    def optimal(self, reference: float) -> float:
        """The command that makes the predicted output, `delay` samples ahead, the reference."""
        coefficients, n = self.estimate.coefficients, self._n
        known = [*self._minus_outputs[:n], 0.0, *self._commands[: self._m - 1], *self._constant]
        command = float((reference - sum(map(mul, coefficients, known))) / coefficients[n])
        self.was_cut = False
        if self._cut_peak and self._regulating and not reference:
            ceiling = self.estimate.controller_norm * self._cut_peak.peak
            if abs(command) > ceiling * (1 + 1e-9):
                self.cuts += 1
                self.was_cut = True
                return math.copysign(ceiling, command)
        return command

    def _regressor(self) -> list[float]:
        skipped = self._delay - 1
        return self._minus_outputs[skipped:-1] + self._commands[skipped:] + self._constant

    def _advance(
        self, quality: Quality, output: float, regressor: list[float], doubt: float
    ) -> Sample:
        if self._cut_peak:
            self._cut_peak.push(abs(output))
        return super()._advance(quality, output, regressor, doubt)
