"""Watch how the output moves."""

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.sensor import Resolution, Stillness

_REST_SAMPLES = 10
_NOISE_BAND = 6.0  # times the RMS


class MotionWatch:
    """Give it each output of the closed loop, in the plant's units."""

    def __init__(self, settings: Settings) -> None:
        noise = settings.control.noise
        self._noise = 10 * settings.estimator.accuracy if noise is None else noise
        self._resolution, self._still = Resolution(), Stillness()

    @property
    def at_rest(self) -> bool:
        """Whether the output has stood still for a while, but for noise."""
        return self._still.samples >= _REST_SAMPLES

    def restart(self) -> None:
        """Begin afresh."""
        self._still = Stillness()

    def push(self, output: float) -> None:
        """Note an output."""
        self._resolution.push(output)
        self._still.push(output, _NOISE_BAND * self._noise + 1.5 * self._resolution.step)
