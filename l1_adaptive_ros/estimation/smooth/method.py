"""The estimator of the smooth law: the paper's Z over filtered rows, and a law changed seldom.

ζ always holds the ξ that the law in use was designed for, so its residual is the deviation from
the plan, and I(ζ) bounds that. docs/theory.md gives the argument.
"""

import math
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.control.smooth.design import design_law
from l1_adaptive_ros.control.smooth.lqr_bank import build_lqr_bank
from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.estimation import dead_zone
from l1_adaptive_ros.estimation.glop import InfeasibleError, Solver
from l1_adaptive_ros.estimation.methods import Method
from l1_adaptive_ros.estimation.polyhedron import Frame, Point, Polyhedron
from l1_adaptive_ros.estimation.smooth.caution import cautious_step
from l1_adaptive_ros.estimation.smooth.history import (
    CAPACITY,
    History,
    filtered,
    start_size,
    without_start,
)
from l1_adaptive_ros.estimation.smooth.noise import NoiseWatch
from l1_adaptive_ros.estimation.smooth.review import Case, Review, window_of
from l1_adaptive_ros.estimation.smooth.rival import ADVANTAGE, Evidence, Rival
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Sample, Tracking
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.model.window import RunningPeak

_HEADROOM = 1.5  # I over the largest recent deviation, so that the next peak of noise is covered
_SLACK = 2.2  # the certified bound over that deviation, at which a new set is started
_CHECK_EVERY = 25
_ROWS_PER_UPDATE = 8
_ROUNDING = 1e-9
_TINY = 1e-60


class SmoothMethod(Method):
    """The first sample says what the law must be designed for."""

    def __init__(self, prior: Prior, settings: EstimatorSettings, solver: Solver) -> None:
        super().__init__(prior, settings, solver)
        self.design: Design | None = None
        self._history = History(len(prior.guess))
        self._noise = NoiseWatch()
        self._deviations = RunningPeak(settings.validation_samples)
        self._good = prior.guess  # the last model that stood for as long as a validation takes
        self._spec: DesignSpec | None = None  # asked for, and not yet designed for
        self._case: Case | None = None  # made, and not yet tried
        self._accuracy = max(settings.accuracy, _TINY)
        self._review = Review(prior, self._history, self._accuracy)
        self._noise_gain = self._floor = 0.0
        self._seen = self._stood = self._uncut = 0
        self._renew = self._unsolved = False

    def observe(self, sample: Sample, estimate: Estimate) -> bool:
        """Remember the sample. True if the bound, the model or the design should change."""
        tracking, design = sample.tracking, self.design
        assert tracking is not None
        self._history.append(sample)
        deviation = abs(tracking.deviation)
        self._deviations.push(deviation)
        self._seen, self._stood, self._uncut = self._seen + 1, self._stood + 1, self._uncut + 1
        if design is None or (tracking.budget, tracking.slew_samples) != design.spec[::2]:
            noise = tracking.noise if design is None else design.spec.noise
            self._spec = DesignSpec(tracking.budget, noise, tracking.slew_samples)
            return True
        if self.settings.adapt:
            self._watch(design, tracking, sample)
        refuted = deviation > min(estimate.allowance(sample.peak), estimate.certified_bound)
        if refuted:
            self._floor = _HEADROOM * self._deviations.peak
            self._accuracy = max(self.settings.accuracy, _ROUNDING * abs(sample.output), _TINY)
        due = self._seen % _CHECK_EVERY == 0 and self._check(estimate)
        return refuted or due or self._case is not None or self._spec is not None

    def select(self) -> None:
        """Change the law if a rival has earned it, then cut Z and cover it with the least I."""
        case, self._case = self._case, None
        spec, self._spec = self._spec, None
        if case is not None:
            self._try(*case)
        if spec is not None:
            self._redesign(spec)
        if self._renew:
            self.polyhedron = Polyhedron(self.prior, self.settings, self.solver)
            self.least, self._uncut = 0.0, self.settings.validation_samples
            self._floor, self._renew = _HEADROOM * self._deviations.peak, False
        self._cut()
        point = self.polyhedron.cover(self.point.coefficients)
        self.point = point._replace(
            disturbance=max(point.disturbance, self._floor * (1 - point.gain))
        )
        if self._unsolved and self._seen % (2 * _CHECK_EVERY) == 0:
            frame = Frame(point.coefficients, self._conditioned(), self.point.bound + _TINY)
            self.least = max(self.least, self.polyhedron.least(frame, point).bound)
            self._unsolved = False

    def estimate(self) -> Estimate:
        """The point with the unit-free dead zone, and the design that its rows belong to."""
        coefficients, disturbance, gain = self.point
        width = self.settings.relative_dead_zone
        estimate = dead_zone.unit_free(
            tuple(coefficients.tolist()), disturbance, gain, width, self._accuracy
        )
        least, greatest = np.divide(self.prior.gain_range, self.prior.relative_gain(coefficients))
        gains = min(float(least), 1.0), max(float(greatest), 1.0)
        return replace(estimate, design=self.design, gains=gains)

    def inherit(self, point: Point) -> None:
        """Start from an estimate that is already in use."""
        super().inherit(point)
        self._good, self._floor = point.coefficients, point.bound

    def export(self) -> dict[str, Array]:
        """The set, the point, the last good model and the feedback."""
        state = {**super().export(), "good": self._good}
        if design := self.design:
            state |= {"r": np.array(design.r), "s": np.array(design.s)}
            state |= {"brief": np.array([*design.spec, design.response_samples])}
        return state

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`."""
        super().restore(state)
        self._good, self._floor = state["good"].reshape(self._good.shape), self.point.bound
        if not self.prior.holds(self._good):
            raise ValueError("its last good model is outside the prior")
        if "brief" in state:
            budget, noise, slew_samples, response_samples = state["brief"].tolist()
            model = self.prior.model(self.point.coefficients)
            r, s = (tuple(state[name].reshape(-1).tolist()) for name in "rs")
            design = Design(
                DesignSpec(budget, noise, slew_samples),
                r,
                s,
                response_samples,
                build_lqr_bank(model, slew_samples),
            )
            if not design.is_sound(model):
                raise ValueError("its feedback does not hold its model")
            self._adopt(self.point.coefficients, design)
            self._renew = False

    def _watch(self, design: Design, tracking: Tracking, sample: Sample) -> None:
        """Look for a better model, and for a change in the noise."""
        if self._review.push(tracking, sample.peak, design):
            self._case = self._review.hold(self.point.coefficients, design, self._good)
        if self._noise.push(tracking.move, sample.output):
            spec = design.spec
            noise = self._noise.verdict(spec.noise, self._noise_gain, spec.budget)
            if noise is not None:
                self._spec = spec._replace(noise=noise)

    def _check(self, estimate: Estimate) -> bool:
        """True if the set is due to be renewed, or its least I to be found."""
        if self._stood >= self.settings.validation_samples:
            self._good = self.point.coefficients
            slack = estimate.bound > _SLACK * self._deviations.peak + self._accuracy
            self._renew = slack and self.settings.relearn
        return self._renew or (self._unsolved and self._seen % (2 * _CHECK_EVERY) == 0)

    def _try(self, rival: Rival, evidence: Evidence) -> None:
        """Adopt the point of Z nearest the rival, if its law does better on the past."""
        present, design = self.point.coefficients, self.design
        assert design is not None
        xi = self._nearest(rival, self._history.as_rows(evidence.signals, self._unsettled()))
        if xi is None or not evidence.matters(xi):
            return
        if ADVANTAGE * evidence.misfit(xi) > evidence.misfit(present):
            return
        changes = self._history.changes(len(evidence.signals))
        # A fit to a closed loop can also win by mimicking the feedback. On its own loop it cannot.
        rerun = Evidence(changes, evidence.size, self.prior, xi, design)
        if ADVANTAGE * rerun.misfit(xi) > evidence.misfit(present):
            return
        if not (step := cautious_step(self.prior, present, xi, design.spec)):
            return
        xi, challenger = step
        trial = Evidence(changes, evidence.size, self.prior, xi, challenger)
        if trial.misfit(xi) < evidence.misfit(present):
            self.relearns += self._good is present and self._seen > self.settings.validation_samples
            self._adopt(xi, challenger)
            self._stood = 0
            self._review.restart(trial.misfit(xi))

    def _nearest(self, rival: Rival, rows: Array) -> Array | None:
        """The point nearest the rival, among those that these rows leave as good as ours."""
        recent = Polyhedron(self.prior, self.settings, self.solver)
        recent.rows = np.concatenate([rows, -rows])
        recent.rows[:, -2] = np.abs(recent.rows[:, -2])
        level = float(recent.excess(self.point.coefficients).max(initial=0.0)) + self._accuracy
        near = recent.cover(rival.frame.origin)
        if near.bound <= level and self.prior.holds(near.coefficients):
            return near.coefficients
        try:
            return recent.nearest(rival.frame, level, near).coefficients
        except InfeasibleError:  # the prior allows no such change
            return None

    def _redesign(self, spec: DesignSpec) -> None:
        xi = self.point.coefficients
        self._adopt(xi, design_law(self.prior.model(xi), spec))

    def _adopt(self, coefficients: Array, design: Design) -> None:
        """Rows belong to one feedback, so the set is rebuilt from the stored samples."""
        self._renew = self.design is not None
        self.point, self.design = self.point._replace(coefficients=coefficients), design
        self._noise_gain = float(margins(self.prior.model(coefficients), design).noise_gain)
        self._noise.restart()

    def _cut(self) -> None:
        """Add the rows of the samples since the last cut that the estimate explains worst."""
        design, xi = self.design, self.point.coefficients
        count, self._uncut = min(self._uncut, self.settings.validation_samples), 0
        if design is None:
            return
        changes = self._history.changes(min(count + window_of(design), CAPACITY))
        first = max(len(changes) - count, self._unsettled())
        if first >= len(changes):
            return
        signals, echo = filtered(changes, np.array(design.r), design.poles(self.prior.model(xi)))
        signals = without_start(signals, echo, 0, start_size(self.prior))
        rows = self._history.as_rows(signals, first)
        if len(rows):
            sizes = np.abs(rows[:, -1] - rows[:, :-2] @ xi)
            self.polyhedron.add(rows[np.argsort(sizes)[-_ROWS_PER_UPDATE:]], xi)
            self._unsolved = True

    def _conditioned(self) -> Array:
        """A basis in which Z's rows, and the box, are of one size in every direction."""
        free = self.prior.free
        slopes = self.polyhedron.rows[:, :-2] @ free / (self.point.bound + _TINY)
        triangle = np.linalg.qr(np.concatenate([slopes, np.eye(free.shape[1])]), mode="r")
        return np.asarray(free @ np.linalg.inv(triangle))

    def _unsettled(self) -> int:
        """The rows that still show the filter's own start."""
        return (
            0
            if self.design is None
            else min(math.ceil(2 * self.design.response_samples), CAPACITY // 2)
        )
