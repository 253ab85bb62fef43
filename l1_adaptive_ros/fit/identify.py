"""Choose a model's orders and delay, and estimate its coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.likelihood import PRECISION, Regression, solve
from l1_adaptive_ros.fit.regression import Structure, drift
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import Samples
from l1_adaptive_ros.records.recording import Floats, Indices

MAX_SEARCHED_ORDER = 4
_STRETCH = 750  # rows
_SEARCH_STRETCHES = 6
_ESTIMATE_STRETCHES = 40
_FOLDS = 5
_FINALISTS = 3
_FEW_MOVES = 10
_TIE = 4.0  # twice the log of a likelihood ratio that settles nothing


@dataclass(frozen=True)
class Orders:
    """The parts of the structure that the user fixed. None: choose it."""

    outputs: int | None = None
    commands: int | None = None
    delay: int | None = None


@dataclass(frozen=True)
class Signals:
    """Samples as deviations from their means, which serve as the operating point."""

    command: Floats
    output: Floats
    command_level: float
    output_level: float

    @classmethod
    def of(cls, samples: Samples) -> "Signals":
        """Centre the samples. Refuse a signal that never moves."""
        levels = []
        for name, values in (("command", samples.command), ("output", samples.output)):
            low, high = float(np.nanmin(values)), float(np.nanmax(values))
            if high - low <= 1e-12 * max(-low, high):
                raise InputError(
                    f"the data excite too little: the {name} stays at {low:g}. Record the plant "
                    "while its command steps up and down"
                )
            if not 1e-30 < high - low < 1e30:
                raise InputError(f"the {name} spans {high - low:g}, which is no usable scale")
            digits = 3 - int(np.floor(np.log10(high - low)))
            levels.append(round(float(np.nanmean(values)), digits) + 0.0)
        return cls(samples.command - levels[0], samples.output - levels[1], *levels)

    @property
    def command_span(self) -> float:
        """The greatest command less the least."""
        return float(np.nanmax(self.command) - np.nanmin(self.command))

    @property
    def output_span(self) -> float:
        """The range of the output, glitches apart."""
        return float(np.subtract(*np.nanquantile(self.output, [0.995, 0.005])))

    @property
    def moves(self) -> int:
        """How many times the command travels its whole span."""
        return round(float(np.nansum(np.abs(np.diff(self.command)))) / self.command_span)


@dataclass(frozen=True)
class Estimate:
    """A model, with the covariance of its (a, b)."""

    model: Model
    covariance: Floats
    drifts: bool  # the constant wanders during the record, as under a changing load
    spikes: int  # outputs that were left out
    rivals: list[Model]  # others that the data support about as well, in scaled units
    longest_delay: int | None  # the longest that was tried, if the delay was searched for

    @property
    def errors(self) -> Floats:
        """The standard error of each of (a, b)."""
        return np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True)
class _Candidate:
    model: Model
    drifts: bool
    colour: Floats
    score: float


def identify(signals: Signals, orders: Orders) -> Estimate:
    """Pick what `orders` leaves open on held-out rows, then estimate the model."""
    output, spikes = _without_spikes(signals.output)
    units = float(np.nanstd(signals.command)), float(np.nanstd(output))
    command, output = signals.command / units[0], output / units[1]
    search = _Search(command, output, orders, at_rest=signals.moves <= _FEW_MOVES)
    best, *others = search.ranking()
    tie = best.score + _TIE / len(search.judged)

    structure = Structure.of(best.model)
    rows = _liveliest(structure.whole_rows(command, output), command, _ESTIMATE_STRETCHES)
    regression = _regression(structure, best.drifts, command, output, rows)
    colour = regression.best_colour([best.colour])
    size = structure.outputs + structure.commands
    coefficients = solve(regression.whitened(colour))
    if best.drifts:
        explained = structure.regressors(command, output, rows)[:, :-1] @ coefficients
        coefficients = np.append(coefficients, np.mean(output[rows] - explained))
    scale = np.repeat(
        [1, units[1] / units[0], units[1]], [structure.outputs, structure.commands, 1]
    )
    return Estimate(
        structure.model(coefficients * scale),
        regression.covariance(colour)[:size, :size] * np.outer(scale[:size], scale[:size]),
        best.drifts,
        spikes,
        [other.model for other in others if other.score < tie],
        None if orders.delay else search.delays[-1],
    )


class _Search:
    """Compares structures on the same rows, by their error on rows left out of the fit."""

    def __init__(self, command: Floats, output: Floats, orders: Orders, at_rest: bool) -> None:
        self.orders = orders
        count = int(np.sum(np.isfinite(command) & np.isfinite(output)))
        order = int(np.clip(count // 15, 1, MAX_SEARCHED_ORDER))
        self.outputs = range(1, order + 1) if orders.outputs is None else [orders.outputs]
        self.most_commands = orders.commands or min(self.outputs[-1] + 1, max(order, 1))
        if at_rest and not orders.delay:
            # A step test often steps in its first rows, which a long regressor would lose.
            command = np.append(np.full(MAX_DELAY + self.most_commands, command[0]), command)
            output = np.append(np.full(MAX_DELAY + self.most_commands, np.nan), output)
        self.command, self.output = command, output

        # Each longer delay costs rows after every gap, so stop before most are gone.
        enough = len(self._widest(1).whole_rows(command, output)) / 3
        longest = orders.delay or int(np.clip(count // 8, 1, MAX_DELAY))
        while True:
            rows = self._widest(longest).whole_rows(command, output)
            needed = 2 * (self.outputs[-1] + self._widest(longest).commands + 1)
            if orders.delay or longest == 1 or len(rows) >= max(enough, needed):
                break
            longest = 3 * longest // 4
        self.delays = range(orders.delay or 1, longest + 1)
        self.lags = self._widest(longest).lags
        self.rows = _liveliest(rows, command, _SEARCH_STRETCHES)
        if len(rows) < needed:
            raise InputError(
                f"only {len(rows)} rows have a whole regressor, and the fit needs {needed}. Use "
                "a longer record, one with fewer gaps, or lower --na, --nb and --delay"
            )
        # A drift is fitted on differences, which lose the first row of each run.
        self.judged = np.flatnonzero(np.diff(self.rows) == 1) + 1
        self.may_drift = len(self.judged) >= max(2 * needed, 0.7 * len(self.rows))
        if not self.may_drift:
            self.judged = np.arange(len(self.rows))

    def _widest(self, longest_delay: int) -> Structure:
        first = self.orders.delay or 1
        span = max(longest_delay - first, 0) + self.most_commands
        return Structure(self.outputs[-1], span, first)

    def ranking(self) -> list[_Candidate]:
        """Return the candidates, best first. Screening is rough, so try the best's neighbours."""
        found = sorted(self._finalists(), key=lambda candidate: candidate.score)
        while True:
            best, centre = found[0], Structure.of(found[0].model)
            tried = {Structure.of(other.model) for other in found if other.drifts == best.drifts}
            near = [
                structure
                for structure in self._structures(centre.outputs)
                if structure not in tried
                and abs(structure.delay - centre.delay) <= 1
                and abs(structure.lags[-1] - centre.lags[-1]) <= 1
                and structure.commands <= centre.commands
            ]
            if not near:
                return found
            found += [self._refine(structure, best.drifts, best.colour) for structure in near]
            found.sort(key=lambda candidate: candidate.score)

    def _finalists(self) -> Iterator[_Candidate]:
        """For each order, screen all delays under one noise colour, and refine the best few."""
        for outputs in self.outputs:
            for drifts in (False, True)[: 1 + self.may_drift]:
                wide = Structure(outputs, len(self.lags), self.lags[0])
                regression = self._regression(wide, drifts)
                colour = regression.best_colour(_first_colours(regression, outputs, drifts))
                white = regression.whitened(colour)
                folds = self._folds(white, drifts)
                screened = []
                for structure in self._structures(outputs):
                    lags = [outputs + lag - self.lags[0] for lag in structure.lags]
                    columns = [*range(outputs), *lags, *([-1] if drifts else [-2, -1])]
                    screened.append((self._score(folds, columns, structure, drifts), structure))
                for _, structure in sorted(screened, key=lambda pair: pair[0])[:_FINALISTS]:
                    yield self._refine(structure, drifts, colour)

    def _structures(self, outputs: int) -> list[Structure]:
        most = self.most_commands if outputs == 0 else min(outputs + 1, self.most_commands)
        counts = [self.orders.commands] if self.orders.commands else range(1, most + 1)
        return [Structure(outputs, count, delay) for count in counts for delay in self.delays]

    def _regression(self, structure: Structure, drifts: bool) -> Regression:
        return _regression(structure, drifts, self.command, self.output, self.rows)

    def _refine(self, structure: Structure, drifts: bool, start: Floats) -> _Candidate:
        regression = self._regression(structure, drifts)
        starts = [start, *_first_colours(regression, structure.outputs, drifts)]
        colour = regression.best_colour(starts)
        white = regression.whitened(colour)
        folds, coefficients = self._folds(white, drifts), solve(white)
        columns = list(range(regression.table.shape[1]))
        score = self._score(folds, columns, structure, drifts)
        if drifts and self._drift_dominates(structure, coefficients):
            score = np.inf
        model = structure.model(np.append(coefficients, [0.0] * drifts))
        return _Candidate(model, drifts, colour, score)

    def _drift_dominates(self, structure: Structure, coefficients: Floats) -> bool:
        """A free drift can stand in for the command's whole effect, and then explains nothing."""
        matrix = structure.regressors(self.command, self.output, self.rows)[:, :-1]
        errors = self.output[self.rows] - matrix @ coefficients
        effect = np.abs(coefficients[structure.outputs :]).sum() * np.ptp(matrix[:, -1])
        return bool(drift(errors) > effect / 2)

    def _folds(self, white: Floats, drifts: bool) -> list[tuple[Floats, Floats]]:
        """Return pairs of training and held-out rows, each compressed to a triangle.

        Whitened rows are independent, so the folds can interleave. Then each one sees every step.
        """
        white = white if drifts else white[self.judged]
        parts = [np.asarray(np.linalg.qr(white[fold::_FOLDS], mode="r")) for fold in range(_FOLDS)]
        return [
            (np.vstack(parts[:fold] + parts[fold + 1 :]), parts[fold]) for fold in range(_FOLDS)
        ]

    def _score(
        self,
        folds: list[tuple[Floats, Floats]],
        columns: list[int],
        structure: Structure,
        drifts: bool,
    ) -> float:
        total = 0.0
        for training, held_out in folds:
            errors = held_out[:, columns] @ np.append(-solve(training[:, columns]), 1.0)
            total += float(errors @ errors)
        count = len(self.judged)
        # A coefficient must earn its place, because the controller has to learn each one.
        price = max(0.03, 8 / count) * (2 * structure.outputs + structure.commands + drifts)
        return float(np.log(total / count + PRECISION**2) + price)


def _regression(
    structure: Structure, drifts: bool, command: Floats, output: Floats, rows: Indices
) -> Regression:
    table = np.column_stack([structure.regressors(command, output, rows), output[rows]])
    if not drifts:
        return Regression(rows, table)
    adjacent = np.diff(rows) == 1
    return Regression(rows[1:][adjacent], np.delete(np.diff(table, axis=0)[adjacent], -2, axis=1))


def _first_colours(regression: Regression, outputs: int, drifts: bool) -> list[Floats]:
    """Start from pure process noise, or from pure sensor noise (Steiglitz–McBride)."""
    colours = [np.zeros(outputs + drifts)]
    for radius in (0.9, 0.97, 0.99, 0.997):
        polynomial = np.append(1.0, solve(regression.whitened(colours[-1]))[:outputs])
        polynomial *= radius ** np.arange(outputs + 1)
        colours.append(np.convolve(polynomial, [1.0, -0.9] if drifts else [1.0])[1:])
    return colours


def _liveliest(rows: Indices, command: Floats, stretches: int) -> Indices:
    """Of a long record, keep the stretches in and after which the command moves most."""
    if len(rows) <= stretches * _STRETCH:
        return rows
    stretch = np.arange(len(rows)) // _STRETCH
    moves = np.nan_to_num(np.diff(command, prepend=command[0])[rows]) ** 2
    activity = np.convolve(np.bincount(stretch, weights=moves), [0.2, 1.0, 0.5, 0.3, 0.1])[1:-3]
    return rows[np.isin(stretch, np.argsort(-activity, kind="stable")[:stretches])]


def _without_spikes(output: Floats) -> tuple[Floats, int]:
    """Blank single outputs that jump away and back by far more than the output ever moves."""
    known = np.flatnonzero(np.isfinite(output))
    smooth = median_filter(output[known], size=3, mode="mirror")
    largest_move = np.abs(np.diff(smooth)).max()
    spikes = known[np.abs(output[known] - smooth) > 3 * largest_move]
    if largest_move == 0 or len(spikes) > 0.02 * len(known):
        return output, 0
    output = output.copy()
    output[spikes] = np.nan
    return output, len(spikes)
