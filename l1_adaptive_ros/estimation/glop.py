"""Small dense linear programmes on OR-Tools GLOP, scaled before and checked after."""

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy.sparse import csr_matrix

from l1_adaptive_ros.model.arx import Array

_NEGLIGIBLE = 1e-9  # beside coefficients near 1, smaller ones make GLOP fail
_TOLERANCE = 1e-6
_ATTEMPTS = (
    "use_preprocessing: false use_dual_simplex: true use_scaling: false",
    "use_preprocessing: false",
    "use_dual_simplex: true",
    "",
)


class InfeasibleError(Exception):
    """Two different solver set-ups agree that no point obeys the rows."""


class SolverError(Exception):
    """No solver set-up gave a verdict that could be trusted."""


class Solver:
    """Solves programmes, and counts in `failures` every attempt that went wrong."""

    def __init__(self, iteration_limit: int = 5000) -> None:
        self.failures = 0
        # Iterations and not seconds, so that a run can be repeated exactly.
        self._limit = f" max_number_of_iterations: {iteration_limit}"

    def minimise(
        self, cost: Array, matrix: Array, floors: Array, lower: Array, upper: Array
    ) -> Array:
        """The x of least cost·x with matrix·x ≥ floors and lower ≤ x ≤ upper."""
        norms = np.abs(matrix).max(axis=1)
        norms[norms == 0] = 1.0
        matrix, floors = matrix / norms[:, None], floors / norms
        kept = np.abs(matrix) > _NEGLIGIBLE
        starts = np.zeros(len(matrix) + 1, dtype=np.int32)
        np.cumsum(kept.sum(axis=1), out=starts[1:])
        sparse = csr_matrix(
            (matrix[kept], kept.nonzero()[1].astype(np.int32), starts), shape=matrix.shape
        )
        model = glop.ModelBuilderHelper()
        ceilings = np.full(len(floors), np.inf)
        model.fill_model_from_sparse_data(lower, upper, cost, floors, ceilings, sparse)

        refusals = 0
        verdicts: list[str] = []
        for attempt in _ATTEMPTS:
            solver = glop.ModelSolverHelper("glop")
            solver.set_solver_specific_parameters(attempt + self._limit)
            solver.solve(model)
            status = solver.status()
            if status == glop.SolveStatus.OPTIMAL:
                point: Array = np.minimum(np.maximum(solver.variable_values(), lower), upper)
                slack = _TOLERANCE * (1 + np.abs(point).max())
                if (matrix @ point - floors >= -slack).all():
                    self.failures += len(verdicts)
                    return point
            refusals += status == glop.SolveStatus.INFEASIBLE
            verdicts.append(status.name)
            if refusals == 2:
                self.failures += len(verdicts) - refusals
                raise InfeasibleError
        self.failures += len(verdicts)
        raise SolverError(f"GLOP gave no usable answer: {', '.join(verdicts)}")
