"""Let a plant rest as near to the reference as its sensor or its friction allows.

An integrator never accepts an error. Between two counts of an encoder it chatters, and in
stiction it hunts from one side to the other. Both end once the resting place is the target.
"""

import math

_STILL_SAMPLES = 10
_NOISE_PEAK = 4.0  # times the RMS
_HUNTS = 3  # stops on alternate sides
_PROGRESS = 0.5  # a stop this much nearer than the last on its side is convergence, not hunting


class StictionDeadband:
    """Watches the output for as long as the reference stands."""

    def __init__(self) -> None:
        self._quantum = math.inf
        self._reading = self._place = math.nan
        self._repeats = self._stuck = 0
        self._stops: list[float] = []
        self._band = 0.0

    def forget(self) -> None:
        """The reference has moved."""
        self._stops.clear()
        self._band = self._repeats = self._stuck = 0

    def accepts(self, output: float, error: float, noise: float, response_samples: float) -> bool:
        """Whether the plant has just come to a rest that cannot be bettered."""
        if output == self._reading:
            self._repeats += 1
            if self._repeats % _STILL_SAMPLES == 0 and abs(error) <= self._quantum / 2 < math.inf:
                return True
        else:
            if abs(output - self._reading) < self._quantum:
                self._quantum = abs(output - self._reading)
            self._reading, self._repeats = output, 0
        tolerance = _NOISE_PEAK * noise
        if not abs(output - self._place) <= tolerance:
            self._place, self._stuck = output, 0
        self._stuck += 1
        # A linear loop would have removed the error within its span.
        if self._stuck != max(int(response_samples / 2), _STILL_SAMPLES) or abs(error) <= tolerance:
            return False
        self._note_stop(error)
        return abs(error) <= self._band

    def _note_stop(self, error: float) -> None:
        stops = self._stops
        if stops and stops[-1] * error > 0:
            stops.pop()
        stops.append(error)
        del stops[:-_HUNTS]
        if len(stops) == _HUNTS and abs(error) > _PROGRESS * abs(stops[0]):
            self._band = max(self._band, 1.1 * min(abs(stops[-1]), abs(stops[-2])))
