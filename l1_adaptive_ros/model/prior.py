"""The prior polytope Ξ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from l1_adaptive_ros.model import minimum_phase
from l1_adaptive_ros.model.arx import Array, Model, is_minimum_phase
from l1_adaptive_ros.model.feedforward import Terms

TOLERANCE = 1e-6
GAIN_CHANGE = 4.0  # the factor by which a tuned file lets the gain change, either way
DELAY_SHIFT = (
    0.5  # of the largest b: a box's further room for a command that comes earlier or later
)


@dataclass(frozen=True, eq=False)
class Prior:
    """lower ≤ ξ ≤ upper and rows·ξ ≥ floors, for the predictor's coefficients ξ = (α, β[, γ]).

    With a delay of 1 these are the model's own (a, b[, c]). For the `smooth` law they are (a, b)
    at any delay.
    """

    first_guess: Model
    outputs: int
    commands: int
    delay: int
    guess: Array
    lower: Array
    upper: Array
    rows: Array
    floors: Array
    smooth: bool = False
    working_gains: tuple[float, float] = (1.0, 1.0)  # over the first guess's; every law holds them
    other_inertias: bool = False  # every law also holds half to twice the inertia
    terms: Terms | None = None  # of the smooth law's feed-forward

    @property
    def has_offset(self) -> bool:
        """Whether ξ ends in a constant term."""
        return len(self.guess) > self.outputs + self.commands

    @cached_property
    def width(self) -> Array:
        """Half the width of the box: the natural unit of each coefficient."""
        return (self.upper - self.lower) / 2

    @cached_property
    def free(self) -> Array:
        """The matrix that takes the coefficients that can vary, in units of `width`, to ξ."""
        return np.diag(self.width)[:, self.width > 0]

    @cached_property
    def gain_range(self) -> tuple[float, float]:
        """The least and the greatest gain that the smooth law may learn, over the first guess's.

        A box with room for the delay to change also holds gains near 0. It then promises only the
        factor that it allows upwards, either way.
        """
        b = self.command_part(self.guess)
        lower, upper = self.command_part(self.lower), self.command_part(self.upper)
        least, greatest = sorted([float(lower.sum() / b.sum()), float(upper.sum() / b.sum())])
        if least * GAIN_CHANGE**2 > 1:
            return least, greatest
        top = float(np.maximum(lower[b != 0] / b[b != 0], upper[b != 0] / b[b != 0]).min())
        factor = max(top - DELAY_SHIFT, GAIN_CHANGE)
        return 1 / factor, min(factor, greatest)

    def within_gain_range(self) -> "Prior":
        """This prior, with two more rows that keep the gain within `gain_range`."""
        row = np.zeros(len(self.guess))
        self.command_part(row)[:] = 1 / self.command_part(self.guess).sum()
        least, greatest = self.gain_range
        rows, floors = np.vstack([self.rows, row, -row]), np.append(self.floors, [least, -greatest])
        return replace(self, rows=rows, floors=floors)

    def relative_gain(self, coefficients: Sequence[float] | Array) -> float:
        """The sum of this ξ's b over the first guess's."""
        b = self.command_part(np.asarray(coefficients, dtype=float))
        return float(b.sum() / self.command_part(self.guess).sum())

    @property
    def labels(self) -> list[str]:
        """The name of each coefficient."""
        a, b, c = ("a", "b", "c") if self.delay == 1 or self.smooth else ("alpha", "beta", "gamma")
        names = [f"{a}{i + 1}" for i in range(self.outputs)]
        return names + [f"{b}{i + 1}" for i in range(self.commands)] + [c] * self.has_offset

    @property
    def zeta_labels(self) -> list[str]:
        """The name of each entry of ζ."""
        return [*self.labels, "delta_w", "delta"]

    def model(self, coefficients: Sequence[float] | Array) -> Model:
        """The smooth law's ξ as a model."""
        values = tuple(map(float, coefficients))
        return Model(values[: self.outputs], values[self.outputs :], self.delay)

    def command_part(self, coefficients: Array) -> Array:
        """The coefficients of the commands: b, or β."""
        return coefficients[self.outputs : self.outputs + self.commands]

    def holds(self, coefficients: Array) -> bool:
        """Whether ξ obeys the box, and the rows within a solver's tolerance."""
        if not np.all((self.lower <= coefficients) & (coefficients <= self.upper)):
            return False
        slack = TOLERANCE * (np.abs(self.rows) @ (self.width + np.abs(coefficients)))
        return bool(np.all(self.rows @ coefficients >= self.floors - slack))

    def is_stable(self, coefficients: Array) -> bool:
        """Whether b is minimum phase. With a delay, β need not be; nor need the smooth law's b."""
        return self.smooth or self.delay > 1 or is_minimum_phase(self.command_part(coefficients))

    def separating_row(self, coefficients: Array) -> tuple[Array, Array]:
        """One more minimum-phase row, which cuts off a ξ that is not `is_stable`."""
        guess = self.command_part(self.guess)
        angle = minimum_phase.worst_angle(guess, self.command_part(coefficients))
        rows, floors = minimum_phase.phase_rows(guess, angle)
        return np.pad(rows, ((0, 0), (self.outputs, int(self.has_offset)))), floors
