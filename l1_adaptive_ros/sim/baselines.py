"""The same control law with other estimates: the true coefficients, or projected RLS."""

import math

import numpy as np
from scipy.optimize import nnls

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.arx import Array, Model, predictor
from l1_adaptive_ros.model.estimate import Estimate, Quality, Sample
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.safety.supervisor import Supervisor

_RLS_COVARIANCE = 0.001


class _Baseline:
    """The law (ac) under the config's limits, with no cut, no faults and no bound."""

    bound = certified_bound = math.nan

    def __init__(self, config: Config) -> None:
        unset = dict.fromkeys(("shadow", "hardware", "limits.output_min", "limits.output_max"))
        config = config.replace(
            {**unset, "estimator.method": "anchored", "command.expect_answer": False}
        )
        self._supervisor = Supervisor(config.prior, config.settings)
        self._supervisor.activate()

    def step(self, output: float, reference: float = 0.0) -> float:
        """The command for this measurement."""
        self._supervisor.set_reference(reference)
        self._learn(self._supervisor.measure(output))
        return self._supervisor.answer_always()

    def _learn(self, sample: Sample) -> None:
        """Fixed coefficients learn nothing."""


class KnownPlantLoop(_Baseline):
    """The yardstick: the law with the true coefficients. `model` defaults to the plant's."""

    def __init__(self, config: Config, model: Model | None = None) -> None:
        plant = config.plant
        model = model or plant.model
        values = {
            name: value for name, value in config.given.items() if not name.startswith("model.")
        }
        for name, known in (("a", model.a), ("b", model.b)):
            values |= {f"model.{name}{end}": known for end in ("", "_min", "_max")}
        values |= {
            "model.delay": model.delay,
            "model.offset_max": abs(model.offset),
            "operating_point.output": plant.rest_output,
            "operating_point.command": plant.rest_command,
        }
        super().__init__(config.replace({**dict.fromkeys(config.given), **values}))
        coefficients = predictor(model.a, model.b, model.offset, model.delay)
        self._supervisor.adopt(Estimate(tuple(coefficients)))


class RlsLoop(_Baseline):
    """The paper's baseline, equation (rls): least squares, projected onto the prior."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._prior = config.prior
        self._coefficients = config.prior.guess
        self._covariance = _RLS_COVARIANCE * np.eye(len(self._coefficients))

    def _learn(self, sample: Sample) -> None:
        if sample.quality is not Quality.WHOLE:
            return
        regressor = np.array(sample.regressor)
        direction = self._covariance @ regressor
        gain = direction / (1 + regressor @ direction)
        self._covariance = self._covariance - np.outer(gain, direction)
        moved = self._coefficients + gain * (sample.output - regressor @ self._coefficients)
        self._coefficients = project(self._prior, moved)
        self._supervisor.adopt(Estimate(tuple(self._coefficients.tolist())))


def project(prior: Prior, point: Array) -> Array:
    """The point of the prior that is nearest in the Euclidean norm."""
    clipped = np.clip(point, prior.lower, prior.upper)
    if np.all(prior.rows @ clipped >= prior.floors):
        return clipped
    sides = np.eye(len(point))
    rows = np.vstack([sides, -sides, prior.rows])
    gaps = np.concatenate([prior.lower, -prior.upper, prior.floors]) - rows @ point
    # The shortest step with rows·step ≥ gaps is dual to a non-negative least-squares problem.
    unit = gaps.max()
    system, wanted = np.vstack([rows.T, gaps / unit]), np.eye(len(point) + 1)[-1]
    miss = system @ nnls(system, wanted, maxiter=100 * len(rows))[0] - wanted
    return np.asarray(np.clip(point - unit * miss[:-1] / miss[-1], prior.lower, prior.upper))
