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
        past, least = self._past, now.least
        self._still = self._still + 1 if now.reference == past[-1].reference else 0
        past.append(now)
        self._checks += 1
        if len(past) < self._span:
            return None
        if least > _STILL_RISING * past[-self._span].least + accuracy:
            return None  # the window still holds the event
        risen = least > _RISE * past[0].least
        # The floor on I can cover a small change with no new row, so that the least I stays put.
        floored = now.bound > _FLOORED * least
        review = self._checks % self._span == 0
        if not (risen or floored or review):
            return None
        samples = memory.whole(self._window)
        if len(samples) < self._window / 2:
            return None
        signed = samples[:, -1] - samples[:, :-2] @ now.coefficients
        bias = abs(float(signed.sum())) / len(signed)
        biased = floored and bias > max(_BIAS_IN_PEAK * np.abs(signed).max(), accuracy)
        if not (risen or biased or review):
            return None

        def errors(coefficients: Array) -> Array:
            return residuals(samples, coefficients) + accuracy / 10

        present = errors(now.coefficients)
        # The estimate from before the rise is the best guess for what the window does not excite.
        before = [check for check in past if check.least <= _RISE * past[0].least][-1]
        typical = float(np.median(present))
        latest = memory.restarted(before.coefficients, TRUST_IN_ESTIMATE, self._window, typical)
        fresh = errors(latest.fit(typical).anchor)
        # Peak residuals and not I: in a young set δ explains the steady error, and I is near 0.
        peak = float(fresh.max())
        advantage = least / (peak + accuracy) if risen else 0.0
        # On a noisy sensor a fit to quiet samples alone beats the true coefficients, so after a
        # setpoint step a better rival is weaker proof of a change.
        stepped = least <= _RISE * past[-min(max(self._still - _STEP_CHECKS, 1), len(past))].least
        worse = not stepped and np.linalg.norm(present) > _WORSE_ERRORS * np.linalg.norm(fresh)
        slack = least > _SLACK_BOUND * (present.max() + accuracy)
        if worse or slack or bias > _BIAS_IN_RIVAL * peak:
            needed = _ADVANTAGE_WITH_A_SIGN
        else:
            needed = _ADVANTAGE_AFTER_A_STEP if stepped else _ADVANTAGE_ALONE
        changed = (risen or biased) and (advantage > needed or bias > peak)
        misfit = max(_MISFIT, _MISFIT_PER_NORM * math.hypot(1, *now.coefficients[: self._outputs]))
        if not (changed or typical > misfit * np.median(fresh) + accuracy):
            return None
        return Rival(memory.restarted(latest.centre, latest.trust, self._window, peak), peak)
