"""What every search for a structure shares: the rows, and the orders and delays to try."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.identify.likelihood import Regression, solve
from l1_adaptive_ros.fit.identify.regression import Structure, drift
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats, Indices

MAX_SEARCHED_ORDER = 4
_STRETCH = 750  # rows
_SEARCH_STRETCHES = 6

Hum = tuple[float, ...]  # a factor like a, of the poles that only the noise has


@dataclass(frozen=True)
class Orders:
    """The parts of the structure that the user fixed. None: choose it."""

    outputs: int | None = None
    commands: int | None = None
    delay: int | None = None

    @property
    def is_whole(self) -> bool:
        """Whether nothing is left to choose."""
        return None not in (self.outputs, self.commands, self.delay)


@dataclass(frozen=True)
class Candidate:
    """A model in scaled units, with what its errors were taken to be. A lower score is better."""

    model: Model
    drifts: bool
    colour: Floats
    score: float
    friction: str = ""  # the kind of dry friction that was fitted beside it
    hum: Hum = ()


class Search(ABC):
    """Compares structures on the same rows. `resting` rows are left out."""

    def __init__(
        self,
        command: Floats,
        output: Floats,
        orders: Orders,
        at_rest: bool,
        resting: Indices | None = None,
    ) -> None:
        self.orders, self.at_rest = orders, at_rest
        count = int(np.sum(np.isfinite(command) & np.isfinite(output)))
        order = int(np.clip(count // 15, 1, MAX_SEARCHED_ORDER))
        self.outputs = range(1, order + 1) if orders.outputs is None else [orders.outputs]
        self.most_commands = orders.commands or min(self.outputs[-1] + 1, max(order, 1))
        self.command, self.output = command, output

        longest, rows, needed = self._reach(orders.delay or int(np.clip(count // 8, 1, MAX_DELAY)))
        if resting is not None:
            rows = np.setdiff1d(rows, resting, assume_unique=True)
        if len(rows) < needed:
            raise InputError(
                f"only {len(rows)} rows have a whole regressor, and the fit needs {needed}. Use "
                "a longer record, one with fewer gaps, or lower --na, --nb and --delay"
            )
        self.delays = range(orders.delay or 1, longest + 1)
        self.lags = self._widest(longest).lags
        self.rows = liveliest(rows, self.command, _SEARCH_STRETCHES)
        # A drift is fitted on differences, which lose the first row of each run.
        self.judged = np.flatnonzero(np.diff(self.rows) == 1) + 1
        self.may_drift = len(self.judged) >= max(2 * needed, 0.7 * len(self.rows))
        if not self.may_drift:
            self.judged = np.arange(len(self.rows))

    @abstractmethod
    def ranking(self) -> list[Candidate]:
        """Return the candidates, best first."""

    def structures(self, outputs: int) -> list[Structure]:
        """Return those to try with this many a."""
        most = self.most_commands if outputs == 0 else min(outputs + 1, self.most_commands)
        counts = [self.orders.commands] if self.orders.commands else range(1, most + 1)
        return [Structure(outputs, count, delay) for count in counts for delay in self.delays]

    def regression(self, structure: Structure, drifts: bool) -> Regression:
        """Return a structure's regression on the search's rows."""
        return regression_of(structure, drifts, self.command, self.output, self.rows)

    def drift_share(self, structure: Structure, coefficients: Floats) -> float:
        """The drift over the command's effect. One that stands in for it explains nothing."""
        matrix = structure.regressors(self.command, self.output, self.rows)[:, :-1]
        errors = self.output[self.rows] - matrix @ coefficients
        effect = np.abs(coefficients[structure.outputs :]).sum() * np.ptp(matrix[:, -1])
        return float(drift(errors) / max(effect, 1e-300))

    def _reach(self, longest: int) -> tuple[int, Indices, int]:
        """Return the longest delay to try, the rows that allow it, and how many a fit needs."""
        # Each longer delay costs rows after every gap, so stop before most are gone.
        enough = len(self._widest(1).whole_rows(self.command, self.output)) / 3
        while True:
            widest = self._widest(longest)
            rows = widest.whole_rows(self.command, self.output)
            needed = 2 * (widest.outputs + widest.commands + 1)
            if self.orders.delay or longest == 1 or len(rows) >= max(enough, needed):
                return longest, rows, needed
            longest = 3 * longest // 4

    def _widest(self, longest_delay: int) -> Structure:
        first = self.orders.delay or 1
        span = max(longest_delay - first, 0) + self.most_commands
        return Structure(self.outputs[-1], span, first)


def regression_of(
    structure: Structure,
    drifts: bool,
    command: Floats,
    output: Floats,
    rows: Indices,
    *others: Floats,
    hum: Hum = (),
) -> Regression:
    """The columns are a, b, `others` and a constant. A drift takes differences in its place."""
    matrix = structure.regressors(command, output, rows)
    constant = [] if drifts else [matrix[:, -1]]
    columns = [matrix[:, :-1], *(other[rows] for other in others), *constant, output[rows]]
    regression = Regression(rows, np.column_stack(columns)).filtered(hum)
    return regression.filtered((-1.0,) * drifts)


def first_colours(
    regression: Regression, outputs: int, drifts: bool, hum: Hum = ()
) -> list[Floats]:
    """Start from pure process noise, or from pure sensor noise (Steiglitz–McBride)."""
    colours = [np.zeros(outputs + drifts + len(hum))]
    for radius in (0.9, 0.97, 0.99, 0.997):
        polynomial = np.append(1.0, solve(regression.whitened(colours[-1]))[:outputs])
        polynomial = np.convolve(polynomial, [1.0, *hum])
        polynomial *= radius ** np.arange(len(polynomial))
        colours.append(np.convolve(polynomial, [1.0, -0.9] if drifts else [1.0])[1:])
    return colours


def liveliest(rows: Indices, command: Floats, stretches: int) -> Indices:
    """Of a long record, keep the stretches in and after which the command moves most."""
    if len(rows) <= stretches * _STRETCH:
        return rows
    stretch = np.arange(len(rows)) // _STRETCH
    moves = np.nan_to_num(np.diff(command, prepend=command[0])[rows]) ** 2
    activity = np.convolve(np.bincount(stretch, weights=moves), [0.2, 1.0, 0.5, 0.3, 0.1])[1:-3]
    return rows[np.isin(stretch, np.argsort(-activity, kind="stable")[:stretches])]
