"""Whether the published bound can be relied on at present."""

import math
from enum import Enum

from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.model.window import RunningPeak

_JUMP = 2.0


class Status(str, Enum):
    """The standing of the certified bound. Only `VALIDATED` vouches for it."""

    FALSIFIED = "falsified"
    FAULT = "fault"
    STALE = "stale"
    SOLVER_FAILED = "solver_failed"
    SHADOW = "shadow"
    ARMED = "armed"
    INACTIVE = "inactive"
    LIMITED = "limited"
    CUT = "cut"
    TRANSIENT = "transient"
    VALIDATING = "validating"
    VALIDATED = "validated"

    def __str__(self) -> str:
        return str(self.value)


class Validation:
    """Counts how long the certified bound has covered the error."""

    def __init__(self, prior: Prior, samples: int) -> None:
        self.covered = 0
        self._needed = samples
        self._errors = RunningPeak(samples)
        self._moves = RunningPeak(samples)
        self._response = prior.delay + max(prior.outputs, prior.commands)
        self._untried = 0  # samples until the latest jump has shown its error
        self._excused = False  # nothing was claimed of the coming sample

    def aim(self, move: float, bound: float, miss: float | None = None, slack: float = 0.0) -> None:
        """Note a move of the reference. The bound has not been tried on one much larger than
        the recent ones, until that move has passed through the regressor.

        On a trajectory the bound is about the plan, which will `miss` the next sample by this
        much. The bound then covers the error only if its own `slack` covers that.
        """
        usual = self._moves.peak
        if move > _JUMP * usual + bound:
            self._untried = self._response
        elif self._untried:
            self._untried -= 1
        if move or usual:
            self._moves.push(move)
        self._excused = miss is not None and (miss > slack or self._untried > 0)

    def push(self, error: float, bound: float, deviation: float = math.inf) -> None:
        """Judge an error by the bound that stood before it, so that growth never validates."""
        if self._excused:  # a later bound must still cover its deviation from the plan
            error, self._excused = abs(deviation), False
        else:
            self.covered = self.covered + 1 if error <= bound < math.inf else 0
        self._errors.push(error)

    def status(self, bound: float, peak: float) -> Status:
        """The standing of today's bound, given p."""
        if peak > bound or self._untried or self._excused:
            return Status.TRANSIENT
        if self.covered >= self._needed and self._errors.peak <= bound < math.inf:
            return Status.VALIDATED
        return Status.VALIDATING
