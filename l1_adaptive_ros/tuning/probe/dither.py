"""The test signal that is added to the soft loop's command, and its growth."""

import math
from collections.abc import Iterator

import numpy as np

from l1_adaptive_ros.tuning.probe.bank import Guess
from l1_adaptive_ros.tuning.probe.readings import Peaks, Readings
from l1_adaptive_ros.tuning.probe.route import Route
from l1_adaptive_ros.tuning.probe.soft_loop import SoftLoop, step_peaks

_HOLDS = (1, 1, 2, 2, 4, 8)  # in units; a round has each once upwards and once downwards
_BRIEF_HOLDS = (2, 2, 3, 4, 5, 6)  # in samples: these shake a joint, and leave its speed alone
_UNIT = 0.3  # over the crossover frequency
_LEAST_UNIT, _LONGEST_UNIT = 1.5, 6.0
_LONGEST_LOOK, _FORETOLD, _RAMP_SAMPLES = 10, 60, 8  # samples
_MEMORY = 0.85  # of the last round's peak, which the next may miss by chance
_AIM, ALARM = 0.35, 0.6  # shares of the room between the target and a limit
_USUAL_SIZE = 0.1
_OVER_DEAD_ZONE, _OVER_NOISE = 5.0, 200.0
_GROWTH, _FORETOLD_GROWTH = 1.6, 3.0
_HARD, _FAST, _TOO_FAST = 0.45, 0.7, 0.85  # of the limits on speed and acceleration


def strain(loop: SoftLoop, lead: float = 0.0) -> float:
    """How much of the room from the target to a limit is used, now or `lead` samples on."""
    error = loop.output + lead * loop.speed - loop.target
    return abs(error) / max(1 - loop.target if error > 0 else loop.target, 1e-6)


class Dither:
    """A two-level signal in rounds. Each round's answer sets the size of the next."""

    def __init__(
        self,
        loop: SoftLoop,
        route: Route,
        readings: Readings,
        guess: Guess,
        sizes: tuple[float, float],
        random: np.random.Generator,
    ) -> None:
        """`sizes`: that of the pulses which were answered, and of those which were lost."""
        self.mean = loop.hold  # the recent commands', which the owner keeps up
        self.guess = guess  # likewise
        self.brief = self.wary = False  # set by the owner. Wary: the drive may have a slew limit
        self.ramp = math.inf  # likewise: the greatest step that keeps the drive off that limit
        self.rounds = 0
        self.grown = False  # the last round called for no larger one
        self.restrained = False  # a limit of speed or acceleration has kept it down
        self._loop, self._route, self._readings, self._random = loop, route, readings, random
        self._dead_zone = sizes[1]
        self._caution = 0.6  # the share of the model's size that the measured speeds bear out
        self.size = self._within_limits(min(sizes[0], self._foretold(), self._largest()))
        self._peak = 0.0  # the strain that this size causes
        self._level = 0.0
        self._levels = self._rounds()

    def level(self, on: bool) -> float:
        """The next value, which returns to 0 unless the dither is `on`."""
        wanted = next(self._levels) if on else 0.0
        self._level += min(max(wanted - self._level, -self.ramp), self.ramp)
        return self._level

    def _rounds(self) -> Iterator[float]:
        while True:
            self._peak *= _MEMORY
            self._readings.take_peaks()
            yield from self._round()
            self._judge_speed(self._readings.take_peaks())
            foretold = 0.0 if self.wary else min(_FORETOLD_GROWTH * self.size, self._foretold())
            ceiling = max(_GROWTH * self.size, foretold)
            size = min(self.size * _AIM / max(self._peak, 1e-9), ceiling, self._largest())
            size = self._within_limits(max(size, self.size / 2))
            self.grown = size < 1.15 * self.size or self.restrained
            self._resize(size)
            self.rounds += 1

    def _round(self) -> Iterator[float]:
        loop, random = self._loop, self._random
        side = float(random.choice((-1, 1)))
        holds = _BRIEF_HOLDS if self.brief else _HOLDS
        for hold in np.ravel([random.permutation(holds), random.permutation(holds)], order="F"):
            side = -side
            unit = min(max(_UNIT / loop.gains.crossover, _LEAST_UNIT), _LONGEST_UNIT)
            unit = 1.0 if holds is _BRIEF_HOLDS else unit
            if self._peak > ALARM and strain(loop) > _AIM:
                self._resize(0.7 * self.size)
            for _ in range(round(hold * unit * random.uniform(0.7, 1.3))):
                self._peak = max(self._peak, strain(loop))
                yield 0.0 if self._is_rash(side) else side * self.size

    def _is_rash(self, side: float) -> bool:
        """Whether a push to this side adds to a motion that is near a limit, of place or speed."""
        loop = self._loop
        way = side * self.guess.sign
        if way * self._readings.coming_speed > _TOO_FAST * self._route.limits.speed:
            return True
        ahead = min(0.5 / loop.gains.crossover, _LONGEST_LOOK)
        return way * (loop.output - loop.target) > 0 and strain(loop, ahead) > ALARM

    def _judge_speed(self, peaks: Peaks) -> None:
        blur, limits = self._readings.blur, self._route.limits
        used = max(peaks.speed(blur) / limits.speed, peaks.acceleration(blur) / limits.acceleration)
        change = min((_TOO_FAST / max(used, 1e-9)) ** 2, 1.1)
        self._caution = min(max(self._caution * change, 0.3), 1.0)

    def _within_limits(self, size: float) -> float:
        """A noisy sensor hides a brief peak of speed, so the model says what a size will do."""
        limits = self._route.limits
        if math.isinf(min(limits.speed, limits.acceleration)):
            return size
        longest = (max(_BRIEF_HOLDS) if self.brief else _FORETOLD) + self.guess.delay
        speed, acceleration = step_peaks(self.guess, self._loop.gains, round(longest))
        spare = _FAST * limits.speed - self._route.pace
        swing = self._caution * min(spare / speed, _HARD * limits.acceleration / acceleration)
        self.restrained = self.restrained or swing / 2 < size
        return min(size, swing / 2)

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
        # A ramp must reach its level within a usual hold.
        followed = max(_RAMP_SAMPLES * self.ramp / 2, _OVER_DEAD_ZONE * self._dead_zone / 2)
        return min(wanted, room, followed, 0.5 * self._route.limits.step / gains.crossover)
