"""Notice a reading that freezes in mid-move, before the feedback throws the joint.

The model runs on in increments from the last fresh readings. So a steady load drops out, and with
it the friction that the joint was already sliding against.
"""

import math
from collections import deque

import numpy as np

from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.sensor import Resolution

_MID_MOVE = 3  # changes of the reading in one direction, each of at least
_LEAST_SPEED = 1.5  # steps of the sensor in a sample
_LONGEST_LOOK = 16  # repeats after which a joint is taken to have come to rest
_GAIN_DOUBT = 3.0
_MEMORY = 256  # commands: more than any model's delay

FROZEN = (
    "the command goes unanswered: the output stopped dead in mid-move, and has stayed so for "
    "measurement.timeout. The sensor may be stuck or the joint blocked (command.expect_answer)"
)


class FrozenWatch:
    """`samples` counts the repeats of a reading that cannot be true. Signals are deviations."""

    def __init__(self) -> None:
        self.samples = 0
        self._reading, self._repeats = math.nan, 0
        self._resolution = Resolution()
        self._changes: deque[tuple[float, int]] = deque(maxlen=8)  # each with its wait in samples
        self._commands: deque[float] = deque(maxlen=_MEMORY)

    def restart(self) -> None:
        """Believe the reading, and forget the motion that led to it."""
        self.samples = 0
        self._changes.clear()

    def push(self, reading: float, command: float, model: Model, friction: float) -> bool:
        """Take a reading and the command before it. True while the reading is frozen.

        `friction` is the command by which a joint's grip may grow as it stops.
        """
        self._commands.append(command)
        if reading != self._reading:
            if self.samples:
                self.restart()
            self._changes.append((reading - self._reading, self._repeats + 1))
            self._resolution.push(reading)
            self._reading, self._repeats, self.samples = reading, 0, 0
            return False
        self._repeats += 1
        if self.samples or (self._was_moving() and self._should_have_moved(model, friction)):
            self.samples += 1
        return self.samples > 0

    def _was_moving(self) -> bool:
        if self._repeats > _LONGEST_LOOK or len(self._changes) < _MID_MOVE:
            return False
        changes = list(self._changes)[-_MID_MOVE:]
        way, least = math.copysign(1.0, changes[-1][0]), _LEAST_SPEED * self._resolution.step
        # A slow sensor repeats as a rule, and may be one sample late.
        usual = max(wait for _, wait in changes[1:])
        is_overdue = self._repeats > (usual if usual > 1 else 0)
        return (
            is_overdue
            and all(way * move >= least * wait for move, wait in changes[1:])
            and way * changes[0][0] > 0
        )

    def _should_have_moved(self, model: Model, friction: float) -> bool:
        """Whether the output has moved on, even with every doubt counted against that."""
        a, b = model.polynomials()
        count, order = self._repeats, len(a) - 1
        speeds = [move / wait for move, wait in self._changes for _ in range(min(wait, order))]
        speeds = ([speeds[0]] * order + speeds)[::-1][:order]
        way = math.copysign(1.0, speeds[0]) if speeds else 0.0
        commands = ([self._commands[0]] * len(b) + list(self._commands))[-count - len(b) + 1 :]
        pushes = np.convolve(np.diff(commands), b[1:], "valid")
        gripped = np.zeros(count)
        gripped[0] = friction * np.abs(b).sum()
        still, rest = np.zeros(count), [0.0] * order
        (last, wait), (before, waited) = self._changes[-1], self._changes[-2]
        blur = self._resolution.step + (wait > 1) * abs(last / wait - before / waited)
        blurred = sum(abs(_travel(a, list(blur * unit), still)) for unit in np.eye(order))
        driven = way * _travel(a, rest, pushes)
        least = way * _travel(a, speeds, still) + min(driven / _GAIN_DOUBT, driven * _GAIN_DOUBT)
        return least > blur + blurred / 2 + abs(_travel(a, rest, gripped))


def _travel(a: Array, moves: list[float], pushes: Array) -> float:
    """The sum of the moves that follow these, newest first, under a·move = push."""
    travel, minus_a = 0.0, (-a[1:]).tolist()
    for push in pushes.tolist():
        moves = [push + sum(x * move for x, move in zip(minus_a, moves, strict=False)), *moves]
        travel += moves[0]
    return travel
