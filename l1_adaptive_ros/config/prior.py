"""Build the prior from the user's box and rows, and check it against Assumption A1."""

from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.config.settings.model import MAX_ORDER, MAX_PRIOR_ROWS, ModelSettings
from l1_adaptive_ros.model import minimum_phase
from l1_adaptive_ros.model.arx import Array, Model, is_minimum_phase, predictor, zero_radius
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.model.interval import Interval
from l1_adaptive_ros.model.open_plants import MAX_OPEN_DELAY
from l1_adaptive_ros.model.prior import TOLERANCE, Prior

_ZERO_RADIUS = 0.999
_MAX_COEFFICIENT = 1e30
_LEAST_STEADY_GAIN = 1e-9  # of the sum of the sizes of b
_LEAST_SHARE_OF_GAIN = 0.02  # of the first guess's sum of b


def build_prior(model: ModelSettings, law: str = "one_step") -> Prior:
    """Check the user's prior and add the rows that the law needs. Raises ConfigError."""
    _check_shapes(model)
    n, m = len(model.a), len(model.b)
    guess = np.array(model.a + model.b)
    lower, upper = np.array(model.a_min + model.b_min), np.array(model.a_max + model.b_max)
    rows = np.array(model.constraint_rows).reshape(-1, n + m)
    floors = np.array(model.constraint_bounds)
    polytope = _Polytope(lower, upper, rows, floors, guess)
    if len(rows):
        lower, upper = polytope.bounding_box()
    _check_box(model, lower, upper)
    if law != "smooth":
        _check_sign(model, lower, upper)
    _check_guess(model, polytope)
    lower, upper = np.minimum(lower, guess), np.maximum(upper, guess)
    build = _for_smooth_law if law == "smooth" else _for_one_step_law
    return build(model, _Polytope(lower, upper, rows, floors, guess))


def _for_smooth_law(model: ModelSettings, polytope: "_Polytope") -> Prior:
    """The model's own coefficients, with one more row: the steady gain keeps its sign."""
    n, m, gain = len(model.a), len(model.b), sum(model.b)
    if not abs(gain) > _LEAST_STEADY_GAIN * sum(map(abs, model.b)):
        raise ConfigError("model.b: it sums to 0, so no steady command can move the output")
    if not np.abs([polytope.lower, polytope.upper]).max() < _MAX_COEFFICIENT:
        raise ConfigError(f"model: the prior lets a coefficient pass {_MAX_COEFFICIENT:g}")
    steady = np.concatenate([np.zeros(n), np.full(m, np.sign(gain))])
    return Prior(
        first_guess=Model(model.a, model.b, model.delay),
        outputs=n,
        commands=m,
        delay=model.delay,
        guess=polytope.guess,
        lower=polytope.lower,
        upper=polytope.upper,
        rows=np.vstack([polytope.rows, steady]),
        floors=np.append(polytope.floors, _LEAST_SHARE_OF_GAIN * abs(gain)),
        smooth=True,
        working_gains=_working_gains(model),
    )


def _working_gains(model: ModelSettings) -> tuple[float, float]:
    gains = model.gain_range or (1.0, 1.0)
    if len(gains) != 2 or not gains[0] <= 1 <= gains[1]:
        raise ConfigError("model.gain_range: give the least and the greatest, with 1 between them")
    return gains[0], gains[1]


def _for_one_step_law(model: ModelSettings, polytope: "_Polytope") -> Prior:
    """The predictor's coefficients, with the minimum-phase rows."""
    if not is_minimum_phase(model.b):
        raise ConfigError(
            f"model.b: the first guess is not minimum phase (it has a zero of size "
            f"{zero_radius(model.b):.4g}); set control.law to smooth, or try a longer sample "
            "period, a lower order or more delay"
        )
    n, m = len(model.a), len(model.b)
    lower, upper, rows, floors = polytope.lower, polytope.upper, polytope.rows, polytope.floors
    if model.delay == 1:
        more, more_floors = _minimum_phase_rows(n, polytope)
        rows, floors = np.vstack([rows, more]), np.concatenate([floors, more_floors])
        needed = np.minimum(rows * lower, rows * upper).sum(axis=1) < floors
        rows, floors = np.pad(rows[needed], ((0, 0), (0, 1))), floors[needed]
    else:
        rows, floors = np.empty((0, n + m + model.delay)), np.empty(0)

    box = [Interval(low, high) for low, high in zip(lower.tolist(), upper.tolist(), strict=True)]
    offset = Interval(-(model.offset_max or 0.0), model.offset_max or 0.0)
    box = [Interval.of(x) for x in predictor(box[:n], box[n:], offset, model.delay)]
    if not all(max(-x.low, x.high) < _MAX_COEFFICIENT for x in box):
        raise ConfigError(f"model: the prior lets a coefficient pass {_MAX_COEFFICIENT:g}")
    size = len(box) - (model.offset_max is None)
    return Prior(
        first_guess=Model(model.a, model.b, model.delay, model.offset),
        outputs=n,
        commands=m + model.delay - 1,
        delay=model.delay,
        guess=np.array(predictor(model.a, model.b, model.offset, model.delay)[:size]),
        lower=np.array([x.low for x in box[:size]]),
        upper=np.array([x.high for x in box[:size]]),
        rows=rows[:, :size],
        floors=floors,
    )


@dataclass(frozen=True, eq=False)
class _Polytope:
    """The user's own box and rows on (a, b)."""

    lower: Array
    upper: Array
    rows: Array
    floors: Array
    guess: Array

    def least(self, direction: Array) -> float:
        """The minimum of direction·ξ."""
        if not len(self.rows):
            return float(np.minimum(direction * self.lower, direction * self.upper).sum())
        # SciPy, because the controller checks its prior too and stays free of OR-Tools.
        from scipy.optimize import linprog

        unit = np.where(self.guess != 0, np.abs(self.guess), 1.0)
        width = self.upper - self.lower
        unit = np.where(np.isfinite(width) & (width > 0), width, unit)
        norms = np.linalg.norm(self.rows * unit, axis=1)
        norms[norms == 0] = 1.0
        scale = float(np.linalg.norm(direction * unit))
        result = linprog(
            direction * unit / scale,
            A_ub=-self.rows * unit / norms[:, None],
            b_ub=-self.floors / norms,
            bounds=np.column_stack([self.lower / unit, self.upper / unit]),
            options={"presolve": False},  # with it, "empty" and "unbounded" look alike
        )
        if result.status == 2:
            raise ConfigError("model.constraint_rows: with these rows the prior is empty")
        if result.status == 3:
            return -np.inf
        if result.status != 0:
            raise ConfigError(f"model.constraint_rows: cannot check the prior: {result.message}")
        return float(result.fun) * scale

    def bounding_box(self) -> tuple[Array, Array]:
        """The smallest box around the polytope."""
        axes = np.eye(len(self.guess))
        lower = np.maximum(self.lower, [self.least(axis) for axis in axes])
        return lower, np.minimum(self.upper, [-self.least(-axis) for axis in axes])


def _check_shapes(model: ModelSettings) -> None:
    for name in "ab":
        guess, lows, highs = (getattr(model, name + end) for end in ("", "_min", "_max"))
        if len(guess) > MAX_ORDER:
            raise ConfigError(f"model.{name}: order {len(guess)} is over the limit of {MAX_ORDER}")
        for end, values in (("_min", lows), ("_max", highs)):
            if len(values) != len(guess):
                raise ConfigError(
                    f"model.{name}{end} has {len(values)} values, but model.{name} has {len(guess)}"
                )
        for i, (low, high) in enumerate(zip(lows, highs, strict=True), 1):
            if low > high or low == np.inf or high == -np.inf:
                raise ConfigError(
                    f"model.{name}_min, model.{name}_max: the prior is empty, "
                    f"because {name}{i} must lie from {low:g} up to {high:g}"
                )
    plants, delays = model.open_plants, model.open_plants[3::4]
    if len(plants) % 4 or not all(delay in range(1, MAX_OPEN_DELAY + 1) for delay in delays):
        raise ConfigError(
            "model.open_plants: give four values for each plant, of which the last is a delay "
            f"from 1 to {MAX_OPEN_DELAY} samples"
        )
    size, count = len(model.a) + len(model.b), len(model.constraint_bounds)
    if count > MAX_PRIOR_ROWS:
        raise ConfigError(f"model.constraint_bounds: over the limit of {MAX_PRIOR_ROWS} rows")
    if len(model.constraint_rows) != size * count:
        raise ConfigError(
            f"model.constraint_rows has {len(model.constraint_rows)} values, but the {count} "
            f"rows of model.constraint_bounds need {size} each"
        )


def _name(model: ModelSettings, index: int) -> tuple[str, int]:
    n = len(model.a)
    return ("a", index + 1) if index < n else ("b", index - n + 1)


def _check_box(model: ModelSettings, lower: Array, upper: Array) -> None:
    for end, side in (("min", lower), ("max", upper)):
        for index in np.flatnonzero(~np.isfinite(side)):
            name, i = _name(model, int(index))
            raise ConfigError(f"model.{name}_{end}: the prior is unbounded in {name}{i}")


def _check_sign(model: ModelSettings, lower: Array, upper: Array) -> None:
    low, high = lower[len(model.a)], upper[len(model.a)]
    if low <= 0 <= high:
        raise ConfigError(
            f"model.b_min, model.b_max: b1 can be zero (it ranges from {low:g} to {high:g}); "
            "the sign of the plant's gain must be known"
        )


def _check_guess(model: ModelSettings, polytope: _Polytope) -> None:
    guess, lower, upper = polytope.guess, polytope.lower, polytope.upper
    for index in np.flatnonzero((guess < lower) | (guess > upper)):
        name, i = _name(model, int(index))
        raise ConfigError(
            f"model.{name}: the first guess {name}{i} = {guess[index]:g} is outside the prior, "
            f"{lower[index]:g} to {upper[index]:g} (model.{name}_min, model.{name}_max)"
        )
    rounding = 1e-12 * (np.abs(polytope.rows) @ np.abs(guess))
    for index in np.flatnonzero(polytope.rows @ guess < polytope.floors - rounding):
        raise ConfigError(
            f"model.a, model.b: the first guess is outside the prior: it breaks row {index + 1} "
            "of model.constraint_rows"
        )
    if abs(model.offset) > (model.offset_max or 0.0):
        raise ConfigError("model.offset: the first guess is outside the prior, ±model.offset_max")


def _minimum_phase_rows(outputs: int, polytope: _Polytope) -> tuple[Array, Array]:
    b = polytope.guess[outputs:]
    columns = ((0, 0), (outputs, 0))
    if len(b) > 3:
        rows, floors = minimum_phase.phase_rows(b, minimum_phase.grid(b))
        return np.pad(rows, columns), floors
    sign = np.sign(b[0])
    exact = np.pad(sign * minimum_phase.jury_rows(len(b), 1.0), columns)
    if all(polytope.least(row) > TOLERANCE * abs(b[0]) for row in exact):
        return exact[:0], np.empty(0)
    radius = max(_ZERO_RADIUS, (1 + zero_radius(b)) / 2)
    rows = np.pad(sign * minimum_phase.jury_rows(len(b), radius), columns)
    return rows, np.zeros(len(rows))
