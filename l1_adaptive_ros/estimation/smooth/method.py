"""The estimator of the smooth law: the paper's Z over filtered rows, and a law changed seldom.

ζ always holds the ξ that the law in use was designed for, so its residual is the deviation from
the plan, and I(ζ) bounds that. docs/theory.md gives the argument.
"""

import math
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.control.smooth.design import DesignError, design_law
from l1_adaptive_ros.control.smooth.ladder import build_ladder
from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.estimation import dead_zone
from l1_adaptive_ros.estimation.glop import InfeasibleError, Solver
from l1_adaptive_ros.estimation.methods import Method
from l1_adaptive_ros.estimation.polyhedron import Frame, Point, Polyhedron
from l1_adaptive_ros.estimation.smooth.calm import Calm
from l1_adaptive_ros.estimation.smooth.history import CAPACITY, History, filtered
from l1_adaptive_ros.estimation.smooth.noise import NoiseWatch
from l1_adaptive_ros.estimation.smooth.rival import ADVANTAGE, Evidence, Rival
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Sample, Tracking
from l1_adaptive_ros.model.feedback import Brief, Design
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.model.window import RunningPeak

_HEADROOM = 1.5  # I over the largest recent deviation, so that the next peak of noise is covered
_SLACK = 2.2  # the certified bound over that deviation, at which a new set is started
_CHECK_EVERY = 25
_NEWS = 1.6  # the squared deviations over those that a review saw, which prompt the next
_TRIFLE = 0.05  # of the largest recent error: a smaller misfit is friction, not a wrong model
_FADE = 0.995  # of that error, at each check
_WINDOW_SPANS = 4
_LOOK = 1
_SHORTEST_WINDOW = 100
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
        self._calm = Calm()
        self._deviations = RunningPeak(settings.validation_samples)
        self._good = prior.guess  # the last model that stood for as long as a validation takes
        self._brief: Brief | None = None  # asked for, and not yet designed for
        self._rival: Rival | None = None
        self._evidence: Evidence | None = None
        self._accuracy = max(settings.accuracy, _TINY)
        self._noise_gain = self._floor = self._scale = self._energy = self._reviewed = 0.0
        self._window = _SHORTEST_WINDOW
        self._seen = self._stood = self._uncut = self._second_look = 0
        self._renew = self._unsolved = False

    def observe(self, sample: Sample, estimate: Estimate) -> bool:
        """Remember the sample. True if the bound, the model or the design should change."""
        tracking, design = sample.tracking, self.design
        assert tracking is not None
        self._history.append(sample)
        deviation = abs(tracking.deviation)
        self._deviations.push(deviation)
        self._scale = max(self._scale, sample.peak)
        self._seen, self._stood, self._uncut = self._seen + 1, self._stood + 1, self._uncut + 1
        if design is None or (tracking.budget, tracking.sweep) != design.brief[::2]:
            noise = tracking.noise if design is None else design.brief.noise
            self._brief = Brief(tracking.budget, noise, tracking.sweep)
            return True
        if self.settings.adapt:
            self._watch(design, tracking, sample.output)
        refuted = deviation > min(estimate.allowance(sample.peak), estimate.certified_bound)
        if refuted:
            self._floor = _HEADROOM * self._deviations.peak
            self._accuracy = max(self.settings.accuracy, _ROUNDING * abs(sample.output), _TINY)
        due = self._seen % _CHECK_EVERY == 0 and self._check(estimate)
        return refuted or due or self._rival is not None or self._brief is not None

    def select(self) -> None:
        """Change the law if a rival has earned it, then cut Z and cover it with the least I."""
        rival, self._rival = self._rival, None
        brief, self._brief = self._brief, None
        if rival is not None:
            self._try(rival)
        if brief is not None:
            self._redesign(brief)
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
        return replace(estimate, design=self.design)

    def inherit(self, point: Point) -> None:
        """Start from an estimate that is already in use."""
        super().inherit(point)
        self._good, self._floor = point.coefficients, point.bound

    def export(self) -> dict[str, Array]:
        """The set, the point, the last good model and the feedback."""
        state = {**super().export(), "good": self._good}
        if design := self.design:
            state |= {"r": np.array(design.r), "s": np.array(design.s)}
            state |= {"brief": np.array([*design.brief, design.span])}
        return state

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`."""
        super().restore(state)
        self._good, self._floor = state["good"].reshape(self._good.shape), self.point.bound
        if not self.prior.holds(self._good):
            raise ValueError("its last good model is outside the prior")
        if "brief" in state:
            budget, noise, sweep, span = state["brief"].tolist()
            model = self.prior.model(self.point.coefficients)
            r, s = (tuple(state[name].reshape(-1).tolist()) for name in "rs")
            design = Design(Brief(budget, noise, sweep), r, s, span, build_ladder(model, sweep))
            if not design.is_sound(model):
                raise ValueError("its feedback does not hold its model")
            self._adopt(self.point.coefficients, design)
            self._renew = False

    def _watch(self, design: Design, tracking: Tracking, output: float) -> None:
        """Review the model whenever much has happened since the last review, and the noise."""
        window = self._window
        self._calm.push(tracking.deviation, bool(tracking.limited), design.span)
        self._energy += tracking.deviation**2 - self._energy / window
        self._reviewed -= self._reviewed / window
        news = self._energy > _NEWS * self._reviewed
        if news or self._seen == self._second_look:
            floor = _TRIFLE * self._scale + self._calm.level * window**0.5 + self._accuracy
            if self._energy > (ADVANTAGE * floor) ** 2:
                self._reviewed, xi = self._energy, self.point.coefficients
                if news:  # its first samples may pass for an accident, and its sequel will not
                    self._second_look = self._seen + math.ceil(_LOOK * design.span)
                changes = self._history.changes(min(2 * window, CAPACITY))
                self._evidence = Evidence(changes, window, self.prior, xi, design)
                self._rival = self._evidence.best([self._good] * (self._good is not xi), floor)
        if self._noise.push(tracking.move, output):
            brief = design.brief
            noise = self._noise.verdict(brief.noise, self._noise_gain, brief.budget)
            if noise is not None:
                self._brief = brief._replace(noise=noise)

    def _check(self, estimate: Estimate) -> bool:
        """True if the set is due to be renewed, or its least I to be found."""
        self._scale *= _FADE
        if self._stood >= self.settings.validation_samples:
            self._good = self.point.coefficients
            slack = estimate.bound > _SLACK * self._deviations.peak + self._accuracy
            self._renew = slack and self.settings.relearn
        return self._renew or (self._unsolved and self._seen % (2 * _CHECK_EVERY) == 0)

    def _try(self, rival: Rival) -> None:
        """Adopt the point of Z nearest the rival, if its law does better on the past."""
        evidence, design = self._evidence, self.design
        assert evidence is not None and design is not None
        present = self.point.coefficients
        xi = self._nearest(rival, self._history.as_rows(evidence.signals, self._unsettled()))
        if xi is None or not evidence.matters(xi):
            return
        if ADVANTAGE * evidence.misfit(xi) > evidence.misfit(present):
            return
        try:
            challenger = design_law(self.prior.model(xi), design.brief)
        except DesignError:  # a model that no law can hold is no rival
            return
        changes = self._history.changes(len(evidence.signals))
        trial = Evidence(changes, evidence.size, self.prior, xi, challenger)
        if trial.misfit(xi) < evidence.misfit(present):
            self.relearns += self._good is present and self._seen > self.settings.validation_samples
            self._adopt(xi, challenger)
            self._stood = 0
            self._energy = self._reviewed = trial.misfit(xi) ** 2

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

    def _redesign(self, brief: Brief) -> None:
        xi = self.point.coefficients
        self._adopt(xi, design_law(self.prior.model(xi), brief))

    def _adopt(self, coefficients: Array, design: Design) -> None:
        """Rows belong to one feedback, so the set is rebuilt from the stored samples."""
        self._renew = self.design is not None
        self.point, self.design = self.point._replace(coefficients=coefficients), design
        self._noise_gain = float(margins(self.prior.model(coefficients), design).noise_gain)
        self._noise.restart()
        self._window = int(np.clip(_WINDOW_SPANS * design.span, _SHORTEST_WINDOW, CAPACITY * 2 / 3))

    def _cut(self) -> None:
        """Add the rows of the samples since the last cut that the estimate explains worst."""
        design, xi = self.design, self.point.coefficients
        count, self._uncut = min(self._uncut, self.settings.validation_samples), 0
        if design is None:
            return
        changes = self._history.changes(min(count + self._window, CAPACITY))
        signals = filtered(changes, np.array(design.r), design.poles(self.prior.model(xi)))
        rows = self._history.as_rows(signals, max(len(signals) - count, self._unsettled()))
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
        return 0 if self.design is None else min(math.ceil(2 * self.design.span), CAPACITY // 2)
