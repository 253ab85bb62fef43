"""What a run of outputs says of the sensor, of the plant's speed, and of the time to a limit."""

import math
from collections import deque

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.sensor import Resolution, Stillness, scatter

_LOOK_BACK = 12
_SPANS = (1, 2, 4, 8, 16)  # a short difference sees a brief peak, and a long one sees through noise
_MEMORY = 100
_NOISE_EVERY = 8
_THIRD_DIFFERENCE = math.sqrt(20 / 6)  # its noise, over a second difference's


class Peaks:
    """The greatest first and second differences of the output, over each of some spans."""

    def __init__(self) -> None:
        self.first, self.second = [0.0] * len(_SPANS), [0.0] * len(_SPANS)

    @staticmethod
    def of(outputs: Array) -> "Peaks":
        """Those of a whole record."""
        peaks = Peaks()
        for place, span in enumerate(_SPANS):
            moves = outputs[span:] - outputs[:-span]
            peaks.first[place] = float(np.abs(moves).max(initial=0.0))
            peaks.second[place] = float(np.abs(moves[span:] - moves[:-span]).max(initial=0.0))
        return peaks

    def speed(self, blur: float) -> float:
        """A speed that the output has surely reached, if a difference may be `blur` off."""
        return max(0.0, *((x - blur) / k for x, k in zip(self.first, _SPANS, strict=True)))

    def acceleration(self, blur: float) -> float:
        """Likewise an acceleration."""
        return max(0.0, *((x - 2 * blur) / k**2 for x, k in zip(self.second, _SPANS, strict=True)))


class Readings:
    """Give it each output with `push`."""

    def __init__(self, output: float) -> None:
        self.output = self.least = self.most = output
        self.speed = 0.0  # the greatest of the latest samples that noise cannot explain
        self.still = 0  # samples for which the output has stayed within the blur
        self.peaks = Peaks()  # of all that `take_peaks` has given
        self._peaks = Peaks()
        self._resolution, self._stillness = Resolution(output), Stillness()
        self._recent = deque([output] * _MEMORY, maxlen=_MEMORY)
        self._speeds = deque([0.0] * 4, maxlen=4)
        self._noise = 0.0
        self._count = 0

    def push(self, output: float, calm: bool) -> None:
        """Note an output. Only while the plant is `calm` is the noise measured."""
        recent, first, second = self._recent, self._peaks.first, self._peaks.second
        self._resolution.push(output)
        recent.append(output)
        self._count += 1
        if calm and (self._count < _NOISE_EVERY * 2 or not self._count % _NOISE_EVERY):
            # Third differences, so that a steady fall is not taken for noise.
            moves = np.diff(list(recent)[-self._count - 3 :])
            self._noise = scatter(moves) / _THIRD_DIFFERENCE
        self.output, self.speed, blur = output, 0.0, self.blur
        self.least, self.most = min(self.least, output), max(self.most, output)
        self.still = self._stillness.push(output, blur)
        for place, span in enumerate(_SPANS):
            middle = recent[-1 - span]
            move = output - middle
            first[place] = max(first[place], abs(move))
            second[place] = max(second[place], abs(move - middle + recent[-1 - 2 * span]))
            if (speed := (abs(move) - blur) / span) > abs(self.speed):
                self.speed = math.copysign(speed, move)
        self._speeds.append(self.speed)

    def take_peaks(self) -> Peaks:
        """Those since the last call."""
        peaks, self._peaks = self._peaks, Peaks()
        self.peaks.first = list(map(max, self.peaks.first, peaks.first))
        self.peaks.second = list(map(max, self.peaks.second, peaks.second))
        return peaks

    @property
    def quantum(self) -> float:
        """The sensor's step. It is 0 before the first move."""
        return self._resolution.step

    @property
    def blur(self) -> float:
        """How far two readings of a plant at rest may differ."""
        return 5 * self._noise + 1.5 * self.quantum

    @property
    def coming_speed(self) -> float:
        """The speed a few samples on, if it keeps changing as it does."""
        return 2 * self.speed - self._speeds[0]

    @property
    def has_moved(self) -> bool:
        """Whether the output has done more than flicker between neighbouring steps."""
        return self.most - self.least > 3.5 * self.quantum

    @property
    def hurry(self) -> float:
        """The latest samples' travel, noise apart, as a share of the room that is left ahead."""
        now = self.output
        travel = now - self._recent[-_LOOK_BACK]
        return max(abs(travel) - self.blur, 0.0) / max(1 - now if travel > 0 else now, 1e-6)
