"""The estimator: runs a method on the samples, verifies the model and reports how it went."""

from dataclasses import replace

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.control.smooth.design import DesignError
from l1_adaptive_ros.estimation.anchored import AnchoredMethod
from l1_adaptive_ros.estimation.glop import InfeasibleError, Solver, SolverError
from l1_adaptive_ros.estimation.methods import Method, PublishedMethod
from l1_adaptive_ros.estimation.motion.learner import MotionLearner
from l1_adaptive_ros.estimation.polyhedron import Frame, Point
from l1_adaptive_ros.estimation.smooth.method import SmoothMethod
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Health, Quality, Sample
from l1_adaptive_ros.model.feedforward import NAMES
from l1_adaptive_ros.model.prior import Prior

_DIVERGED = 1e30
_DOUBLINGS = 12  # of the least I in one set, update by update: a glitch makes only a few
_RETRY_AFTER = 10
_TINY = 1e-60


class Estimator:
    """Feed it samples; `estimate` is then current, and `problem` explains any ill health."""

    def __init__(self, prior: Prior, settings: EstimatorSettings) -> None:
        self.prior = prior
        self.settings = settings
        self.solver = Solver()
        self.problem = ""
        self.is_ringing = False  # by the controller's last word, so the estimate must not be kept
        self.age = 0  # samples for which the estimate has stood
        self._doubled_at, self._doublings = 0.0, 0
        kind: type[Method] = AnchoredMethod if settings.method == "anchored" else PublishedMethod
        self.method = (SmoothMethod if prior.smooth else kind)(prior, settings, self.solver)
        terms = prior.terms
        self.motion = MotionLearner(prior, terms, settings.adapt, self.solver) if terms else None
        self._informed = False  # whether a whole sample has been seen
        self.estimate = replace(self.method.estimate(), certified_bound=np.inf)

    def observe(self, sample: Sample) -> bool:
        """Learn from a sample. True if the estimate changed."""
        moved = self.motion is not None and self.motion.observe(sample, self.estimate)
        if moved:
            self.estimate = self._with_motion(self.estimate)
        return self._observe(sample) or moved

    @property
    def zeta(self) -> dict[str, float]:
        """ζ by name. The feed-forward's coefficients come last, once they have been learned."""
        labels = [*self.prior.zeta_labels, *NAMES]
        return dict(zip(labels, [*self.estimate.zeta, *self.estimate.feedforward], strict=False))

    def _observe(self, sample: Sample) -> bool:
        health = self.estimate.health
        self.is_ringing = bool(sample.tracking and sample.tracking.ringing)
        if sample.quality is Quality.NONE or health is Health.FALSIFIED:
            return False
        self.age += 1
        retry = health is Health.SOLVER_FAILED and self.age >= _RETRY_AFTER
        first = sample.quality is Quality.WHOLE and not self._informed
        self._informed = self._informed or first
        if self.method.observe(sample, self.estimate) or retry:
            self._publish(*self._select(sample), self.estimate.updates + 1)
            return True
        if first:
            self._publish(health, self.problem, self.estimate.updates)
        return first

    def inherit(self, coefficients: tuple[float, ...], disturbance: float, gain: float) -> None:
        """Carry on from the estimate that a running controller already uses."""
        self.method.inherit(Point(np.array(coefficients), disturbance, gain))
        self._informed = True
        self._publish(Health.OK, "", 1)

    def export(self) -> dict[str, Array]:
        """The set and the estimate, as arrays."""
        motion = self.motion.export() if self.motion else {}
        return {**self.method.export(), **motion, "updates": np.array([self.estimate.updates])}

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`. Raises KeyError or ValueError if the state does not fit."""
        self.method.restore(state)
        if self.motion:
            self.motion.restore(state)
        updates = int(state["updates"].item())
        self._informed = updates > 0
        self._publish(*self._verdict(), updates)

    def coefficient_ranges(self) -> tuple[Array, Array]:
        """The least and greatest value of each coefficient, over the points of Z as good as ζ."""
        point, estimate = self.method.point, self.estimate
        level = estimate.bound + estimate.disturbance_slack + estimate.epsilon or _TINY
        frame = Frame(point.coefficients, self.prior.free, level)
        if self.settings.criterion == "gain":
            level = self.settings.delta_max
        return self.method.polyhedron.extent(frame, level, point)

    def _select(self, sample: Sample) -> tuple[Health, str]:
        if abs(sample.output) > _DIVERGED:
            return Health.FALSIFIED, f"the output has diverged past {_DIVERGED:g}"
        try:
            self.method.select()
        except InfeasibleError:
            if self.settings.criterion == "gain":
                return Health.FALSIFIED, "no model in the prior explains the data: Z is empty"
            self.solver.failures += 1  # a large enough δw explains anything
            return Health.SOLVER_FAILED, "GLOP called a feasible programme infeasible"
        except (SolverError, DesignError) as error:
            return Health.SOLVER_FAILED, str(error)
        return self._verdict()

    def _verdict(self) -> tuple[Health, str]:
        least, most = self.method.least, self.settings.bound_max
        if most is not None and least > most:
            what = "the error that stays" if self.prior.smooth else "the least I"
            return Health.FALSIFIED, f"{what}, {least:g}, is past estimator.bound_max"
        if least < self._doubled_at:  # a new set
            self._doubled_at, self._doublings = least, 0
        if least > max(2 * self._doubled_at, self.settings.accuracy):
            self._doubled_at, self._doublings = least, self._doublings + 1
        if self._doublings > _DOUBLINGS:
            return Health.FALSIFIED, f"the loop diverges: the least I keeps doubling, to {least:g}"
        return Health.OK, ""

    def _with_motion(self, estimate: Estimate) -> Estimate:
        motion = self.motion
        if not (motion and (motion.coefficients or motion.forecast or self.estimate.forecast)):
            return estimate
        return replace(estimate, feedforward=motion.coefficients, forecast=motion.forecast)

    def _publish(self, health: Health, problem: str, updates: int) -> None:
        estimate = self._with_motion(self.method.estimate())
        self.problem, self.age = problem, 0
        # An estimate that no data have tried, or that the data have refuted, certifies nothing.
        certifies = self._informed and health is Health.OK
        self.estimate = replace(
            estimate,
            certified_bound=estimate.certified_bound if certifies else np.inf,
            health=health,
            updates=updates,
            relearns=self.method.relearns,
            solver_failures=self.solver.failures,
        )
