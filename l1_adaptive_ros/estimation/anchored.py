"""The anchored method: among the near-optimal points of Z, take the one nearest the anchor.

docs/theory.md lists the steps and gives the argument.
"""

import math
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.estimation import damping, dead_zone
from l1_adaptive_ros.estimation.anchor import Memory, residuals
from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.estimation.methods import Method, as_row
from l1_adaptive_ros.estimation.polyhedron import Frame, Point, Polyhedron
from l1_adaptive_ros.estimation.relearn import CHECK_EVERY, TRUST_IN_ESTIMATE, ChangeWatch, Check
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Quality, Sample
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.model.window import RunningPeak

_NEAR_OPTIMAL = 1.02
_TRANSIENT_LEVEL = 0.1
_SCALE_WINDOW = 40
_ROUNDING = 1e-7  # of the largest term of the model: the finest accuracy that the solver can honour
_TINY = 1e-60
_ROWS_FROM_MEMORY = 4
_ROUNDS = 12
_EAGER_SAMPLES_PER_UNKNOWN = 4
_EAGER_RESIDUAL = 0.2
_PADDED_DOUBT = 6.0
_PADDING_DOUBT = 1.5
_CALM_WINDOW = 250
_NEAR_FLOOR = 1.6
_HIGH_FLOOR = 1.5
_YOUNG_SAMPLES = 10_000
_ON_THE_CIRCLE = 0.01
_DAMPING_COST = 5.0


def _floored(point: Point, floor: float) -> Point:
    return point._replace(disturbance=max(point.disturbance, floor * (1 - point.gain)))


class AnchoredMethod(Method):
    """Starts gently, does not depend on units, and relearns after a change."""

    def __init__(self, prior: Prior, settings: EstimatorSettings, solver: Solver) -> None:
        super().__init__(prior, settings, solver)
        self._accuracy = max(settings.accuracy, _TINY)
        self._eager_until = _EAGER_SAMPLES_PER_UNKNOWN * len(prior.guess)
        self._begin(Memory(prior, prior.guess), 0.0)

    def _begin(self, memory: Memory, scale: float) -> None:
        self._memory = memory
        self._watch = ChangeWatch(self.prior.outputs, memory.centre, self.least)
        self._residuals = RunningPeak(_SCALE_WINDOW)
        self._residuals.push(scale)
        self._scale = max(scale, self._accuracy)
        self._select_below = 0.0
        self._select_at = math.inf

    def observe(self, sample: Sample, estimate: Estimate) -> bool:
        """Remember the sample, and add a row if it falls outside the dead zone."""
        residual = abs(sample.output - estimate.predict(sample.regressor))
        self._residuals.push(residual)
        self._scale = scale = max(self._residuals.peak, self._accuracy)
        memory, whole = self._memory, sample.quality is Quality.WHOLE
        memory.append(sample, scale if whole else self._padded_scale(sample))
        if memory.seen % CHECK_EVERY == 0 and self.settings.relearn and self._relearn(sample):
            return True
        if residual > estimate.allowance(sample.peak):
            if whole:
                self.polyhedron.add(as_row(sample), self.point.coefficients)
            return True
        if memory.seen < self._eager_until and residual > _EAGER_RESIDUAL * scale:
            return True
        return scale < self._select_below or memory.seen >= self._select_at

    def select(self) -> None:
        """Choose the point, and cut Z by the remembered samples that refute it."""
        memory, scale = self._memory, self._scale
        samples = memory.whole()
        terms = samples[-_SCALE_WINDOW:] * np.append(self.point.coefficients, (0.0, 1.0))
        signal = float(np.abs(terms).max(initial=0.0))
        self._accuracy = max(self.settings.accuracy, _ROUNDING * signal, _TINY)
        settled = memory.seen >= self._eager_until
        frame = Frame(*(memory.refit(scale) if settled else memory.fit(scale)), scale)
        floor = self._floor(frame) if settled and self.settings.criterion == "bound" else 0.0
        self._cut_by(samples, self.polyhedron.cover(frame.origin))
        for _ in range(_ROUNDS):
            point = self._choose(frame, floor)
            if not self._cut_by(samples, point):
                break
        else:  # keep this ξ, with a bound that covers the new rows
            point = _floored(self.polyhedron.cover(point.coefficients), floor)
        self.point = point
        self._select_at = math.inf
        if floor > _NEAR_OPTIMAL * self.least:  # the floor holds I up, so look at it again later
            high = floor > _HIGH_FLOOR * memory.quiet()
            self._select_at = memory.seen + (
                min(memory.seen, _CALM_WINDOW) if high else memory.seen
            )

    def estimate(self) -> Estimate:
        """The point with the unit-free dead zone."""
        return self._dress(self.point)

    def inherit(self, point: Point) -> None:
        """Start from an estimate that is already in use, and trust it more than a guess."""
        super().inherit(point)
        self._begin(Memory(self.prior, point.coefficients, TRUST_IN_ESTIMATE), point.bound)

    def export(self) -> dict[str, Array]:
        """The set, the point and the samples behind the anchor."""
        return {**super().export(), **self._memory.export()}

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`."""
        super().restore(state)
        self._memory.restore(state)
        self._begin(self._memory, self.point.bound)
        self._watch = ChangeWatch(self.prior.outputs, self.point.coefficients, self.least)

    def _dress(self, point: Point) -> Estimate:
        coefficients, disturbance, gain = point
        width = self.settings.relative_dead_zone
        return dead_zone.unit_free(
            tuple(coefficients.tolist()), disturbance, gain, width, self._accuracy
        )

    def _padded_scale(self, sample: Sample) -> float:
        """A sample that leans on an assumed history may be wrong by any a times that history."""
        n = self.prior.outputs
        padding = abs(sample.regressor[n - 1]) * float(self.prior.width[:n].sum())
        return _PADDED_DOUBT * self._scale + _PADDING_DOUBT * padding

    def _relearn(self, sample: Sample) -> bool:
        now = Check(self.least, self.point.bound, self.point.coefficients, sample.reference)
        rival = self._watch.check(now, self._memory, self._accuracy)
        if rival is None:
            return False
        self.polyhedron, self.least = Polyhedron(self.prior, self.settings, self.solver), 0.0
        self._begin(*rival)
        self.relearns += 1
        return True

    def _floor(self, frame: Frame) -> float:
        """The least I worth publishing: what the errors are seen to be when all is calm.

        Without it, δ·p explains a steady error for hundreds of samples, and I stays near 0.
        """
        calm = self._memory.calm(_CALM_WINDOW)
        if self._memory.seen >= _YOUNG_SAMPLES:
            return self._minimax(calm, frame)
        candidates = (frame.origin, self.point.coefficients)
        floor = min(float(residuals(calm, xi).max(initial=0.0)) for xi in candidates)
        near = self._scale < _NEAR_FLOOR * max(floor, self.least)
        return max(floor, self._residuals.peak) if near else floor

    def _minimax(self, samples: Array, frame: Frame) -> float:
        """The least possible largest residual of these samples."""
        both_sides = Polyhedron(self.prior, replace(self.settings, delta_max=0.0), self.solver)
        both_sides.rows = np.concatenate([samples, -samples])
        return both_sides.least(frame, Point(frame.origin, 0.0, 0.0)).bound

    def _cut_by(self, samples: Array, point: Point) -> bool:
        excess = residuals(samples, point.coefficients)
        excess -= self._dress(point).allowance(samples[:, -2])
        refuting = np.flatnonzero(excess > 0)
        if len(refuting):
            worst = refuting[np.argsort(excess[refuting])[-_ROWS_FROM_MEMORY:]]
            self.polyhedron.add(samples[worst], point.coefficients)
        return bool(len(refuting))

    def _choose(self, frame: Frame, floor: float) -> Point:
        polyhedron, prior = self.polyhedron, self.prior
        point = polyhedron.cover(frame.origin)
        if self.settings.criterion == "gain":
            # Every δ below 1 gives I = 0, so a transient is the only reason to prefer less.
            level = max(_NEAR_OPTIMAL * polyhedron.least(frame, point).gain, _TRANSIENT_LEVEL)
            return polyhedron.cover(polyhedron.nearest(frame, level, point).coefficients)
        admissible = prior.holds(frame.origin) and prior.is_stable(frame.origin)
        if point.bound > self.least or not admissible:  # or else the anchor is optimal already
            # After a glitch the least I dwarfs the present errors, and is the better unit for δw.
            best = polyhedron.least(frame._replace(unit=max(frame.unit, self.least)), point)
            self.least = max(self.least, best.bound)
        level = max(_NEAR_OPTIMAL * self.least + self._accuracy / 10, floor)
        raised = _TRANSIENT_LEVEL * frame.unit
        transient = raised > level or frame.unit > 2 * self._memory.quiet()
        self._select_below = frame.unit / 2 if transient else 0.0
        level = max(level, raised)
        if point.bound > level or not admissible:
            point = polyhedron.cover(polyhedron.nearest(frame, level, point).coefficients)
        if damping.rings(prior, point.coefficients):
            damped = polyhedron.cover(damping.damp(prior, frame.origin, point.coefficients))
            inside = admissible and damping.margin(prior, point.coefficients) > _ON_THE_CIRCLE
            zero_is_real = inside and damped.bound > _DAMPING_COST * level
            point = point if zero_is_real else damped
        return _floored(point, floor)
