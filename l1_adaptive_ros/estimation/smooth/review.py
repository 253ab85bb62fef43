"""Decide when the model is reviewed, and which rival may go on to a trial.

A refit of every coefficient can explain any short upset, such as a push from another joint. So it
is first put on probation: it must foresee the samples that come after it was fitted.
"""

import math
from typing import NamedTuple

from l1_adaptive_ros.estimation.smooth.calm import Calm
from l1_adaptive_ros.estimation.smooth.history import CAPACITY, History
from l1_adaptive_ros.estimation.smooth.rival import ADVANTAGE, Evidence, Rival, Rivals
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Tracking
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import Prior

_NEWS = 1.6  # the squared deviations over those that a review saw, which prompt the next
_TRIFLE = 0.05  # of the largest recent error: a smaller misfit is friction, not a wrong model
_FADE = 0.9998  # of that error, at each sample
_PROBATION_SPANS = 0.25
_WINDOW_SPANS = 4
_SHORTEST_WINDOW = 100


def window_of(design: Design) -> int:
    """The samples that a review looks back on."""
    return int(
        min(max(_WINDOW_SPANS * design.response_samples, _SHORTEST_WINDOW), CAPACITY * 2 / 3)
    )


class Case(NamedTuple):
    """A rival, and the samples on which it won."""

    rival: Rival
    evidence: Evidence


class _Probation(NamedTuple):
    coefficients: Array
    start: int
    end: int


class Review:
    """`push` each sample, and `hold` a review when that says so."""

    def __init__(self, prior: Prior, history: History, accuracy: float) -> None:
        self._prior, self._history, self._accuracy = prior, history, accuracy
        self._calm = Calm()
        self._probation: _Probation | None = None
        self._scale = self._energy = self._reviewed = self._floor = 0.0
        self._seen = self._second_look = 0

    def push(self, tracking: Tracking, peak: float, design: Design) -> bool:
        """True if much has happened since the last review, or one was set for now."""
        window, probation = window_of(design), self._probation
        self._seen += 1
        self._scale = max(self._scale * _FADE, peak)
        self._calm.push(tracking.deviation, bool(tracking.limited), design.response_samples)
        self._energy += tracking.deviation**2 - self._energy / window
        self._reviewed -= self._reviewed / window
        news = self._energy > _NEWS * self._reviewed
        if not (news or self._seen in (self._second_look, probation and probation.end)):
            return False
        self._floor = _TRIFLE * self._scale + self._calm.level * window**0.5 + self._accuracy
        if self._energy <= (ADVANTAGE * self._floor) ** 2:
            return False
        if news:  # its first samples may pass for an accident, and its sequel will not
            self._second_look = self._seen + math.ceil(design.response_samples)
        return True

    def hold(self, coefficients: Array, design: Design, good: Array) -> Case | None:
        """The case against the model in use, if there is one. `good` is the last that stood."""
        window, self._reviewed = window_of(design), self._energy
        changes = self._history.changes(min(2 * window, CAPACITY))
        evidence = Evidence(changes, window, self._prior, coefficients, design)
        rivals = evidence.rivals([good] * (good is not coefficients), self._floor)
        rival = self._admit(rivals, evidence, design)
        return Case(rival, evidence) if rival else None

    def restart(self, misfit: float) -> None:
        """A new model is in use, and leaves this much of the past unexplained."""
        self._energy = self._reviewed = misfit**2
        self._probation = None

    def _admit(self, rivals: Rivals, evidence: Evidence, design: Design) -> Rival | None:
        probation, now = self._probation, self._seen
        if probation and now >= probation.end:
            self._probation, fresh = None, now - probation.start
            if rivals.refit and evidence.was_foreseen_by(probation.coefficients, fresh):
                return rivals.refit
            if evidence.has_died_down(fresh):  # there is nothing left to foresee
                return rivals.simple
        if rivals.refit and not self._probation:
            unknowns = len(self._prior.guess) + self._prior.delay
            length = max(unknowns, math.ceil(_PROBATION_SPANS * design.response_samples))
            self._probation = _Probation(rivals.refit.frame.origin, now, now + length)
        return rivals.simple
