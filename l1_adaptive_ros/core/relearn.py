"""Notice that the set holds rows from a plant, or a glitch, that is no longer there."""

from collections import deque
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.core.anchor import CAPACITY, Memory, residuals
from l1_adaptive_ros.core.model import Array

CHECK_EVERY = 25
TRUST_IN_ESTIMATE = 20.0
_WINDOW = 150
_SAMPLES_PER_UNKNOWN = 12
_RISE = 1.2  # of the least I: the sign of a change
_STILL_RISING = 1.3
# The least I over the rival's largest residual must pass one of these:
_ADVANTAGE_WITH_WORSE_ERRORS = 1.4
_ADVANTAGE_ALONE = 2.0
_ADVANTAGE_AFTER_A_STEP = 5.0
_WORSE_ERRORS = 1.3  # the present root-mean-square residual over the rival's
_BIAS_AFTER_A_STEP = 0.5  # the present mean residual over the rival's largest


class Rival(NamedTuple):
    """The latest samples alone, and the largest residual of the fit to them."""

    memory: Memory
    peak: float


class Check(NamedTuple):
    """The estimator as it stood at one check."""

    least: float
    coefficients: Array
    reference: float


class ChangeWatch:
    """After the least I has risen, tries a rival fit to the latest samples alone."""

    def __init__(self, start: Array, least: float = 0.0) -> None:
        self._window = min(max(_WINDOW, _SAMPLES_PER_UNKNOWN * len(start)), CAPACITY * 2 // 3)
        self._span = self._window // CHECK_EVERY + 2  # checks since just before the window
        self._past = deque([Check(least, start, np.nan)], maxlen=3 * self._window // CHECK_EVERY)
        self._still = 0  # checks for which the reference has not moved

    def check(self, now: Check, memory: Memory, accuracy: float) -> Rival | None:
        """Call every `CHECK_EVERY` samples. Returns the rival to start again from, if any."""
        past, least = self._past, now.least
        self._still = self._still + 1 if now.reference == past[-1].reference else 0
        past.append(now)
        if len(past) < self._span or least <= _RISE * past[0].least:
            return None
        if least > _STILL_RISING * past[-self._span].least:
            return None  # the window still holds the event
        samples = memory.whole(self._window)
        if len(samples) < self._window / 2:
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
        peak, spread = float(fresh.max()), np.linalg.norm(fresh)
        advantage = least / (peak + accuracy)
        if advantage <= _ADVANTAGE_WITH_WORSE_ERRORS:
            return None
        if least > _RISE * past[-min(max(self._still, 1), len(past))].least:
            convincing = advantage > _ADVANTAGE_ALONE or (
                np.linalg.norm(present) > _WORSE_ERRORS * spread
            )
        else:
            # The rise came with a setpoint step. On a noisy sensor a fit to quiet samples alone
            # beats the true coefficients, so a better rival is weaker proof of a change.
            bias = abs(np.mean(samples[:, -1] - samples[:, :-2] @ now.coefficients))
            convincing = (
                advantage > _ADVANTAGE_AFTER_A_STEP
                or least > _ADVANTAGE_ALONE * (present.max() + accuracy)
                or bias > _BIAS_AFTER_A_STEP * peak
            )
        if not convincing:
            return None
        return Rival(memory.restarted(latest.centre, latest.trust, self._window, peak), peak)
