"""The polyhedral estimate Z of ζ = (ξ, δw, δ), and the programmes over it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.estimation.glop import Solver, SolverError
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.prior import Prior

MAX_ROWS = 4000
_ROWS_PER_UNKNOWN = 4
_MAX_SEPARATIONS = 20


class Point(NamedTuple):
    """ζ = (ξ, δw, δ)."""

    coefficients: Array
    disturbance: float
    gain: float

    @property
    def bound(self) -> float:
        """I(ζ)."""
        return self.disturbance / (1 - self.gain)


class Frame(NamedTuple):
    """The solver's coordinates: ξ = origin + basis·v, and outputs in multiples of `unit`."""

    origin: Array
    basis: Array
    unit: float


class Polyhedron:
    """The prior, cut by rows (η·φ, p, η·y) that each say η·φ·ξ + δw + δ·p ≥ η·y."""

    def __init__(self, prior: Prior, settings: EstimatorSettings, solver: Solver) -> None:
        size = len(prior.guess)
        self.rows = np.empty((0, size + 2))
        self._prior = prior
        self._solver = solver
        self._gain_max = settings.delta_max
        self._undisturbed = settings.criterion == "gain"
        sides = np.eye(size)[prior.width > 0]
        self._walls = np.vstack([sides, -sides, prior.rows])
        self._floors = np.concatenate([sides @ prior.lower, -sides @ prior.upper, prior.floors])

    def add(self, samples: Array, coefficients: Array | None = None) -> None:
        """Cut by samples (φ, p, y), each on the side that this ξ errs on, or else on both."""
        if not np.isfinite(samples).all():
            raise SolverError("a row holds a value that is not finite")
        if coefficients is None:
            signs, samples = np.repeat([1.0, -1.0], len(samples)), np.tile(samples, (2, 1))
        else:
            signs = np.where(samples[:, -1] >= samples[:, :-2] @ coefficients, 1.0, -1.0)
        rows = samples * signs[:, None]
        rows[:, -2] = samples[:, -2]
        if len(self.rows) >= MAX_ROWS and coefficients is not None:
            # Z only grows by this, so it keeps the true ζ.
            order = np.argsort(self.rows[:, -2] * self._gain_max - self.excess(coefficients))
            self.rows = self.rows[np.sort(order[: MAX_ROWS // 2])]
        self.rows = np.concatenate([self.rows, rows])

    def excess(self, coefficients: Array) -> Array:
        """What each row leaves for δw + δ·p to cover."""
        return self.rows[:, -1] - self.rows[:, :-2] @ coefficients

    def shortfall(self, point: Point) -> Array:
        """By how much the point breaks each row; not positive if Z holds it."""
        return self.excess(point.coefficients) - point.disturbance - point.gain * self.rows[:, -2]

    def cover(self, coefficients: Array) -> Point:
        """For this ξ, the (δw, δ) of least I, and among those of least δ."""
        excess, peaks = self.excess(coefficients), self.rows[:, -2]
        if self._undisturbed:
            ratios = excess[peaks > 0] / peaks[peaks > 0]
            return Point(coefficients, 0.0, min(float(ratios.max(initial=0.0)), self._gain_max))
        # With s = δ/(1−δ), each row demands I ≥ excess + s·(excess − p). Descend the envelope.
        heights, slopes = np.append(excess, 0.0), np.append(excess - peaks, 0.0)
        odds, top = 0.0, int(heights.argmax())
        while slopes[top] < 0:
            rivals = np.flatnonzero(slopes > slopes[top])
            crossings = (heights[top] - heights[rivals]) / (slopes[rivals] - slopes[top])
            first = crossings.argmin()
            odds, top = max(odds, float(crossings[first])), int(rivals[first])
        gain = min(odds / (1 + odds), self._gain_max)
        return Point(coefficients, float((excess - gain * peaks).max(initial=0.0)), gain)

    def least(self, frame: Frame, near: Point) -> Point:
        """The point of least I, equation (zetat3), or of least δ under the `gain` criterion."""
        size = frame.basis.shape[1]
        cost = np.zeros(size + 2)
        cost[-1 if self._undisturbed else -2] = 1.0
        lower = np.array([-np.inf] * size + [0.0, 0.0])
        most = [0.0 if self._undisturbed else np.inf, self._gain_max / (1 - self._gain_max)]
        upper = np.array([np.inf] * size + most)

        def solve(rows: Array) -> Point:
            # Charnes–Cooper: z = (v, δw, δ)/(1 − δ), so that z_δw is I and 1 + z_δ is the scale.
            matrix, floors = self._in_frame(frame, rows)
            matrix[:, -1] -= floors
            z = self._solver.minimise(cost, matrix, floors, lower, upper)
            z /= 1 + z[-1]
            gain = min(float(z[-1]), self._gain_max)
            return Point(self._locate(frame, z[:size]), float(z[-2]) * frame.unit, gain)

        return self._solve_lazily(solve, near)

    def nearest(self, frame: Frame, level: float, near: Point) -> Point:
        """The point of least ‖v‖₁ whose criterion, I or δ, is at most `level`."""
        size = frame.basis.shape[1]
        return self._within(frame, level, near, np.ones(size), np.ones(size))

    def extent(self, frame: Frame, level: float, near: Point) -> tuple[Array, Array]:
        """The least and the greatest value of each coefficient, over the points up to `level`."""
        ends = []
        for i, direction in enumerate(frame.basis):
            cost = direction / (np.abs(direction).max(initial=0.0) or 1.0)
            points = [self._within(frame, level, near, s * cost, -s * cost) for s in (1, -1)]
            ends.append([point.coefficients[i] for point in points])
        return np.array(ends)[:, 0], np.array(ends)[:, 1]

    def ends(self, line: Frame, level: float, near: Point) -> list[Array]:
        """The two ξ at which a frame with one direction leaves the points up to `level`."""
        costs = (np.ones(1), -np.ones(1))
        return [self._within(line, level, near, cost, -cost).coefficients for cost in costs]

    def _within(self, frame: Frame, level: float, near: Point, up: Array, down: Array) -> Point:
        """Minimise up·v⁺ + down·v⁻, with v = v⁺ − v⁻, where δw = bound·(1 − δ)."""
        size = len(up)
        bound = 0.0 if self._undisturbed else level
        gain_max = min(level, self._gain_max) if self._undisturbed else self._gain_max
        cost = np.concatenate([up, down, [0.0]])
        lower, upper = np.zeros(2 * size + 1), np.array([np.inf] * (2 * size) + [gain_max])

        def solve(rows: Array) -> Point:
            matrix, floors = self._in_frame(frame, rows)
            spent = matrix[:, -2] * (bound / frame.unit)
            slopes, gains = matrix[:, :size], (matrix[:, -1] - spent)[:, None]
            matrix = np.concatenate([slopes, -slopes, gains], axis=1)
            z = self._solver.minimise(cost, matrix, floors - spent, lower, upper)
            gain = float(z[-1])
            return Point(self._locate(frame, z[:size] - z[size:-1]), bound * (1 - gain), gain)

        return self._solve_lazily(solve, near)

    def _in_frame(self, frame: Frame, rows: Array) -> tuple[Array, Array]:
        """These rows and the prior's, as matrix·(v, δw/unit, δ) ≥ floors."""
        count = len(rows)
        normals = np.concatenate([rows[:, :-2], self._walls])
        matrix = np.zeros((len(normals), frame.basis.shape[1] + 2))
        matrix[:, :-2] = normals @ frame.basis
        matrix[:count, -2] = frame.unit
        matrix[:count, -1] = rows[:, -2]
        return matrix, np.concatenate([rows[:, -1], self._floors]) - normals @ frame.origin

    def _locate(self, frame: Frame, position: Array) -> Array:
        coefficients = frame.origin + frame.basis @ position
        return np.minimum(np.maximum(coefficients, self._prior.lower), self._prior.upper)

    def _solve_lazily(self, solve: Callable[[Array], Point], near: Point) -> Point:
        """Solve over the rows that are tightest at `near`, and add any that the answer breaks.

        The answer is that of the whole programme, but slack rows never reach the solver.
        """
        batch = _ROWS_PER_UNKNOWN * self.rows.shape[1]
        chosen = np.ones(len(self.rows), dtype=bool)
        if len(chosen) > 1.5 * batch:
            chosen[np.argsort(self.shortfall(near))[:-batch]] = False
        separations = 0
        while True:
            point = solve(self.rows[chosen])
            shortfall = np.where(chosen, -np.inf, self.shortfall(point))
            if shortfall.max(initial=0.0) > 0:
                chosen[np.argsort(shortfall)[-batch // 2 :]] = True
            elif not self._prior.holds(point.coefficients):
                self._solver.failures += 1
                raise SolverError("GLOP's answer lies outside the prior")
            elif self._prior.is_stable(point.coefficients):
                return point
            elif separations < _MAX_SEPARATIONS:
                separations += 1
                wall, floor = self._prior.separating_row(point.coefficients)
                self._walls = np.concatenate([self._walls, wall])
                self._floors = np.concatenate([self._floors, floor])
            else:
                self._solver.failures += 1
                raise SolverError("no minimum-phase estimate was found")
