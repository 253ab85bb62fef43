"""The polyhedron that planned moves leave, and the models that it offers in place of ours."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.estimation.polyhedron import Frame, Point, Polyhedron
from l1_adaptive_ros.estimation.smooth.history import as_samples, residuals
from l1_adaptive_ros.estimation.smooth.moves import Move
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import Prior

ADVANTAGE = 2.0  # a model that needs this many times the least δw is refuted
MATTERS = 0.25  # the relative change of the closed loop that is worth a new law
_STANDS_OUT = 0.1  # of the largest deviation
_PULL = 0.1  # a change that just `MATTERS` must explain this share of the misfit


class CandidateModel(NamedTuple):
    """A point of Z, and the least and greatest gain that Z allows, over this point's."""

    coefficients: Array
    gains: tuple[float, float]


class Evidence:
    """Z as these moves cut it, and `ours`, the model in use under `design`."""

    def __init__(
        self,
        moves: Sequence[Move],
        prior: Prior,
        empty: Callable[[], Polyhedron],
        ours: Array,
        design: Design,
    ) -> None:
        self._moves, self._prior, self._ours, self._design = moves, prior, ours, design
        self._rows = self._rows_on(ours)
        self._floor = max(move.floor for move in moves)
        self._z = empty()
        self._z.add(as_samples(self._rows))
        self.needed = self._z.cover(ours).bound  # the δw that puts our model in Z

    @property
    def seen(self) -> int:
        """For how many samples the deviation has been watched since it first stood out."""
        sizes = np.abs(residuals(self._rows, self._ours))
        return len(sizes) - int((sizes >= _STANDS_OUT * sizes.max()).argmax())

    def gains(self, coefficients: Array, level: float) -> tuple[float, float]:
        """The least and greatest gain of Z's points up to this δw, over that of this ξ."""
        frame = Frame(coefficients, self.gain_direction(coefficients), level)
        ends = self._z.ends(frame, level, Point(coefficients, level, 0.0))
        own = self._prior.relative_gain(coefficients)
        least, greatest = sorted(self._prior.relative_gain(end) / own for end in ends)
        return min(least, 1.0), max(greatest, 1.0)

    def around(self, coefficients: Array) -> CandidateModel:
        """This model, with the gains that these moves cannot tell from it."""
        level = ADVANTAGE * max(self._z.cover(coefficients).bound, self._floor)
        return CandidateModel(coefficients, self.gains(coefficients, level))

    def gain_direction(self, coefficients: Array) -> Array:
        """The change of ξ that doubles its gain, as far as the prior leaves b free."""
        direction = coefficients * (self._prior.width > 0)
        direction[: self._prior.outputs] = 0.0
        return np.asarray(direction[:, None])

    def candidate(self, directions: Array) -> CandidateModel | None:
        """If Z refutes ours along these directions, its point nearest the least-squares model."""
        if self.needed <= ADVANTAGE * self._floor or not directions.any():
            return None
        frame = self._anchor(directions)
        if self._prior.relative_gain(frame.origin) < self._prior.gain_range[0]:
            return None  # no plant of the prior is so weak: this one is stuck, or blocked
        least = self._z.least(frame, self._z.cover(frame.origin))
        level = ADVANTAGE * max(least.bound, self._floor)
        if self.needed <= level:
            return None
        # Half way to the level, so that Z reaches out on every side of the point.
        chosen = self._z.nearest(frame, level / ADVANTAGE**0.5, least).coefficients
        if not self._matters(chosen):
            return None
        return CandidateModel(chosen, self.gains(chosen, level))

    def advantage_of(self, coefficients: Array) -> float:
        """How many times less of the deviations' energy this model leaves, from the plan alone.

        Feedback ties the command to a push, and a fit can explain the push by mimicking that tie.
        Filtered by its own closed loop, a model's residual is what the plan alone leaves
        unexplained, and mimicry gains nothing. A model that our law cannot hold has no such loop.
        """
        held = self._design.stabilises(self._prior.model(coefficients))
        own = residuals(self._rows_on(coefficients) if held else self._rows, coefficients)
        ours = residuals(self._rows, self._ours)
        return float(ours @ ours) / max(float(own @ own), self._floor**2)

    def _rows_on(self, coefficients: Array) -> Array:
        model = self._prior.model(coefficients)
        return np.concatenate([move.rows(self._design, model) for move in self._moves])

    def _matters(self, coefficients: Array) -> bool:
        return bool(np.abs(self._effects() @ (coefficients - self._ours)).max() > MATTERS)

    def _effects(self) -> spectrum.Complex:
        """The relative change of the closed loop's polynomial by each coefficient, by frequency."""
        prior, design = self._prior, self._design
        poles = spectrum.response(design.poles(prior.model(self._ours)))
        on_a = spectrum.response(np.convolve(design.r, [1.0, -1.0])) / poles
        on_b = spectrum.response(np.array(design.s)) / poles
        lags = spectrum.response(np.eye(max(prior.outputs + 1, prior.delay + prior.commands)))
        commands = lags[prior.delay : prior.delay + prior.commands]
        return np.concatenate([lags[1 : prior.outputs + 1] * on_a, commands * on_b]).T

    def _anchor(self, directions: Array) -> Frame:
        """Least squares along `directions`, held back where the loop would feel the change.

        A box on each coefficient says little at a fast rate, where they nearly cancel.
        """
        effects = self._effects() @ directions / (MATTERS * len(spectrum.FREQUENCIES) ** 0.5)
        box = np.linalg.pinv(self._prior.free) @ directions * MATTERS
        gain = [self._prior.relative_gain(column) / MATTERS for column in directions.T]
        pull = _PULL * np.concatenate([effects.real, effects.imag, box, [gain]])
        slopes, misses = self._rows[:, :-1] @ directions, residuals(self._rows, self._ours)
        left = misses - slopes @ np.linalg.lstsq(slopes, misses, rcond=None)[0]
        misfit = max(float(np.linalg.norm(left)), self._floor)
        system = np.block([[slopes, misses[:, None]], [pull * misfit, np.zeros((len(pull), 1))]])
        triangle = np.asarray(np.linalg.qr(system, mode="r"))
        basis = directions @ np.linalg.inv(triangle[:-1, :-1])
        return Frame(self._ours + basis @ triangle[:-1, -1], basis * self.needed, self.needed)
