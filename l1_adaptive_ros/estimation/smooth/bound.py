"""The bound of the smooth law: the least I that puts the model in use into a Z of recent rows."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.estimation.polyhedron import Polyhedron
from l1_adaptive_ros.estimation.smooth.history import (
    CAPACITY,
    History,
    as_samples,
    filtered,
    residuals,
)
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.sensor import Resolution
from l1_adaptive_ros.model.window import RunningPeak

# The certified bound over I. With steady noise, the peak of one stretch is passed in the next one
# every second time, so a bound with no headroom would seldom stay validated.
HEADROOM = 1.5
_HALF_STEP = 2.0  # times the RMS noise: rounding alone has an RMS of 0.29 steps
_CHECK_EVERY = 25
_MOTION_MEMORY = 10  # validations: a path meets its worst friction and load only now and then


class Bound:
    """`level` is I. `certified` stands until a deviation passes it, or the set is renewed."""

    def __init__(
        self, settings: EstimatorSettings, history: History, empty: Callable[[], Polyhedron]
    ) -> None:
        self.polyhedron = empty()
        self.level = self.certified = 0.0
        self._settings, self._history, self._empty = settings, history, empty
        self._recent: deque[float] = deque(maxlen=min(settings.validation_samples, CAPACITY // 2))
        self._peak = RunningPeak(settings.validation_samples)
        self._resolution = Resolution()
        self._in_motion = RunningPeak(_MOTION_MEMORY * settings.validation_samples)
        self._floor = self._inherited = 0.0
        self._reference, self._moved_at, self._moves = math.nan, -math.inf, 0
        self._noise = math.inf  # the least that a law was designed for
        self._seen = 0
        self._renew = False

    def push(self, sample: Sample, deviation: float, noise: float, reversal: float) -> bool:
        """Note a sample, and the deviation that friction can cause. True if `update` is due."""
        self._resolution.push(sample.output)
        self._recent.append(deviation)
        self._peak.push(abs(deviation))
        self._seen += 1
        was_moving = self._moves > 1
        if self._is_moving(sample.reference):
            self._in_motion.push(abs(deviation))
        is_due = self._seen % _CHECK_EVERY == 1 or (self._moves > 1) > was_moving
        if abs(deviation) <= self.certified and not is_due:
            return False
        # A reading says nothing of an error within half a step, however long it stands still.
        self._noise = min(self._noise, noise)
        self._floor = max(_HALF_STEP * self._noise, self._resolution.step / 2)
        if self._moves > 1:  # rest has shown nothing of the errors in motion
            self._floor = max(self._floor, reversal, self._in_motion.peak)
        needed = max(self._peak.peak, self._floor)
        if self._settings.relearn and self._seen > self._settings.validation_samples:
            self._renew = self._renew or self.certified > HEADROOM * (
                HEADROOM * needed + self._settings.accuracy
            )
        return self._renew or needed > self.level * (1 + self._settings.relative_dead_zone)

    def inherit(self, level: float) -> None:
        """Start from a bound that is already in use."""
        self.level = self._inherited = level
        self._certify()

    def renew(self) -> None:
        """Rows belong to one feedback, so a new one needs a new set."""
        self._renew = True

    def update(self, coefficients: Array, model: Model, design: Design) -> None:
        """Cut Z by the recent samples that this ξ explains worst, and find the I that it needs."""
        if self._renew:
            self.polyhedron, self._inherited = self._empty(), 0.0
            self.certified, self._renew = 0.0, False
        deviations = np.array(self._recent)[-self._history.count :]
        if len(deviations) and np.abs(deviations).max() > self._covered(coefficients):
            changes = self._history.changes(len(deviations), CAPACITY // 2)
            rows = filtered(changes, design, model)[-len(deviations) :]
            # The controller's own deviations also hold what came before the history.
            rows[:, -1] += deviations - residuals(rows, coefficients)
            worst = [int(deviations.argmax()), int(deviations.argmin())]
            self.polyhedron.add(as_samples(rows[worst]), coefficients)
        self.level = max(self._covered(coefficients), self._floor, self._inherited)
        self._certify()

    def _is_moving(self, reference: float) -> bool:
        """Whether the reference has lately changed again and again. A lone step is no motion."""
        if self._seen - self._moved_at > self._settings.validation_samples:
            self._moves = 0
        if reference != self._reference:
            again = self._moves > 1 or self._seen - self._moved_at < _CHECK_EVERY
            self._reference, self._moved_at, self._moves = reference, self._seen, 1 + again
        return self._moves > 1

    def _covered(self, coefficients: Array) -> float:
        return self.polyhedron.cover(coefficients).bound

    def _certify(self) -> None:
        if self.certified < self.level * (1 + self._settings.relative_dead_zone):
            self.certified = HEADROOM * self.level + self._settings.accuracy
