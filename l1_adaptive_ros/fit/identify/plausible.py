"""The structure for the smooth law: the plainest plant that explains the record.

On a real machine one more coefficient always predicts a little better, by imitating friction or
the sensor. So the noise gets coefficients of its own, and the plant pays for each feature by what
it would cost the loop if it were false.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.fit.identify.friction import POSITION, directions
from l1_adaptive_ros.fit.identify.likelihood import PRECISION, solve
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.fit.identify.search import Candidate, Hum, Search, first_colours, regression_of
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.records.recording import Floats

# Prices, as the share by which a feature must cut the variance of the errors.
_POLE = 0.08
_ZERO = 0.06
_LATENESS = 0.004  # one more b of the same sign, which is part of a period's delay
_DRIFT = 0.02
_HUM = 0.04  # for each of its poles
_FRICTION = 0.05
_ODDITY = 0.25  # an unstable pole, an inverse response, or a pole that alternates
_IN_STEPS = 0.5  # of a pole's price: in a step test, it shows in few of the rows
_CHANCE = 7.0  # over the rows: what any coefficient may gain by luck

# The greatest drift, over the command's effect. In a step test, any drift is taken from the gain.
_MOST_DRIFT, _MOST_DRIFT_IN_STEPS = 0.5, 0.1
_SHORT_LIST = 12
_FINALISTS = 2


class _Shape(NamedTuple):
    structure: Structure
    drifts: bool
    friction: str
    hum: Hum


class PlausibleSearch(Search):
    """Compares structures by their likelihood, less a price."""

    frictions: dict[str, Floats]

    def allow_friction(self, zero: float | None) -> None:
        """`zero` is the value that a reading of 0 has. None: fit no friction."""
        self.frictions = {} if zero is None else directions(self.output, zero)

    def ranking(self) -> list[Candidate]:
        """Return the candidates, best first."""
        found = self._by_order(self.outputs)
        unbroken = self.may_drift and len(self.judged) > 0.9 * len(self.rows)  # gaps cost it rows
        if unbroken and self.orders.outputs is None:
            model = found[0].model
            for hum in _suspected_hums(model):
                found += self._by_order(range(1, len(model.a)), hum)
        return sorted(found, key=lambda candidate: candidate.score)

    def _by_order(self, orders: Iterable[int], hum: Hum = ()) -> list[Candidate]:
        """Orders rise for as long as that may pay."""
        found: list[Candidate] = []
        for outputs in orders:
            for drifts in (False, True)[: 1 + self.may_drift]:
                found += self._of_order(outputs, drifts, hum)
            found.sort(key=lambda candidate: candidate.score)
            if outputs >= len(found[0].model.a) + 2:
                break
        return found

    def _of_order(self, outputs: int, drifts: bool, hum: Hum) -> list[Candidate]:
        """Screen all delays under one colour of noise, refine the best, and screen under its."""
        wide = regression_of(
            Structure(outputs, len(self.lags), self.lags[0]),
            drifts,
            self.command,
            self.output,
            self.rows,
            *self.frictions.values(),
            hum=hum,
        )
        # One more than sensor noise needs: a speed from a differenced encoder has it.
        starts = [np.append(start, 0.0) for start in first_colours(wide, outputs, drifts, hum)]
        colour = wide.near_colour(starts)
        refined: dict[_Shape, Candidate] = {}
        for _ in range(2):
            for shape in self._screen(wide.whitened(colour), outputs, drifts, hum):
                if shape not in refined:
                    refined[shape] = self._refine(shape, [colour, starts[0], starts[2]])
            colour = min(refined.values(), key=lambda candidate: candidate.score).colour
        return list(refined.values())

    def _screen(self, white: Floats, outputs: int, drifts: bool, hum: Hum) -> list[_Shape]:
        triangle = np.asarray(np.linalg.qr(white, mode="r"))
        places = {kind: [outputs + len(self.lags) + i] for i, kind in enumerate(self.frictions)}
        kinds = [kind for kind in places if kind != POSITION or outputs > 1]
        last = [-1] if drifts else [-2, -1]
        fits = []
        for structure in self.structures(outputs):
            lags = [outputs + lag - self.lags[0] for lag in structure.lags]
            for kind in ("", *kinds):
                table = triangle[:, [*range(outputs), *lags, *places.get(kind, []), *last]]
                coefficients = solve(table)
                errors = table[:, -1] - table[:, :-1] @ coefficients
                shape = _Shape(structure, drifts, kind, hum)
                fits.append((self._plain_score(shape, errors, len(white)), shape, coefficients))
        fits.sort(key=lambda fit: fit[0])
        simplest = next(fit for fit in fits if fit[1].structure.commands == self._fewest(outputs))
        short = [simplest, *(fit for fit in fits[:_SHORT_LIST] if fit is not simplest)]
        short.sort(key=lambda fit: fit[0] + self._surcharge(fit[1], fit[2]))
        return [shape for _, shape, _ in short[:_FINALISTS]]

    def _fewest(self, outputs: int) -> int:
        return self.structures(outputs)[0].commands

    def _refine(self, shape: _Shape, starts: list[Floats]) -> Candidate:
        structure, drifts, kind, hum = shape
        others = [self.frictions[kind]] if kind else []
        regression = regression_of(
            structure, drifts, self.command, self.output, self.rows, *others, hum=hum
        )
        colour = regression.near_colour(starts)
        white = regression.whitened(colour)
        coefficients = solve(white)
        errors = white[:, -1] - white[:, :-1] @ coefficients
        score = self._plain_score(shape, errors, len(white)) + self._surcharge(shape, coefficients)
        own = coefficients[: structure.outputs + structure.commands]
        most = _MOST_DRIFT_IN_STEPS if self.at_rest else _MOST_DRIFT
        if drifts and self.drift_share(structure, own) > most:
            score += 2 * _ODDITY
        return Candidate(structure.model(np.append(own, 0.0)), drifts, colour, score, kind, hum)

    def _plain_score(self, shape: _Shape, errors: Floats, rows: int) -> float:
        luck, share = _CHANCE / len(self.judged), _IN_STEPS if self.at_rest else 1.0
        return float(
            np.log(errors @ errors / rows + PRECISION**2)
            + shape.structure.outputs * max(share * _POLE, 2 * luck)
            + shape.structure.commands * max(_LATENESS, luck)
            + shape.drifts * max(_DRIFT, luck)
            + len(shape.hum) * max(share * _HUM, 1.5 * luck)
            + bool(shape.friction) * max(_FRICTION, 2 * luck)
        )

    def _surcharge(self, shape: _Shape, coefficients: Floats) -> float:
        size = shape.structure.outputs + shape.structure.commands
        if shape.friction and coefficients[size] >= 0:  # friction never helps a move along
            return np.inf
        return _oddness(shape.structure.model(np.append(coefficients[:size], 0.0)))


def _suspected_hums(model: Model) -> list[Hum]:
    """The modes that may be a disturbance's: the quickest ringing, and one that a zero hides."""
    poles, zeros = np.roots([1.0, *model.a]), np.roots(model.b)
    ringing = sorted(poles[poles.imag > 0], key=np.angle)
    hidden = [p for p in poles[poles.imag >= 0] if np.any(abs(zeros - p) < abs(1 - p) / 2)]
    suspects = dict.fromkeys([*ringing[-1:], *sorted(hidden, key=abs)[-1:]])
    hums = [(-2 * p.real, abs(p) ** 2) if p.imag else (-p.real,) for p in suspects]
    return [hum for hum in hums if len(hum) < len(poles)]


def _oddness(model: Model) -> float:
    """The price of what few plants have. One that does have it pays with ease."""
    poles, zeros = np.roots([1.0, *model.a]), np.roots(model.b)
    shaping = zeros[zeros.real > 0]  # the others come of sampling and delay
    oddities = np.sum(np.abs(poles) > 1.002) + np.sum(poles.real < 0) + np.any(np.abs(shaping) > 1)
    return float(_ZERO * len(shaping) + _ODDITY * oddities)
