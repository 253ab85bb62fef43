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
    top_speed: float  # the rest say what the past moves have covered
    top_acceleration: float
    top_jerk: float
    lowest: float
    highest: float

    def bound(self, demand: Sequence[float], lowest: float, highest: float) -> float:
        """For a move between these outputs. Infinite if it is unlike any that was seen."""
        seen, reach = self[4:7], self.highest - self.lowest
        if lowest < self.lowest - reach or highest > self.highest + reach:
            return math.inf
        if any(x > _UNLIKE * top for x, top in zip(demand, seen, strict=True)):
            return math.inf
        # Past moves may leave a gain at 0, so beyond them the error counts as growing in step.
        growth = max([1.0, *(x / top for x, top in zip(demand, seen, strict=True) if top)])
        within = (min(pair) for pair in zip(demand, seen, strict=True))
        return growth * (self[0] + sum(x * y for x, y in zip(self[1:4], within, strict=True)))
