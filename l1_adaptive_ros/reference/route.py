"""A trajectory as certain joints will run it: from where they are, and no faster than they may."""

import math
from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.reference.course import Motion
from l1_adaptive_ros.reference.envelope import TOLERANCE, Envelope
from l1_adaptive_ros.reference.trajectory import Trajectory


class Route:
    """Times are the trajectory's own. `turns` is added to each column, and `starts` is per second.

    If the first point is due after `begin`, a lead-in runs to it.
    """

    def __init__(
        self, trajectory: Trajectory, begin: float, starts: Sequence[Motion], turns: Array
    ) -> None:
        self.trajectory, self.turns = trajectory, turns
        self._lead_in: Trajectory | None = None
        if trajectory.times[0] > begin + 1e-6:
            moved = [(x.position - turn, *x[1:]) for x, turn in zip(starts, turns, strict=True)]
            self._lead_in = trajectory.lead_in(begin, moved)
        self.top_speed = np.maximum(trajectory.top_speed, (self._lead_in or trajectory).top_speed)

    def sample(self, times: Array, derivative: int = 0) -> Array:
        """Positions, or a derivative, a row for each of these rising times."""
        values = self.trajectory.sample(times, derivative)
        if self._lead_in and (early := int(np.searchsorted(times, self.trajectory.times[0]))):
            values[:early] = self._lead_in.sample(times[:early], derivative)
        return values if derivative else values + self.turns

    def extent(self) -> tuple[Array, Array]:
        """Each joint's least and greatest position. Where it starts is not counted."""
        least, greatest, lead_in = self.trajectory.least, self.trajectory.greatest, self._lead_in
        if lead_in:
            start, rounding = lead_in.points[0, 0], 1e-3 * (lead_in.greatest - lead_in.least)
            least = np.minimum(
                least, np.where(lead_in.least < start - rounding, lead_in.least, least)
            )
            beyond = lead_in.greatest > start + rounding
            greatest = np.maximum(greatest, np.where(beyond, lead_in.greatest, greatest))
        return least + self.turns, greatest + self.turns

    def pace(self, envelopes: Sequence[Envelope], period: float) -> float:
        """The greatest rate of its clock, at most 1, at which every joint keeps its limits."""
        pace = 1.0
        for part in filter(None, (self.trajectory, self._lead_in)):
            peaks = part.top_speed.tolist(), part.top_acceleration.tolist()
            for envelope, speed, acceleration in zip(envelopes, *peaks, strict=True):
                if speed * period > TOLERANCE * envelope.speed:
                    pace = min(pace, envelope.speed / (speed * period))
                if acceleration * period**2 > TOLERANCE * envelope.acceleration:
                    pace = min(pace, math.sqrt(envelope.acceleration / acceleration) / period)
        return pace
