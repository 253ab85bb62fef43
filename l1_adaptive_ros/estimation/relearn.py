"""Notice that the set holds rows from a plant, or a glitch, that is no longer there."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.estimation.anchor import CAPACITY, Memory, residuals
from l1_adaptive_ros.model.arx import Array

CHECK_EVERY = 25
TRUST_IN_ESTIMATE = 20.0
_WINDOW = 150
_SAMPLES_PER_UNKNOWN = 12
_RISE = 1.2  # of the least I: the sign of a change
_STILL_RISING = 1.3
_STEP_CHECKS = 2  # p remembers a setpoint step, so the rise that it causes comes this late
_FLOORED = 1.5  # the published I over the least
_BIAS_IN_PEAK = 0.5  # the mean residual over the largest: the other sign of a change
# The least I over the rival's largest residual must pass one of these:
_ADVANTAGE_ALONE = 2.0
_ADVANTAGE_AFTER_A_STEP = 10.0
_ADVANTAGE_WITH_A_SIGN = 1.4  # with one of the next three
_WORSE_ERRORS = 2.0  # the present root-mean-square residual over the rival's
_SLACK_BOUND = 2.0  # the least I over the present largest residual
_BIAS_IN_RIVAL = 0.7  # the mean residual over the rival's largest; above 1 it is proof alone
_MISFIT = 3.0  # the median residual over the rival's: proof alone, so it needs no sign
_MISFIT_PER_NORM = 1.5  # sensor noise alone can give the rival an advantage of ‖(1, a)‖₂


class Rival(NamedTuple):
    """The latest samples alone, and the largest residual of the fit to them."""

    memory: Memory
    peak: float


class Check(NamedTuple):
    """The estimator as it stood at one check."""

    least: float
    bound: float
    coefficients: Array
    reference: float


class _Signs(NamedTuple):
    """The reasons to try a rival."""

    risen: bool
    biased: bool
    review: bool


class _Contest(NamedTuple):
    """The residuals of the present estimate and of the rival, on the latest samples."""

    present: Array
    fresh: Array
    bias: float  # the size of the present estimate's mean residual
    least: float
    accuracy: float

    @property
    def peak(self) -> float:
        """The rival's largest residual, and not its I: in a young set δ explains the steady
        error, and I is near 0."""
        return float(self.fresh.max())

    def needed_advantage(self, stepped: bool) -> float:
        """On a noisy sensor a fit to quiet samples alone beats the true coefficients, so after a
        setpoint step a better rival is weaker proof of a change."""
        present, fresh = self.present, self.fresh
        worse = not stepped and np.linalg.norm(present) > _WORSE_ERRORS * np.linalg.norm(fresh)
        slack = self.least > _SLACK_BOUND * (present.max() + self.accuracy)
        if worse or slack or self.bias > _BIAS_IN_RIVAL * self.peak:
            return _ADVANTAGE_WITH_A_SIGN
        return _ADVANTAGE_AFTER_A_STEP if stepped else _ADVANTAGE_ALONE

    def confirms(self, signs: _Signs, stepped: bool) -> bool:
        """Whether the rival is so much better that a sign was a change."""
        advantage = self.least / (self.peak + self.accuracy) if signs.risen else 0.0
        proved = advantage > self.needed_advantage(stepped) or self.bias > self.peak
        return (signs.risen or signs.biased) and proved

    def shows_misfit(self, poles: Array) -> bool:
        """Whether the present estimate is typically far worse, which needs no sign."""
        misfit = max(_MISFIT, _MISFIT_PER_NORM * math.hypot(1, *poles))
        return bool(np.median(self.present) > misfit * np.median(self.fresh) + self.accuracy)


class ChangeWatch:
    """On a sign of change, and now and then without one, tries a fit to the latest samples."""

    def __init__(self, outputs: int, start: Array, least: float) -> None:
        self._outputs = outputs
        self._window = min(max(_WINDOW, _SAMPLES_PER_UNKNOWN * len(start)), CAPACITY * 2 // 3)
        self._span = self._window // CHECK_EVERY + 2  # checks since just before the window
        self._past = deque(
            [Check(least, least, start, np.nan)], maxlen=3 * self._window // CHECK_EVERY
        )
        self._checks = 0
        self._still = 0  # checks for which the reference has not moved

    def check(self, now: Check, memory: Memory, accuracy: float) -> Rival | None:
        """Call every `CHECK_EVERY` samples. Returns the rival to start again from, if any."""
        self._note(now)
        if not self._is_past_the_event(now, accuracy):
            return None
        risen, floored, review = self._has_risen(now), _is_floored(now), self._is_review_due()
        if not (risen or floored or review):
            return None
        samples = memory.whole(self._window)
        if len(samples) < self._window / 2:
            return None
        bias, lopsided = _bias(samples, now.coefficients, accuracy)
        signs = _Signs(risen, floored and lopsided, review)
        if not any(signs):
            return None
        present = residuals(samples, now.coefficients) + accuracy / 10
        typical = float(np.median(present))
        latest = memory.restarted(self._before_rise(), TRUST_IN_ESTIMATE, self._window, typical)
        fresh = residuals(samples, latest.fit(typical).anchor) + accuracy / 10
        contest = _Contest(present, fresh, bias, now.least, accuracy)
        changed = contest.confirms(signs, self._rose_with_a_step(now))
        if not (changed or contest.shows_misfit(now.coefficients[: self._outputs])):
            return None
        peak = contest.peak
        return Rival(memory.restarted(latest.centre, latest.trust, self._window, peak), peak)

    def _note(self, now: Check) -> None:
        self._still = self._still + 1 if now.reference == self._past[-1].reference else 0
        self._past.append(now)
        self._checks += 1

    def _is_past_the_event(self, now: Check, accuracy: float) -> bool:
        """Whether a whole window has passed in which the least I rose little."""
        past, span = self._past, self._span
        return len(past) >= span and not now.least > _STILL_RISING * past[-span].least + accuracy

    def _has_risen(self, check: Check) -> bool:
        return check.least > _RISE * self._past[0].least

    def _is_review_due(self) -> bool:
        return self._checks % self._span == 0

    def _before_rise(self) -> Array:
        """The best guess for what the window does not excite."""
        return [check for check in self._past if not self._has_risen(check)][-1].coefficients

    def _rose_with_a_step(self, now: Check) -> bool:
        """Whether the least I has stayed put since the reference last moved."""
        checks = min(max(self._still - _STEP_CHECKS, 1), len(self._past))
        return now.least <= _RISE * self._past[-checks].least


def _is_floored(now: Check) -> bool:
    """The floor on I can cover a small change with no new row, so that the least I stays put."""
    return now.bound > _FLOORED * now.least


def _bias(samples: Array, coefficients: Array, accuracy: float) -> tuple[float, bool]:
    """The size of the mean residual, and whether it is much of the largest."""
    signed = samples[:, -1] - samples[:, :-2] @ coefficients
    bias = abs(float(signed.sum())) / len(signed)
    return bias, bool(bias > max(_BIAS_IN_PEAK * np.abs(signed).max(), accuracy))
