"""The model's equation as a linear regression, and its minimax solution."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats, Indices

_CHUNK_ROWS = 50_000
_NEW_ROWS = 200
_MAX_ROUNDS = 200


@dataclass(frozen=True)
class Structure:
    """How many past outputs and commands the model uses, and its delay."""

    outputs: int
    commands: int
    delay: int

    def __str__(self) -> str:
        return f"na = {self.outputs}, nb = {self.commands}, delay = {self.delay}"

    @classmethod
    def of(cls, model: Model) -> "Structure":
        """The structure of a model."""
        return cls(len(model.a), len(model.b), model.delay)

    @property
    def lags(self) -> range:
        """The ages of the commands that the model uses."""
        return range(self.delay, self.delay + self.commands)

    def whole_rows(self, command: Floats, output: Floats) -> Indices:
        """Return each t for which y[t] and its whole regressor are known."""
        rows = np.arange(max(self.outputs, self.lags[-1]), len(output), dtype=np.int64)
        for signal, lags in ((output, range(self.outputs + 1)), (command, self.lags)):
            known = np.isfinite(signal)
            for lag in lags:
                rows = rows[known[rows - lag]]
        return rows

    def regressors(self, command: Floats, output: Floats, rows: Indices) -> Floats:
        """Return the matrix that takes (a, b, c) to the predicted outputs."""
        matrix = np.ones((len(rows), self.outputs + self.commands + 1), order="F")
        for column in range(self.outputs):
            matrix[:, column] = -output[rows - column - 1]
        for column, lag in enumerate(self.lags, self.outputs):
            matrix[:, column] = command[rows - lag]
        return matrix

    def model(self, coefficients: Floats) -> Model:
        """Split (a, b, c)."""
        *values, offset = coefficients.tolist()
        return Model(
            tuple(values[: self.outputs]), tuple(values[self.outputs :]), self.delay, offset
        )


def residuals(model: Model, command: Floats, output: Floats) -> Floats:
    """Return each output less its one-step prediction, or NaN without a whole regressor."""
    structure = Structure.of(model)
    rows = structure.whole_rows(command, output)
    errors = np.full(len(output), np.nan)
    predicted = structure.regressors(command, output, rows) @ [*model.a, *model.b, model.offset]
    errors[rows] = output[rows] - predicted
    return errors


def usual_peak(errors: Floats) -> float:
    """The peak of the residuals, unless a rare glitch sets it."""
    sizes = np.abs(errors[np.isfinite(errors)])
    common = 2 * float(np.quantile(sizes, 0.98))
    return min(float(sizes.max()), common) if common > 0 else float(sizes.max())


def drift(errors: Floats) -> float:
    """Return how far the mean of the residuals wanders along the record."""
    return float(np.ptp([np.mean(part) for part in np.array_split(errors, 8)]))


def minimax(structure: Structure, command: Floats, output: Floats) -> tuple[Model, float]:
    """Return the model whose largest residual is least, and that residual.

    Few rows decide it, so the linear program sees only those that have been violated. Its optimum
    is a lower bound, and the largest residual over all rows is an upper one.
    """
    rows = structure.whole_rows(command, output)
    matrix, target = structure.regressors(command, output, rows), output[rows]
    basis = _orthonormalising(matrix)
    start = basis @ (basis.T @ (matrix.T @ target)) / len(rows)
    errors = target - matrix @ start
    scale = float(np.abs(errors).max())
    if scale == 0:
        return structure.model(start), 0.0
    errors /= scale
    change, level = np.zeros(len(start)), 0.0
    active = np.empty(0, dtype=np.int64)
    for _ in range(_MAX_ROUNDS):
        sizes = np.abs(errors - matrix @ change)
        worst = _worst_of_each_stretch(sizes)
        worst = np.setdiff1d(worst[sizes[worst] > level + 1e-6], active)
        if not worst.size:
            return structure.model(start + scale * change), scale * float(sizes.max())
        active = np.append(active, worst)
        solution, level = _chebyshev(matrix[active] @ basis, errors[active])
        change = basis @ solution
    raise InputError(f"the minimax fit did not converge in {_MAX_ROUNDS} rounds")


def _orthonormalising(matrix: Floats) -> Floats:
    """Return B such that matrix·B has orthogonal columns of unit mean square."""
    triangle = np.empty((0, matrix.shape[1]))
    for first in range(0, len(matrix), _CHUNK_ROWS):
        stacked = np.vstack([triangle, matrix[first : first + _CHUNK_ROWS]])
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    norms = np.linalg.norm(triangle, axis=0)
    norms[norms == 0] = 1.0
    _, sizes, directions = np.linalg.svd(triangle / norms, full_matrices=False)
    kept = sizes > 1e-11 * sizes[0]
    return np.asarray(directions[kept].T / sizes[kept] / norms[:, None] * np.sqrt(len(matrix)))


def _worst_of_each_stretch(sizes: Floats) -> Indices:
    """Neighbouring rows are alike, so the worst rows overall would all say the same."""
    length = -(-len(sizes) // _NEW_ROWS)
    firsts = range(0, len(sizes), length)
    return np.array([first + np.argmax(sizes[first : first + length]) for first in firsts])


def _chebyshev(matrix: Floats, target: Floats) -> tuple[Floats, float]:
    ones = np.ones((len(target), 1))
    result = linprog(
        np.append(np.zeros(matrix.shape[1]), 1.0),
        A_ub=np.block([[matrix, -ones], [-matrix, -ones]]),
        b_ub=np.append(target, -target),
        # The optimum moves no prediction by more than 2, so these bounds never cut it off.
        bounds=[(-4.0, 4.0)] * matrix.shape[1] + [(0.0, None)],
    )
    if result.status != 0:
        raise InputError(f"the minimax fit failed: {result.message}")
    return result.x[:-1], float(result.x[-1])
