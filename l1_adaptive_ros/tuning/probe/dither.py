"""The test signal that is added to the soft loop's command, and its growth."""

from collections.abc import Iterator

import numpy as np

from l1_adaptive_ros.tuning.probe.soft_loop import SoftLoop

_HOLDS = (1, 1, 2, 2, 4, 8)  # in units; a round has each once upwards and once downwards
_UNIT = 0.3  # over the crossover frequency
_LEAST_UNIT, _LONGEST_UNIT = 1.5, 6.0
_LONGEST_LOOK = 10
_MEMORY = 0.85  # of the last round's peak, which the next may miss by chance
_AIM, ALARM = 0.35, 0.6  # shares of the room between the target and a limit
_USUAL_SIZE = 0.1
_OVER_DEAD_ZONE, _OVER_NOISE = 5.0, 200.0
_GROWTH, _FORETOLD_GROWTH = 1.5, 3.0


def strain(loop: SoftLoop, lead: float = 0.0) -> float:
    """How much of the room from the target to a limit is used, now or `lead` samples on."""
    error = loop.output + lead * loop.speed - loop.target
    return abs(error) / max(1 - loop.target if error > 0 else loop.target, 1e-6)


class Dither:
    """A two-level signal in rounds. Each round's answer sets the size of the next."""

    def __init__(
        self,
        loop: SoftLoop,
        size: float,
        dead_zone: float,
        rate: float,
        random: np.random.Generator,
    ) -> None:
        self.mean = loop.hold  # the recent commands', which the owner keeps up
        self.rounds = 0
        self.grown = False  # the last round called for no larger one
        self._loop, self._dead_zone, self._rate, self._random = loop, dead_zone, rate, random
        self.size = min(size, self._foretold(), self._largest())
        self._peak = 0.0  # the strain that this size causes
        self._levels = self._rounds()

    def level(self) -> float:
        """The next value."""
        return next(self._levels)

    def _rounds(self) -> Iterator[float]:
        while True:
            self._peak *= _MEMORY
            yield from self._round()
            ceiling = max(_GROWTH * self.size, min(_FORETOLD_GROWTH * self.size, self._foretold()))
            size = min(self.size * _AIM / max(self._peak, 1e-9), ceiling, self._largest())
            self.grown = size < 1.15 * self.size
            self._resize(max(size, self.size / 2))
            self.rounds += 1

    def _round(self) -> Iterator[float]:
        loop, random = self._loop, self._random
        side = float(random.choice((-1, 1)))
        for hold in np.ravel([random.permutation(_HOLDS), random.permutation(_HOLDS)], order="F"):
            side = -side
            unit = min(max(_UNIT / loop.gains.crossover, _LEAST_UNIT), _LONGEST_UNIT)
            if self._peak > ALARM and strain(loop) > _AIM:
                self._resize(0.7 * self.size)
            for _ in range(round(hold * unit * random.uniform(0.7, 1.3))):
                self._peak = max(self._peak, strain(loop))
                outwards = side * loop.gains.proportional * (loop.output - loop.target) > 0
                ahead = min(0.5 / loop.gains.crossover, _LONGEST_LOOK)
                yield 0.0 if outwards and strain(loop, ahead) > ALARM else side * self.size

    def _resize(self, size: float) -> None:
        self._peak *= size / self.size
        self.size = size

    def _foretold(self) -> float:
        """The size at which the model expects the output to use the room that is aimed at."""
        loop = self._loop
        room = max(min(loop.target, 1 - loop.target), 1e-3)
        return min(self._dead_zone, _USUAL_SIZE) + _AIM * room / (2 * loop.gains.compliance)

    def _largest(self) -> float:
        """The size that clears dead zone and noise, and leaves the loop some command and rate."""
        gains = self._loop.gains
        room = max(0.8 * min(self.mean, 1 - self.mean), 0.1)
        audible = _OVER_NOISE * gains.noise / gains.compliance
        wanted = max(_USUAL_SIZE, _OVER_DEAD_ZONE * self._dead_zone, audible)
        return min(wanted, room, 0.5 * self._rate / gains.crossover)
