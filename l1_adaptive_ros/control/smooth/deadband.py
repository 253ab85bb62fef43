"""Let a plant rest as near to the reference as its sensor or its friction allows.

An integrator never accepts an error. Between two counts of an encoder it chatters, and in
stiction it hunts from one side to the other. Both end once the resting place is the target.
"""

from l1_adaptive_ros.model.sensor import Resolution, Stillness

_STILL_SAMPLES = 10
_NOISE_PEAK = 4.0  # times the RMS
_HUNTS = 3  # stops on alternate sides
_PROGRESS = 0.5  # a stop this much nearer than the last on its side is convergence, not hunting


class StictionDeadband:
    """Watches the output for as long as the reference stands."""

    def __init__(self) -> None:
        self._resolution = Resolution()
        self._repeats, self._stuck = Stillness(), Stillness()  # exactly, and but for noise
        self._stops: list[float] = []
        self._band = 0.0

    def forget(self) -> None:
        """The reference has moved."""
        self._stops.clear()
        self._band, self._repeats.samples, self._stuck.samples = 0.0, 0, -1

    def accepts(self, output: float, error: float, noise: float, response_samples: float) -> bool:
        """Whether the plant has just come to a rest that cannot be bettered."""
        self._resolution.push(output)
        repeats, step = self._repeats.push(output), self._resolution.step
        if repeats and repeats % _STILL_SAMPLES == 0 and step and abs(error) <= step / 2:
            return True
        tolerance = _NOISE_PEAK * noise
        stuck = 1 + self._stuck.push(output, tolerance)
        # A linear loop would have removed the error within its span.
        if stuck != max(int(response_samples / 2), _STILL_SAMPLES) or abs(error) <= tolerance:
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
