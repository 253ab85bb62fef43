"""The estimator of the smooth law: planned moves choose the model, and every sample the bound.

ζ always holds the ξ that the law in use was designed for, so its residual is the deviation from
the plan, and I(ζ) bounds that. docs/theory.md gives the argument.
"""

from functools import partial

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.control.smooth.lqr_bank import build_lqr_bank
from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.estimation.methods import Method
from l1_adaptive_ros.estimation.polyhedron import Point, Polyhedron
from l1_adaptive_ros.estimation.smooth.bound import Bound
from l1_adaptive_ros.estimation.smooth.history import History
from l1_adaptive_ros.estimation.smooth.lasting import LastingError
from l1_adaptive_ros.estimation.smooth.laws import LawKeeper
from l1_adaptive_ros.estimation.smooth.moves import Move, MoveFinder
from l1_adaptive_ros.estimation.smooth.noise import NoiseWatch
from l1_adaptive_ros.estimation.smooth.review import Review
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Sample, Tracking
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.prior import Prior


class SmoothMethod(Method):
    """The first sample says what the law must be designed for. `least` is the lasting error."""

    def __init__(self, prior: Prior, settings: EstimatorSettings, solver: Solver) -> None:
        super().__init__(prior, settings, solver)
        promised = prior.within_gain_range()
        history = History(len(prior.guess), prior.outputs)
        self._history, self._moves = history, MoveFinder(history)
        self._review = Review(prior, partial(Polyhedron, promised, settings, solver))
        self._bound = Bound(settings, history, partial(Polyhedron, prior, settings, solver))
        self._laws = LawKeeper(prior)
        self._lasting = LastingError(settings)
        self._noise = NoiseWatch()
        self._design: Design | None = None  # that the parts above follow
        self._spec: DesignSpec | None = None  # these three wait for `select`
        self._move: Move | None = None
        self._retreats = 0
        self._rang_in: Move | None = None
        self._tracking: Tracking | None = None

    def observe(self, sample: Sample, estimate: Estimate) -> bool:
        """Remember the sample. True if the bound, the model or the design should change."""
        tracking, before, design = sample.tracking, self._tracking, self._design
        assert tracking is not None
        self._tracking = tracking
        self._history.append(sample, tracking.deviation, self._laws.coefficients)
        noise = tracking.noise if design is None else design.spec.noise
        reversal = self._moves.compliance * tracking.friction
        due = self._bound.push(sample, tracking.deviation, noise, reversal)
        if design is None or (tracking.budget, tracking.slew_samples) != design.spec[::2]:
            self._spec = DesignSpec(tracking.budget, noise, tracking.slew_samples)
            return True
        signals = (sample.output, sample.reference, tracking.deviation)
        lasting = self._lasting.push(*signals, design.response_samples)
        if before is not None and tracking.retreats > before.retreats:
            self._retreats += int(tracking.retreats - before.retreats)
        self._watch(sample, tracking, design)
        return bool(due or lasting or self._retreats or self._move or self._spec)

    def select(self) -> None:
        """Change the law if there is cause, then find the I of its model."""
        laws, before = self._laws, self._laws.coefficients
        move, spec, retreats = self._move, self._spec, self._retreats
        self._move, self._spec, self._retreats = None, None, 0
        if move is not None and laws.design is not None:
            judge = self._review.judge if self.settings.adapt else self._review.survey
            verdict = judge(move, laws.coefficients, laws.design)
            if verdict is not None:
                laws.offer(verdict)
        if retreats and laws.design is not None and laws.coefficients is before:
            shape = self._review.explain_ringing(before, laws.design)
            if shape is not None:
                laws.offer(shape)
        if retreats and self._tracking and laws.coefficients is before:  # else that explains it
            laws.retreat(retreats, max(self._tracking.cycle, 2.0))
        if spec is not None and laws.design is not None and spec.noise < laws.design.spec.noise:
            laws.quicken(spec.noise)
        elif spec is not None:
            laws.redesign(spec)
        if laws.coefficients is not before:
            self.relearns += 1
            self._review.restart()
        if laws.design is not self._design:
            self._bound.renew()
            self._follow_law()
        if laws.design is not None:
            self._bound.update(laws.coefficients, laws.model, laws.design)
        self.polyhedron, self.least = self._bound.polyhedron, self._lasting.level
        self.point, self.notice = Point(laws.coefficients, self._bound.level, 0.0), laws.notice

    def estimate(self) -> Estimate:
        """The point with its headroom as the dead zone, and the design that its rows belong to."""
        coefficients, disturbance, gain = self.point
        certified = self._bound.certified
        return Estimate(
            tuple(coefficients.tolist()),
            disturbance,
            gain,
            disturbance_slack=certified * (1 - gain) - disturbance,
            certified_bound=certified,
            design=self._design,
            gains=self._laws.gains,
        )

    def inherit(self, point: Point) -> None:
        """Start from an estimate that is already in use."""
        self._start(point, point.coefficients, None)

    def export(self) -> dict[str, Array]:
        """The set, the point, the last good model and the feedback."""
        state = {**super().export(), "good": self._laws.good}
        if design := self._design:
            state |= {"r": np.array(design.r), "s": np.array(design.s)}
            state |= {"brief": np.array([*design.spec, design.response_samples])}
        return state

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`."""
        super().restore(state)
        good, design = state["good"].reshape(self.prior.guess.shape), None
        if not self.prior.holds(good):
            raise ValueError("its last good model is outside the prior")
        if "brief" in state:
            *numbers, response_samples = state["brief"].tolist()
            model, spec = self.prior.model(self.point.coefficients), DesignSpec(*numbers)
            r, s = (tuple(state[name].reshape(-1).tolist()) for name in "rs")
            design = Design(spec, r, s, response_samples, build_lqr_bank(model, spec.slew_samples))
            if not design.is_sound(model):
                raise ValueError("its feedback does not hold its model")
        self._start(self.point, good, design)

    def _start(self, point: Point, good: Array, design: Design | None) -> None:
        laws = self._laws
        laws.resume(point.coefficients, good, design)
        if laws.coefficients is not point.coefficients:  # its rows and its bound go with it
            point, self.least = Point(laws.coefficients, 0.0, 0.0), 0.0
            self.polyhedron.rows = self.polyhedron.rows[:0]
        self.point, self.notice, self._bound.polyhedron = point, laws.notice, self.polyhedron
        self._bound.inherit(point.bound)
        self._follow_law()

    def _watch(self, sample: Sample, tracking: Tracking, design: Design) -> None:
        """Look for a planned move, and for a change in the noise."""
        if tracking.ringing > 1:  # the controller's law is not ours
            self._rang_in = self._rang_in or self._moves.interrupt()
            return
        # That move counts only if the loop itself made the wave, which a retreat has proved.
        rang_in, self._rang_in = self._rang_in if self._retreats else None, None
        self._move = rang_in or self._moves.push(sample, tracking)
        if self._retreats:
            self._move = self._move or self._moves.so_far(ended=True)
        if tracking.ringing or not self.settings.adapt:
            return
        noise = self._noise.push(tracking.move, sample.output)
        # Rest alone never makes the loop hotter, however quiet it is.
        if noise is not None and (noise > design.spec.noise or self._moves.has_moved(noise)):
            self._spec = design.spec._replace(noise=noise)

    def _follow_law(self) -> None:
        self._design = design = self._laws.design
        if design is not None:
            self._moves.restart(self._laws.model, design)
            self._noise.restart(self._laws.model, design)
