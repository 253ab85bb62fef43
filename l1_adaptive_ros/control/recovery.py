"""A gentler law for the time when the limits would make the optimal one oscillate.

Clipping a one-step law is harmless on a first-order plant, but with a rate limit or a slow plant
of higher order it ends in a lasting limit cycle. So a ladder of linear-quadratic laws is built
from the estimate, and each sample uses the briskest one whose whole predicted response keeps
within the limits. Once the top rung does, the optimal law takes over again.
"""

import math

import numpy as np

from l1_adaptive_ros.control.lqr import lqr_gains, state_space
from l1_adaptive_ros.model.arx import Array, Model, one_step_model
from l1_adaptive_ros.model.prior import Prior

_WEIGHTS = np.concatenate([[1e-6], 5.0 ** np.arange(-2, 18)])  # on (b₁·Δu)², beside error²
_RICCATI_DOUBLINGS = 14
_HORIZON_DOUBLINGS = 7
_REVERSALS = 3  # from one command limit to the other, that make an oscillation
_CALM_SAMPLES = 20
_LEAST_HEADROOM = 0.25  # of the range, so that a setpoint near a limit is still approached


class Recovery:
    """Signals and limits are deviations from the operating point."""

    def __init__(self, prior: Prior, low: float, high: float, step: float) -> None:
        self.engaged = False
        self._prior = prior
        self._low, self._high, self._step = low, high, step
        self._side = self._reversals = self._calm = 0
        self._coefficients: tuple[float, ...] = ()
        self._ladder: _Ladder | None = None

    def watch(self, command: float, previous: float) -> bool:
        """Follow the optimal law's commands. True while `command` should be asked instead."""
        side = 1 if command > self._high else -1 if command < self._low else 0
        too_fast = abs(command - previous) > self._step
        if side or too_fast:
            self._reversals += side * self._side < 0
            self._side, self._calm = side or self._side, 0
            self.engaged = self.engaged or too_fast or self._reversals >= _REVERSALS
        elif self._side or self.engaged:
            self._calm += 1
            if self._calm >= _CALM_SAMPLES:
                self._side = self._reversals = 0
                self.engaged = False
        return self.engaged

    def command(
        self, coefficients: tuple[float, ...], outputs: Array, commands: Array, reference: float
    ) -> float | None:
        """The gentler command, or None if the optimal law will do. Histories are newest first."""
        n, m = self._prior.outputs, self._prior.commands
        with np.errstate(all="ignore"):  # a wild estimate may overflow; no rung is then chosen
            if coefficients != self._coefficients:
                self._coefficients = coefficients
                self._ladder = _Ladder.build(one_step_model(coefficients, self._prior.first_guess))
            if self._ladder is None:
                return None
            alpha, beta, gamma = map(np.sum, np.split(np.array(coefficients), [n, n + m]))
            steady = float(((1 + alpha) * reference - gamma) / beta)
            if not self._low <= steady <= self._high:
                return None  # out of reach: pushing against the limit is the best there is
            plans = self._ladder.plans(outputs - reference, commands - steady)
            least_room = _LEAST_HEADROOM * (self._high - self._low)
            if math.isinf(least_room):
                least_room = 0.0
            above = max(self._high - steady, least_room, 1e-300)
            below = max(steady - self._low, least_room, 1e-300)
            moves = np.abs(np.diff(plans, axis=1)).max(axis=1) / self._step
            ahead = plans[:, 1:]
            strain = np.maximum(moves, np.maximum(ahead.max(1) / above, -ahead.min(1) / below))
        # The first rung within the limits or, if there is none, the one that strains them least.
        rung = int(np.argmin(np.maximum(np.nan_to_num(strain, nan=np.inf), 1.0)))
        if rung == 0:
            return None
        self._calm = 0
        return steady + float(plans[rung, 1])


class _Ladder:
    """For each weight, the map from the state to the last command and all those to come."""

    def __init__(self, model: Model, responses: Array) -> None:
        self.model = model
        self._responses = responses

    def plans(self, errors: Array, commands: Array) -> Array:
        outputs = max(len(self.model.a), 1)
        kept = self._responses.shape[2] - outputs
        state = np.concatenate([errors[:outputs], self.model.b[0] * commands[:kept]])
        return np.asarray(self._responses @ state / self.model.b[0])

    @staticmethod
    def build(model: Model) -> "_Ladder | None":
        """None if the estimate gives no usable model."""
        # The state is the recent errors, then the recent commands times b₁.
        unit = Model(model.a, tuple(np.divide(model.b, model.b[0])), model.delay)
        try:
            gains = lqr_gains(unit, _WEIGHTS, 1.0, _RICCATI_DOUBLINGS)
        except np.linalg.LinAlgError:
            return None
        plant, push = state_space(unit)
        closed, last = plant - push[:, None] * gains[:, None], max(len(model.a), 1)
        responses = np.broadcast_to(np.eye(len(push))[last], (len(gains), 1, len(push)))
        for _ in range(_HORIZON_DOUBLINGS):
            responses = np.concatenate([responses, responses @ closed], axis=1)
            closed = closed @ closed
        return _Ladder(model, responses)
