"""Take a law that rings off the plant. This needs no estimator.

One steady wave cannot show whether the loop makes it or a periodic load does. So the other law is
put on trial: it stays if the wave dies down, and otherwise the first law returns.
"""

import math

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.smooth.feedback import Feedback
from l1_adaptive_ros.control.smooth.robustness import gain_at
from l1_adaptive_ros.model.prior import GAIN_CHANGE
from l1_adaptive_ros.safety.oscillation import FAST_GROWTH, Oscillation, OscillationDetector

_LEAST_SWING = 0.1  # of the command's range
_CLEAR_OF_NOISE = 8.0  # times the RMS
_DIED_DOWN = 1 / 3  # a cooler law may halve the answer to a load, but no more
_RELAPSE = 0.5  # of a wave that ended on trial: so much of it shows that it is back
_TRIAL_CYCLES = 4
_MOST_RETREATS = 3
_LONGEST_PAUSE = 4  # response times, after which a wave is a new one
_AT_LIMIT = 0.02  # of the range


class RingingGuard:
    """`warning` stays for as long as the law in use is there because another one rang."""

    def __init__(self, feedback: Feedback, settings: Settings) -> None:
        self.warning = self._news = ""
        self._feedback = feedback
        self._detector = OscillationDetector()
        self._model = feedback.model
        self._retreats = 0  # on this model
        self._trial: Oscillation | None = None  # that the law on trial must end
        self._left = 0  # samples of the trial, or until the last wave counts as over
        self._calmest = math.inf  # the wave's least size during the trial
        self._ended_once = False  # a steady wave has ended on trial
        self._ended: Oscillation | None = None  # that wave, while it may be about to return
        self._tolerated = 0.0  # the deviation of a wave that no law ends
        self.retune(settings)

    @property
    def is_ringing(self) -> bool:
        """Whether a wave goes on, whatever makes it, or a law is on trial."""
        return self._feedback.ringing

    def retune(self, settings: Settings) -> None:
        """Follow new limits."""
        low, high = settings.limits.command_range
        self._detector.half_range = (high - low) / 2
        self._least = _LEAST_SWING * (high - low)
        self._low, self._high = low + _AT_LIMIT * (high - low), high - _AT_LIMIT * (high - low)
        self._period = settings.sample_period

    def restart(self) -> None:
        """The loop has been open. A trial that this cut short counts as won."""
        self._detector.restart()
        self._left, self._ended = 0, None
        if self._trial:
            self._end_trial(keep=True)

    def push(self, reference: float, command: float) -> str:
        """Note a period in closed loop, with the command that was sent. Returns a fault."""
        feedback, detector = self._feedback, self._detector
        if feedback.model is not self._model and feedback.model != self._model:  # it was learned
            self._model, self._retreats, self._tolerated, self.warning = feedback.model, 0, 0.0, ""
            self._ended = None
            detector.restart()  # the swings so far were the last law's
        limit = (command >= self._high) - (command <= self._low)
        least = self._least / 2**self._retreats  # a cooler law swings less on the same wave
        wave = detector.push(feedback.command, feedback.deviation, reference, limit, least)
        fault, self._left = "", self._left - 1
        ended = self._ended
        if ended and not wave and self._left % math.ceil(ended.samples / 2) == 0:
            # It may now grow fast, and five more swings would be too late.
            wave = ended if detector.shows(ended.samples, _RELAPSE * ended.deviation) else None
        if wave and wave.deviation > _CLEAR_OF_NOISE * feedback.design.spec.noise:
            if self._rings(wave):
                fault = self._retreat(wave)
            if not self._trial:
                self._left = _TRIAL_CYCLES * wave.samples
        if trial := self._trial:
            if self._left % trial.samples == 0:  # a move or a push may spoil any one cycle
                self._calmest = min(self._calmest, detector.size(trial.samples))
            if self._left <= 0:
                self._end_trial(self._is_won(trial))
        elif self._left < -_LONGEST_PAUSE * feedback.design.response_samples:
            self._tolerated, self._ended = 0.0, None
        feedback.ringing = self._left > 0
        return fault

    def _is_won(self, trial: Oscillation) -> bool:
        """A load may also have ended by chance. So a steady wave must end twice."""
        grew = trial.growth > FAST_GROWTH
        if grew and self._tolerated:
            return True
        if self._calmest > _DIED_DOWN * trial.deviation:
            self._tolerated = 2 * trial.deviation
            return False
        won, self._ended_once = grew or self._ended_once, True
        self._ended = None if won else trial
        return won

    def _rings(self, wave: Oscillation) -> bool:
        """Where the loop's gain is high, a wave is a load, unless this plant has rung before."""
        model, design = self._feedback.model, self._feedback.design
        gain = gain_at(model, design, wave.samples)
        if wave.at_limits:  # but a long move swings the feedback too, if the model's slope is off
            return gain < GAIN_CHANGE or wave.travel < gain * wave.deviation
        if wave.deviation <= self._tolerated or self._retreats >= _MOST_RETREATS:
            return False
        if wave.growth > FAST_GROWTH:
            return gain < GAIN_CHANGE
        return not self._trial and (gain < 1 or self._retreats > 0)

    def _retreat(self, wave: Oscillation) -> str:
        feedback, frequency = self._feedback, 1 / (wave.samples * self._period)
        taken = feedback.retreat(wave.samples) if self._retreats < _MOST_RETREATS else ""
        self._detector.restart()
        self._ended = None
        if not taken:
            self._retreats = _MOST_RETREATS
            if not wave.at_limits:
                return ""
            return (
                f"the loop rings between its limits at {frequency:.2g} Hz, and no cooler law ends "
                "it. Tune the plant again, or set limits.command_rate if its drive slews slowly"
            )
        self._model, self._retreats = feedback.model, self._retreats + 1
        self._trial, self._calmest = wave, math.inf
        self._left = _TRIAL_CYCLES * wave.samples + math.ceil(feedback.design.response_samples)
        self._news = (
            f"the feedback rang at {frequency:.2g} Hz, by {wave.deviation / 2:.2g} either way, "
            f"so {taken} has taken over"
        )
        if wave.at_limits:  # no trial could bring the first law back
            self._end_trial(keep=True)
        return ""

    def _end_trial(self, keep: bool) -> None:
        if keep:
            self.warning, self._tolerated = self._news, 0.0
        else:
            self._retreats -= self._feedback.on_trial
        self._feedback.end_trial(keep)
        self._model, self._trial = self._feedback.model, None
        self._detector.restart()
