"""A bound on the peak error of a move, as a function of what the move demands."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_UNLIKE = 2.0  # times the greatest demand seen


class Forecast(NamedTuple):
    """The paper's δw + δ·p, with the peak speed, acceleration and jerk as p.

    They are per sample, and a coupled joint's demand takes in the other joints'.
    """

    disturbance: float
    speed_gain: float
    acceleration_gain: float
    jerk_gain: float
    covered_speed: float  # these three are the greatest in the rows that gave the gains
    covered_acceleration: float
    covered_jerk: float
    seen_speed: float  # and the rest are the extremes of every move so far
    seen_acceleration: float
    seen_jerk: float
    lowest: float
    highest: float

    def bound(self, demand: Sequence[float], lowest: float, highest: float) -> float:
        """For a move between these outputs. Infinite if it is unlike any that was seen."""
        reach = self.highest - self.lowest
        if lowest < self.lowest - reach or highest > self.highest + reach:
            return math.inf
        growth, bound = 1.0, self.disturbance
        for peak, gain, covered, seen in zip(demand, self[1:4], self[4:7], self[7:10], strict=True):
            if peak > _UNLIKE * seen or peak > covered == 0:
                return math.inf
            # The rows may leave a gain at 0, so beyond them the error counts as growing in step.
            growth = max(growth, peak / covered if peak else 0.0)
            bound += gain * min(peak, covered)
        return growth * bound
