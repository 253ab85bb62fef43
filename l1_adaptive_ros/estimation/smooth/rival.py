"""Look in the recent samples for a model that is clearly better than the one in use.

A step of load, a reversal of friction or a wild reading looks like new dynamics. So every model,
the one in use too, may first blame one such accident, at the time that suits it best. A rival must
win after that.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.control.smooth import spectrum
from l1_adaptive_ros.estimation.polyhedron import Frame
from l1_adaptive_ros.estimation.smooth.history import delayed, filtered, start_size, without_start
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.prior import Prior

ADVANTAGE = 2.0  # the misfit of the model in use, over a rival's
MATTERS = 0.25  # the change of the loop gain, over 1 + loop gain, that is worth a new law
_RICHER = 2.0  # how much better a refit of everything must be than a simpler rival
_GLARING = 20.0
_SPARE_SAMPLES = 4
_PULL = 0.1  # a change that just `MATTERS` must explain this share of the remaining misfit
_PULL_OF_BOX = 0.02


class Rival(NamedTuple):
    """A model, the directions in which the data leave it free, and what it leaves unexplained."""

    frame: Frame
    misfit: float


class Rivals(NamedTuple):
    """The winners of a review, if any."""

    simple: Rival | None  # a model known from before, or the one in use with a new gain
    refit: Rival | None  # every coefficient anew, if that is clearly better still


class Evidence:
    """The filtered rows of a window, less what its unknown start could explain."""

    def __init__(
        self, changes: Array, window: int, prior: Prior, coefficients: Array, design: Design
    ) -> None:
        self._prior, self._coefficients = prior, coefficients
        model = prior.model(coefficients)
        self._poles, self._design = _stable(design.poles(model)), design
        length = len(changes)
        self.signals, echo = filtered(changes, np.array(design.r), self._poles)
        first = max(length - window, 0)
        self._rows, self.size = self.signals[first:], length - first
        self._from_start = not first
        a, b = model.polynomials()
        # A window with no past holds a step of load already, in its unknown start.
        causes = [np.convolve(a, [1.0, -1.0]), b] if first else []
        self._accidents = [np.convolve(echo[: self.size], cause)[: self.size] for cause in causes]
        unknown = start_size(prior)
        self.spare = self.size - _SPARE_SAMPLES - unknown * (not first)
        if self.spare > 0:
            self._rows = without_start(self.signals, echo, first, unknown)

    def misfit(self, coefficients: Array) -> float:
        """The norm of the residuals that one accident does not explain."""
        residuals = self._residuals(coefficients)
        accident = self._likeliest_accident(residuals)
        return float(np.linalg.norm(residuals - accident * (accident @ residuals)))

    def matters(self, coefficients: Array) -> bool:
        """Whether the loop in use would behave differently on this model."""
        return bool(np.abs(self._effects @ (coefficients - self._coefficients)).max() > MATTERS)

    def was_foreseen_by(self, coefficients: Array, count: int) -> bool:
        """Whether this model explains the latest samples clearly better than the one in use."""
        ours, its = (self._residuals(xi)[-count:] for xi in (self._coefficients, coefficients))
        return bool(ADVANTAGE * np.linalg.norm(its) < np.linalg.norm(ours))

    def has_died_down(self, count: int) -> bool:
        """Whether the latest samples are much calmer than the window as a whole."""
        squares = self._residuals(self._coefficients) ** 2
        return bool(ADVANTAGE**2 * squares[-count:].mean() < squares.mean())

    def rivals(self, known: list[Array], floor: float) -> Rivals:
        """The clearly better models. Misfits below `floor` are not worth explaining."""
        present = self.misfit(self._coefficients)
        if self.spare <= 0 or present < ADVANTAGE * floor:
            return Rivals(None, None)
        n, free = self._prior.outputs, self._prior.free
        gain = np.concatenate([np.zeros(n), self._coefficients[n:]])[:, None]
        rivals = [Rival(Frame(xi, free, present), self.misfit(xi)) for xi in known]
        if (self._prior.width[n:] > 0)[gain[n:, 0] != 0].all():
            rivals.append(self._refit(gain, present, floor))
        simple, bar = None, present / ADVANTAGE
        for rival in rivals:
            if self._clears(rival, bar, floor):
                simple, bar = rival, float(np.hypot(rival.misfit, floor)) / _RICHER
        if not self.spare > 2 * free.shape[1] > 0:
            return Rivals(simple, None)
        refit = self._refit(free, present, floor)
        # An unknown start hides the first move, and a refit to a faint aftermath can be anything.
        # So each further coefficient must then earn an advantage of its own.
        glaring = min(ADVANTAGE ** (free.shape[1] - 1), _GLARING)
        faint = self._from_start and present < glaring * min(floor, refit.misfit)
        return Rivals(simple, refit if not faint and self._clears(refit, bar, floor) else None)

    def _clears(self, rival: Rival, bar: float, floor: float) -> bool:
        return np.hypot(rival.misfit, floor) < bar and self.matters(rival.frame.origin)

    def _residuals(self, coefficients: Array) -> Array:
        return np.asarray(self._rows[:, -1] - self._rows[:, :-1] @ coefficients)

    def _likeliest_accident(self, residuals: Array) -> Array:
        """The answer to the accident that best matches these residuals, of norm 1 or 0."""
        best, explained = np.zeros(self.size), 0.0
        for answer in self._accidents:
            energies = np.cumsum(answer**2)[::-1] + 1e-300
            shares = np.correlate(residuals, answer, "full")[self.size - 1 :] ** 2 / energies
            start = int(shares.argmax())
            if shares[start] > explained:
                best, explained = delayed(answer, start) / energies[start] ** 0.5, shares[start]
        return best

    @cached_property
    def _effects(self) -> spectrum.Complex:
        """The relative change of the closed loop's polynomial by each coefficient, by frequency."""
        prior, design = self._prior, self._design
        poles = spectrum.response(self._poles)
        on_a = spectrum.response(np.convolve(design.r, [1.0, -1.0])) / poles
        on_b = spectrum.response(np.array(design.s)) / poles
        lags = spectrum.response(np.eye(max(prior.outputs + 1, prior.delay + prior.commands)))
        commands = lags[prior.delay : prior.delay + prior.commands]
        return np.concatenate([lags[1 : prior.outputs + 1] * on_a, commands * on_b]).T

    def _refit(self, directions: Array, present: float, floor: float) -> Rival:
        """Least squares along `directions`, held back where the loop would feel the change.

        A box on each coefficient says little at a fast rate, where they nearly cancel.
        """
        effects = self._effects @ directions / (MATTERS * len(spectrum.FREQUENCIES) ** 0.5)
        box = np.linalg.pinv(self._prior.free) @ directions * (_PULL_OF_BOX / _PULL)
        pull = _PULL * np.concatenate([effects.real, effects.imag, box])
        pull = np.asarray(np.linalg.qr(pull, mode="r"))  # the same pull, in fewer rows
        pull = np.column_stack([pull, np.zeros(len(pull))])
        slopes, start = self._rows[:, :-1] @ directions, self._residuals(self._coefficients)
        accident, left = np.zeros(self.size), present
        for _ in range(3):  # the noise, and the time of the accident, depend on the fit
            system = np.column_stack([slopes, start])
            system -= np.outer(accident, accident @ system)
            system = np.concatenate([system, pull * left])
            triangle = np.asarray(np.linalg.qr(system, mode="r"))
            basis = directions @ np.linalg.inv(triangle[:-1, :-1])
            anchor = self._coefficients + basis @ triangle[:-1, -1]
            residuals = self._residuals(anchor)
            accident = self._likeliest_accident(residuals)
            misfit = float(np.linalg.norm(residuals - accident * (accident @ residuals)))
            left = max(misfit, floor, 1e-6 * present)
        return Rival(Frame(anchor, basis * left, left), misfit)


def _stable(poles: Array) -> Array:
    """The same spectrum but for a factor, with any root outside the unit circle mirrored in."""
    roots = np.roots(poles)
    outside = np.abs(roots) > 1
    if not outside.any():
        return poles
    roots[outside] = 1 / roots[outside].conj()
    return np.asarray(np.poly(roots).real)
