"""Learn the feed-forward's coefficients θ from rows of the paper's kind.

A load moves the deviation through b·R·Δ/P. Filtered by that, the columns give the deviation for
any θ, and it is linear in θ. So each sample of a planned move is a row of a polyhedron Z.
"""

from collections import deque
from operator import itemgetter

import numpy as np

from l1_adaptive_ros.estimation.glop import Solver
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.feedforward import OWN_TERMS, Following, Terms
from l1_adaptive_ros.model.filtering import run_filter

_APPLIED, _DEVIATION, _SPEED, _COLUMNS = map(
    Following._fields.index, ("applied", "deviation", "damping", "friction")
)
_CLEAR = 3.0  # times what noise and friction can do: if the plan goes less far, it may stick
_DRIFT = np.array([0.05, 0.005, 0.08, 0.1, 0.005])  # of the spread, in a block
_LOAD_DRIFTS = (0.01, 0.07, 0.5)  # likewise: a payload stays, is modelled poorly, or has changed
_ALIKE = 5.0  # neighbouring samples that count as one
_ROUNDS = 2
_ANSWER = 200  # samples
_MEMORY = 12  # blocks in Z
_SLACK = 1.25  # Z's level over the peak of the θ in use: its dead zone
_SOLVER_ROWS = 60


class FeedforwardLearner:
    """θ is the point of Z nearest an anchor, which a Kalman filter keeps."""

    def __init__(self, terms: Terms, solver: Solver) -> None:
        self.coefficients = terms.guess
        self.covariance = np.eye(len(terms.guess))  # of θ, in units of its spread
        self.rows: deque[Array] = deque(maxlen=_MEMORY)  # columns, then the unaided deviation
        self._terms, self._solver = terms, solver
        self._start = np.zeros((0, len(terms.guess) + 1))  # the last block's rows, if unused
        self._way = 0.0  # in which the joint last slid
        self._law: tuple[Model, Design] | None = None
        self._filter: tuple[Array, Array] = (np.zeros(1), np.ones(1))
        self._past: tuple[Array, Array] | None = None  # the filter's inputs and outputs

    @property
    def breakaway(self) -> float:
        """The peak deviation after a step of load as large as the friction."""
        zeros, poles = self._filter
        answer = run_filter(poles, np.cumsum(np.pad(zeros, (0, _ANSWER))))
        return float(abs(self.coefficients[0]) * np.abs(answer).max())

    def restart(self) -> None:
        """The next block does not follow the last."""
        self._past, self._start = None, self._start[:0]

    def learn(self, block: Array, model: Model, design: Design, trusted: bool) -> bool:
        """Take consecutive samples, each a `Following`. True if θ changed. Raises SolverError."""
        changed = (model, design) != self._law and self._change_law(model, design)
        signals = block[:, [*range(_COLUMNS, _COLUMNS + len(self.coefficients)), _APPLIED]]
        # What the feedback adds to the friction stays through a rest, so only a reversal shows it.
        # The first start shows nothing: the joint may have stood anywhere within its friction.
        ways = signals[np.abs(signals[:, 0]) == 1, 0]
        if not self._way and len(ways):
            self._way, self._past = ways[0], None
        for row in signals:
            self._way = row[0] if abs(row[0]) == 1 else self._way
            row[0], row[-1] = self._way, row[-1] + self.coefficients[0] * (self._way - row[0])
        rows = self._filtered(signals)
        rows[:, -1] -= block[:, _DEVIATION]
        noise = design.spec.noise
        travel = np.abs(block[:, _SPEED]).sum() * self._terms.period
        doubt = np.ptp(block[:, _DEVIATION]) + noise + self.breakaway
        rows = rows[np.abs(block[:, _COLUMNS]) == 1]  # at rest, friction hides every error of θ
        # A move's first block goes only a little way, but it shows the friction best.
        start, self._start = self._start, rows[:0]
        if not (trusted and len(rows) and travel > _CLEAR * doubt):
            self._start = rows if trusted else rows[:0]
            return changed
        rows = np.vstack([start, rows])
        self.rows.append(rows)
        self.coefficients = self._nearest(self._anchor(rows, noise), noise)
        return True

    def _filtered(self, signals: Array) -> Array:
        """Each column, through the closed loop. It was at rest before the first block."""
        zeros, poles = self._filter
        order = max(len(zeros), len(poles)) - 1
        inputs, outputs = self._past or (signals[[0] * order], 0 * signals[[0] * order])
        inputs, outputs = np.vstack([inputs, signals]), np.vstack([outputs, 0 * signals])
        for age, weight in enumerate(zeros):
            outputs[order:] += weight * inputs[order - age : len(inputs) - age]
        weights = poles[:0:-1]
        for row in range(order, len(outputs)):
            outputs[row] -= weights @ outputs[row - len(weights) : row]
        self._past = inputs[-order:], outputs[-order:].copy()
        return outputs[order:]

    def _change_law(self, model: Model, design: Design) -> bool:
        """Rows belong to one law. A new model also takes over what corrected the old one."""
        renewed = self._law is not None and model != self._law[0]
        self._law, self._past = (model, design), None
        zeros = np.convolve(model.polynomials()[1][1:], np.convolve(design.r, [1, -1]))
        self._filter = zeros, design.poles(model)
        self.rows.clear()
        self._start = self._start[:0]
        if renewed:
            self.coefficients = self.coefficients.copy()
            self.coefficients[1:OWN_TERMS], self.covariance = 0.0, np.eye(len(self.covariance))
        return renewed

    def _anchor(self, rows: Array, noise: float) -> Array:
        """A block counts for less the worse θ explains it, so a push has next to no say."""
        spread = self._terms.spread
        slopes, misses = rows[:, :-1] * spread, rows[:, -1] - rows[:, :-1] @ self.coefficients
        drifts = _LOAD_DRIFTS if len(spread) > OWN_TERMS else (0.0,)
        tried = [self._update(slopes, misses, noise, drift) for drift in drifts]
        _, step, self.covariance = min(tried, key=itemgetter(0))
        return self.coefficients + spread * step

    def _update(
        self, slopes: Array, misses: Array, noise: float, load_drift: float
    ) -> tuple[float, Array, Array]:
        """If the payload drifts so: how unlikely the block is, θ's step, and its covariance."""
        drift = np.append(_DRIFT, [load_drift] * 4)[: slopes.shape[1]]
        # What no move has shown for a long time must not become less sure than it was at first.
        before = self.covariance + np.diag(np.where(np.diag(self.covariance) < 1, drift**2, 0.0))
        information, gram, step = np.linalg.inv(before), slopes.T @ slopes, 0 * drift
        floor = _ALIKE * noise**2 + 1e-12 * np.trace(gram) + 1e-200
        for _ in range(_ROUNDS):
            variance = _ALIKE * np.mean((misses - slopes @ step) ** 2) + floor
            covariance = np.linalg.inv(information + gram / variance)
            step = covariance @ (slopes.T @ misses) / variance
        variance = _ALIKE * np.mean((misses - slopes @ step) ** 2) + floor
        narrowing = np.linalg.slogdet(before)[1] - np.linalg.slogdet(covariance)[1]
        surprise = len(misses) / _ALIKE * np.log(variance) + step @ information @ step + narrowing
        return float(surprise), step, covariance

    def _nearest(self, anchor: Array, noise: float) -> Array:
        """Z: the box, cut by the recent rows. None may miss by much more than it now does."""
        terms, rows = self._terms, np.concatenate(self.rows)
        columns, unaided = rows[:, :-1], rows[:, -1]
        level = _SLACK * np.abs(unaided - columns @ self.coefficients).max() + noise
        anchor = np.clip(anchor, terms.lower, terms.upper)
        misses = unaided - columns @ anchor
        if np.abs(misses).max() <= level:
            return anchor
        # θ = anchor + scale·(up − down), with the least sum of up and down.
        scale = terms.spread * np.sqrt(np.diag(self.covariance)) + 1e-150
        worst = np.argsort(np.abs(misses))[-_SOLVER_ROWS:]
        slopes = np.sign(misses[worst, None]) * columns[worst] * scale / level
        room = np.append(terms.upper - anchor, anchor - terms.lower) / np.tile(scale, 2)
        floors = np.abs(misses[worst]) / level - 1
        moves = self._solver.minimise(
            np.ones(len(room)), np.hstack([slopes, -slopes]), floors, 0 * room, room
        )
        point = anchor + scale * np.subtract(*np.split(moves, 2))
        point = np.clip(point, terms.lower, terms.upper)
        inside = np.abs(unaided - columns @ point).max() <= level * (1 + 1e-4)
        return point if inside else self.coefficients
