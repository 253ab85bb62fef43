"""What a run of outputs says of the sensor, and of how soon the plant will reach a limit."""

import math
from collections import deque
from statistics import median

_LOOK_BACK = 12
_ROUNDING = 1e-3  # of a step: a smaller difference comes from arithmetic, not from the sensor
_BEND_TO_NOISE = 0.6745 * math.sqrt(6)  # the median size of a second difference of unit noise


class Readings:
    """Give it each output with `push`."""

    def __init__(self, output: float) -> None:
        self.output = self.least = self.most = output
        self.quantum = 0.0  # the least step seen; 0 before the first
        self._recent = deque([output] * 2, maxlen=_LOOK_BACK)
        self._bends: deque[float] = deque([0.0], maxlen=101)

    def push(self, output: float) -> None:
        """Note an output."""
        move = output - self._recent[-1]
        bend = abs(move - self.speed)
        for step in (abs(move), bend):
            if step > _ROUNDING * self.quantum + 1e-14:
                self.quantum = min(step, self.quantum or step)
        self.output = output
        self._recent.append(output)
        self._bends.append(bend)
        self.least, self.most = min(self.least, output), max(self.most, output)

    @property
    def speed(self) -> float:
        """The latest move."""
        return self._recent[-1] - self._recent[-2]

    @property
    def has_moved(self) -> bool:
        """Whether the output has done more than flicker between neighbouring steps."""
        return self.most - self.least > 3.5 * self.quantum

    @property
    def hurry(self) -> float:
        """The latest samples' travel, noise apart, as a share of the room that is left ahead."""
        now = self.output
        travel = now - self._recent[0]
        blur = 5 * median(self._bends) / _BEND_TO_NOISE + 1.5 * self.quantum
        return max(abs(travel) - blur, 0.0) / max(1 - now if travel > 0 else now, 1e-6)
