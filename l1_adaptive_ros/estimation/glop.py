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
# GLOP's presolve gives INFEASIBLE for "infeasible or unbounded", so neither is taken at its word.
_NO_OPTIMUM = ("INFEASIBLE", "UNBOUNDED")


class InfeasibleError(Exception):
    """Two different solver set-ups agree that no point obeys the rows, whatever the cost."""


class SolverError(Exception):
    """The programme has no answer that can be trusted. That refutes no model."""


class UnboundedError(SolverError):
    """Some points obey the rows, and among them the cost falls without end."""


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
        finite = np.isfinite(matrix).all() and np.isfinite(cost).all()
        if not (finite and (np.concatenate([floors, lower, -upper]) < np.inf).all()):
            self.failures += 1
            raise SolverError("the programme holds a value that is not a finite number")
        norms = np.abs(matrix).max(axis=1)
        norms[norms == 0] = 1.0
        rows = matrix / norms[:, None], floors / norms
        point, verdicts = self._attempt(cost, *rows, lower, upper)
        if point is not None:
            self.failures += len(verdicts)
            return point
        if refusals := sum(verdict in _NO_OPTIMUM for verdict in verdicts):
            try:
                self._explain(cost, *rows, lower, upper)
            except (InfeasibleError, UnboundedError):
                self.failures += len(verdicts) - refusals
                raise
        self.failures += len(verdicts)
        raise SolverError(f"GLOP gave no usable answer: {', '.join(verdicts)}")

    def _explain(
        self, cost: Array, matrix: Array, floors: Array, lower: Array, upper: Array
    ) -> None:
        """Raise the reason why there is no optimum, by two programmes that cannot be unbounded."""
        point, verdicts = self._attempt(np.zeros(len(cost)), matrix, floors, lower, upper)
        if point is None:
            if verdicts.count("INFEASIBLE") == 2:
                raise InfeasibleError
            return
        still = np.where(np.isfinite(floors), 0.0, -np.inf)
        ray, _ = self._attempt(cost, matrix, still, -1.0 * np.isinf(lower), 1.0 * np.isinf(upper))
        if ray is not None and cost @ ray < -_NEGLIGIBLE * np.abs(cost).max():
            raise UnboundedError("the programme is unbounded: its rows leave a direction open")

    def _attempt(
        self, cost: Array, matrix: Array, floors: Array, lower: Array, upper: Array
    ) -> tuple[Array | None, list[str]]:
        """Try set-ups until one finds a point or two refuse. Also give the others' verdicts."""
        kept = np.abs(matrix) > _NEGLIGIBLE
        starts = np.zeros(len(matrix) + 1, dtype=np.int32)
        np.cumsum(kept.sum(axis=1), out=starts[1:])
        sparse = csr_matrix(
            (matrix[kept], kept.nonzero()[1].astype(np.int32), starts), shape=matrix.shape
        )
        model = glop.ModelBuilderHelper()
        ceilings = np.full(len(floors), np.inf)
        model.fill_model_from_sparse_data(lower, upper, cost, floors, ceilings, sparse)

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
                    return point, verdicts
            verdicts.append(status.name)
            if sum(verdict in _NO_OPTIMUM for verdict in verdicts) == 2:
                break
        return None, verdicts
