"""Estimate a model: search for its structure, then fit its coefficients on more rows."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.fit.identify import friction
from l1_adaptive_ros.fit.identify.held_out import HeldOutSearch
from l1_adaptive_ros.fit.identify.likelihood import solve
from l1_adaptive_ros.fit.identify.plausible import PlausibleSearch
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.fit.identify.search import Candidate, Orders, Search, liveliest, regression_of
from l1_adaptive_ros.fit.signals import LEAD, Signals, crossings
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats, Indices

_ESTIMATE_STRETCHES = 40
_FOUND, _SURE = 5.0, 3.0  # standard errors
_STAND_INS = 6
_STAND_IN_COST = 0.7  # in score: twice the variance
_TIE = 4.0  # twice the log of a likelihood ratio that settles nothing


@dataclass(frozen=True)
class Estimate:
    """A model, with the covariance of its (a, b)."""

    model: Model
    covariance: Floats
    drifts: bool  # the constant wanders during the record, as under a changing load
    friction: float  # the command that dry friction takes, or 0
    drag: Floats  # what it adds to each output, beside the model
    rivals: list[Model]  # others that the data support about as well, in scaled units
    longest_delay: int | None  # the longest that was tried, if the delay was searched for

    @property
    def errors(self) -> Floats:
        """The standard error of each of (a, b)."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def has_sure_sign(self) -> bool:
        """Whether the sum of b stands out of its standard error, and no rival has another sign."""
        gain, first = sum(self.model.b), len(self.model.a)
        error = float(np.sqrt(max(self.covariance[first:, first:].sum(), 0.0)))
        # The best of many delays stands out of pure noise by a few standard errors.
        answers = np.any(
            np.abs([gain, *self.model.b]) > _FOUND * np.append(error, self.errors[first:])
        )
        agreed = all(sum(rival.b) * gain >= 0 for rival in self.rivals)
        return bool(answers and abs(gain) > _SURE * error and agreed)


def identify_for_one_step(signals: Signals, orders: Orders) -> Estimate:
    """Return the best predictor among the structures that `orders` leaves open."""
    scaled = _Scaled(signals)
    search = HeldOutSearch(scaled.command, scaled.output, orders, scaled.at_rest)
    return scaled.estimate(search, search.ranking())


def identify(signals: Signals, orders: Orders, repeats: bool = False) -> Estimate:
    """Return the plainest plant among them. A whole given structure is fitted as it stands.

    Where the sensor `repeats` its readings, a standstill or a high order would only describe that.
    """
    scaled = _Scaled(signals)
    reverses = crossings(signals.command) > 1  # in one move, friction and gain are the same
    search = scaled.plausible(orders, friction=reverses and not (orders.is_whole or repeats))
    if repeats:
        search.outputs, search.most_commands = search.outputs[:2], 1
    resting = friction.resting_rows(scaled.output)
    if search.frictions and 0.02 < len(resting) / len(signals.output) < 0.9:
        with suppress(InputError):  # too few rows move, so all must serve
            moving = scaled.plausible(orders, friction=True, resting=resting)
            ranking = moving.ranking()
            if ranking[0].friction:
                return scaled.surest(moving, ranking, resting)
    return scaled.surest(search, search.ranking())


class _Scaled:
    """The signals in units of their standard deviations."""

    def __init__(self, signals: Signals) -> None:
        self.units = float(np.nanstd(signals.command)), float(np.nanstd(signals.output))
        command, output = signals.from_rest()
        self.command, self.output = command / self.units[0], output / self.units[1]
        self.zero = -signals.output_level / self.units[1]
        self.at_rest = signals.is_step_test

    def plausible(
        self, orders: Orders, friction: bool, resting: Indices | None = None
    ) -> PlausibleSearch:
        """Return the smooth law's search."""
        search = PlausibleSearch(self.command, self.output, orders, self.at_rest, resting)
        search.allow_friction(self.zero if friction else None)
        return search

    def surest(
        self, search: Search, ranking: list[Candidate], resting: Indices | None = None
    ) -> Estimate:
        """Fit the best candidate. If a slow zero hides its gain, a nearly as good one stands in."""
        best = self.estimate(search, ranking, resting)
        if best.has_sure_sign or len(best.model.b) == 1:
            return best
        close = [other for other in ranking[1:] if other.score < ranking[0].score + _STAND_IN_COST]
        for other in close[:_STAND_INS]:
            rivals = [rival for rival in close if rival.score > other.score]
            if (estimate := self.estimate(search, [other, *rivals], resting)).has_sure_sign:
                return estimate
        return best

    def estimate(
        self, search: Search, ranking: list[Candidate], resting: Indices | None = None
    ) -> Estimate:
        """Fit the best of a ranking, and return it in the signals' units."""
        best, *others = ranking
        structure = Structure.of(best.model)
        size = structure.outputs + structure.commands
        rows = structure.whole_rows(self.command, self.output)
        if resting is not None:
            rows = np.setdiff1d(rows, resting, assume_unique=True)
        rows = liveliest(rows, self.command, _ESTIMATE_STRETCHES)
        travel = (
            [friction.direction(best.friction, self.output, self.zero)] if best.friction else []
        )
        regression = regression_of(
            structure, best.drifts, self.command, self.output, rows, *travel, hum=best.hum
        )
        colour = regression.best_colour([best.colour])
        coefficients = solve(regression.whitened(colour))
        if best.drifts:
            table = regression_of(structure, False, self.command, self.output, rows, *travel).table
            offset = np.mean(table[:, -1] - table[:, :-2] @ coefficients)
        else:
            offset = coefficients[-1]
        drag = float(coefficients[size]) if travel else 0.0
        # At a speed, friction is a steady load, and so a part of the operating point.
        steady = drag * np.sign(-self.zero) * (best.friction == friction.SPEED)
        offset += steady
        scale = np.repeat(
            [1, self.units[1] / self.units[0]], [structure.outputs, structure.commands]
        )
        model = structure.model(np.append(coefficients[:size] * scale, offset * self.units[1]))
        pull = drag * travel[0] - steady if travel else np.zeros(len(self.output))
        tie = best.score + _TIE / len(search.judged)
        return Estimate(
            model,
            regression.covariance(colour)[:size, :size] * np.outer(scale, scale),
            best.drifts,
            abs(drag * self.units[1] / sum(model.b)) if drag else 0.0,
            pull[LEAD:] * self.units[1],
            [other.model for other in others if other.score < tie],
            None if search.orders.delay else search.delays[-1],
        )
