"""The structure for the one-step law: the one that best predicts rows left out of the fit."""

from collections.abc import Iterator

import numpy as np

from l1_adaptive_ros.fit.identify.likelihood import PRECISION, solve
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.fit.identify.search import Candidate, Search, first_colours
from l1_adaptive_ros.records.recording import Floats

_FOLDS = 5
_FINALISTS = 3

Folds = list[tuple[Floats, Floats]]


def folds(white: Floats) -> Folds:
    """Return pairs of training and held-out rows, each compressed to a triangle.

    Whitened rows are independent, so the folds can interleave. Then each one sees every step.
    """
    parts = [np.asarray(np.linalg.qr(white[fold::_FOLDS], mode="r")) for fold in range(_FOLDS)]
    return [(np.vstack(parts[:fold] + parts[fold + 1 :]), parts[fold]) for fold in range(_FOLDS)]


def held_out_error(pairs: Folds, columns: list[int]) -> float:
    """Return the sum of squared errors with which the other columns predict the last."""
    total = 0.0
    for training, held_out in pairs:
        errors = held_out[:, columns] @ np.append(-solve(training[:, columns]), 1.0)
        total += float(errors @ errors)
    return total


class HeldOutSearch(Search):
    """Compares structures by five-fold cross-validation."""

    def ranking(self) -> list[Candidate]:
        """Return the candidates, best first. Screening is rough, so try the best's neighbours."""
        found = sorted(self._finalists(), key=lambda candidate: candidate.score)
        while True:
            best, centre = found[0], Structure.of(found[0].model)
            tried = {Structure.of(other.model) for other in found if other.drifts == best.drifts}
            near = [
                structure
                for structure in self.structures(centre.outputs)
                if structure not in tried
                and abs(structure.delay - centre.delay) <= 1
                and abs(structure.lags[-1] - centre.lags[-1]) <= 1
                and structure.commands <= centre.commands
            ]
            if not near:
                return found
            found += [self._refine(structure, best.drifts, best.colour) for structure in near]
            found.sort(key=lambda candidate: candidate.score)

    def _finalists(self) -> Iterator[Candidate]:
        """For each order, screen all delays under one noise colour, and refine the best few."""
        for outputs in self.outputs:
            for drifts in (False, True)[: 1 + self.may_drift]:
                wide = Structure(outputs, len(self.lags), self.lags[0])
                regression = self.regression(wide, drifts)
                colour = regression.best_colour(first_colours(regression, outputs, drifts))
                white = regression.whitened(colour)
                pairs = self._folds(white, drifts)
                screened = []
                for structure in self.structures(outputs):
                    lags = [outputs + lag - self.lags[0] for lag in structure.lags]
                    columns = [*range(outputs), *lags, *([-1] if drifts else [-2, -1])]
                    screened.append((self._score(pairs, columns, structure, drifts), structure))
                for _, structure in sorted(screened, key=lambda pair: pair[0])[:_FINALISTS]:
                    yield self._refine(structure, drifts, colour)

    def _refine(self, structure: Structure, drifts: bool, start: Floats) -> Candidate:
        regression = self.regression(structure, drifts)
        starts = [start, *first_colours(regression, structure.outputs, drifts)]
        colour = regression.best_colour(starts)
        white = regression.whitened(colour)
        pairs, coefficients = self._folds(white, drifts), solve(white)
        columns = list(range(regression.table.shape[1]))
        score = self._score(pairs, columns, structure, drifts)
        if drifts and self.drift_share(structure, coefficients) > 0.5:
            score = np.inf
        model = structure.model(np.append(coefficients, [0.0] * drifts))
        return Candidate(model, drifts, colour, score)

    def _folds(self, white: Floats, drifts: bool) -> Folds:
        return folds(white if drifts else white[self.judged])

    def _score(
        self,
        pairs: Folds,
        columns: list[int],
        structure: Structure,
        drifts: bool,
    ) -> float:
        total, count = held_out_error(pairs, columns), len(self.judged)
        # A coefficient must earn its place, because the controller has to learn each one.
        price = max(0.03, 8 / count) * (2 * structure.outputs + structure.commands + drifts)
        return float(np.log(total / count + PRECISION**2) + price)
