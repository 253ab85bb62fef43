"""Bring a joint to rest with its soft loop, and keep it there."""

from l1_adaptive_ros.tuning.probe.readings import Readings
from l1_adaptive_ros.tuning.probe.soft_loop import SoftLoop

_GENTLE = 0.7  # of the acceleration limit
_REST, _LONGEST = 1.0, 15.0  # over the crossover frequency
_LEAST_REST = 10
_JUMP = 0.05  # no plant strays so far from its course in one sample


class Brake:
    """Call `command` each sample, after the reading has been pushed."""

    def __init__(self, loop: SoftLoop, readings: Readings, hold: float, limit: float) -> None:
        """`hold` leaves the plant where it is, and `limit` is on the acceleration."""
        self._loop, self._readings = loop, readings
        self.at_rest = False
        self._age = 0
        self._last, gains = readings.output, loop.gains
        # With the target this far ahead, the law would begin by not braking at all.
        coasting = loop.speed * gains.derivative / gains.proportional
        hardest = gains.crossover * abs(loop.speed) + 1e-100
        way = coasting * max(1 - _GENTLE * limit / hardest, 0.3)
        room = max(1 - loop.output if way > 0 else loop.output, 0.0)
        loop.target = loop.output + min(max(way, -room / 3), room / 3)
        loop.hold, loop.pace = hold, 0.0

    def command(self, shortfall: float) -> float:
        """The next command, given by how much the limits cut the last one."""
        loop, readings = self._loop, self._readings
        output, crossover = readings.output, loop.gains.crossover
        if abs(output - self._last - loop.speed) > _JUMP + 2 * readings.blur:
            loop.target, loop.output, loop.speed = output, output, 0.0  # a glitch gives no kick
        self._last = output
        self._age += 1
        resting = min(readings.still, self._age) >= max(_REST / crossover, _LEAST_REST)
        if resting and not self.at_rest:
            loop.target = output
        self.at_rest = self.at_rest or resting or self._age > _LONGEST / crossover
        # Against friction or a frozen reading, the integrator would wind up and throw the joint.
        return loop.command(output, shortfall, integrate=readings.still < _LEAST_REST)
