"""What every estimation method offers, and the method as published."""

from abc import ABC, abstractmethod

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.estimation import dead_zone
from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.estimation.polyhedron import Frame, Point, Polyhedron
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Quality, Sample
from l1_adaptive_ros.model.prior import Prior


def as_row(sample: Sample) -> Array:
    """The sample as a one-row table (φ, p, y)."""
    return np.array([[*sample.regressor, sample.peak, sample.output]])


class Method(ABC):
    """Owns Z and the point chosen from it. `least` is the minimum of I over Z."""

    def __init__(self, prior: Prior, settings: EstimatorSettings, solver: Solver) -> None:
        self.prior = prior
        self.settings = settings
        self.solver = solver
        self.polyhedron = Polyhedron(prior, settings, solver)
        self.point = Point(prior.guess, 0.0, 0.0)
        self.least = 0.0
        self.relearns = 0
        self.notice = ""  # the latest change of the model, in words

    @abstractmethod
    def observe(self, sample: Sample, estimate: Estimate) -> bool:
        """Take in a sample. True if `select` should follow."""

    @abstractmethod
    def select(self) -> None:
        """Choose `point` from Z. Raises InfeasibleError or SolverError."""

    @abstractmethod
    def estimate(self) -> Estimate:
        """`point` with its dead zone."""

    def inherit(self, point: Point) -> None:
        """Start, with an empty set, from an estimate that is already in use."""
        self.point = point

    def export(self) -> dict[str, Array]:
        """All that `restore` needs."""
        coefficients, disturbance, gain = self.point
        return {
            "rows": self.polyhedron.rows,
            "coefficients": coefficients,
            "levels": np.array([disturbance, gain, self.least]),
        }

    def restore(self, state: dict[str, Array]) -> None:
        """Continue from `export`. Raises KeyError or ValueError if the state does not fit."""
        coefficients = state["coefficients"].reshape(self.prior.guess.shape)
        disturbance, gain, self.least = state["levels"].tolist()
        self.point = Point(coefficients, disturbance, gain)
        self.polyhedron.rows = state["rows"].reshape(-1, len(coefficients) + 2)
        if not (self.prior.holds(coefficients) and self.prior.is_stable(coefficients)):
            raise ValueError("its estimate is outside the prior")
        if min(disturbance, self.least) < 0 or not 0 <= gain <= self.settings.delta_max:
            raise ValueError("its δw or δ is out of range")


class PublishedMethod(Method):
    """Equations (zetat1) to (zetat3): the estimate is the vertex that the simplex method finds."""

    _regulating = True

    def observe(self, sample: Sample, estimate: Estimate) -> bool:
        """Add a row if the sample falls outside the dead zone."""
        left_setting = self._regulating and not sample.regulating
        self._regulating = sample.regulating
        if sample.quality is Quality.WHOLE and estimate.is_refuted_by(sample):
            self.polyhedron.add(as_row(sample), self.point.coefficients)
            return True
        return left_setting

    def select(self) -> None:
        """Solve the linear-fractional programme."""
        if not len(self.polyhedron.rows):
            return
        unit = max(self.least, self.settings.accuracy or self.settings.epsilon)
        point = self.polyhedron.least(Frame(self.prior.guess, self.prior.free, unit), self.point)
        # Z only shrinks, so a fall in I is the solver's rounding.
        least = max(self.least, point.bound)
        disturbance = least * (1 - point.gain)
        while disturbance / (1 - point.gain) < least:
            disturbance = float(np.nextafter(disturbance, np.inf))
        self.point = point._replace(disturbance=disturbance)
        self.least = self.point.bound

    def estimate(self) -> Estimate:
        """The point with the dead zone ε·|ψ|."""
        coefficients, disturbance, gain = self.point
        estimate = Estimate(tuple(coefficients.tolist()), disturbance, gain)
        return dead_zone.published(estimate, self.prior, self.settings, self._regulating)
