"""Whether the published bound can be relied on at present."""

import math
from enum import Enum

from l1_adaptive_ros.core.window import RunningPeak


class Status(str, Enum):
    """The standing of the certified bound. Only `VALIDATED` vouches for it."""

    FALSIFIED = "falsified"
    FAULT = "fault"
    STALE = "stale"
    SOLVER_FAILED = "solver_failed"
    SHADOW = "shadow"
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

    def __init__(self, samples: int) -> None:
        self.covered = 0
        self._needed = samples
        self._errors = RunningPeak(samples)

    def push(self, error: float, bound: float) -> None:
        """Judge an error by the bound that stood before it, so that growth never validates."""
        self.covered = self.covered + 1 if error <= bound < math.inf else 0
        self._errors.push(error)

    def status(self, bound: float, peak: float) -> Status:
        """The standing of today's bound, given p."""
        if peak > bound:
            return Status.TRANSIENT
        if self.covered >= self._needed and self._errors.peak <= bound < math.inf:
            return Status.VALIDATED
        return Status.VALIDATING
