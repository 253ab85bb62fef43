"""Notice a reading that freezes in mid-move, before the feedback throws the joint.

The model runs on in increments from the last fresh readings. So a steady load drops out, and with
it the friction that the joint was already sliding against.
"""

import math
from collections import deque

import numpy as np

from l1_adaptive_ros.control.smooth.feedback import Feedback
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.sensor import Resolution

_LEAST_SPEED = 1.5  # steps of the sensor in a sample
_LONGEST_LOOK = 16  # repeats after which a joint is taken to have come to rest
_GAIN_DOUBT = 3.0
_NOISE_PEAK = 3.5  # times the RMS
_MEMORY = 256  # commands: more than any model's delay

FROZEN = (
    "the command goes unanswered: the output stopped dead in mid-move, and has stayed so for "
    "measurement.timeout. The sensor may be stuck or the joint blocked (command.expect_answer)"
)


class FrozenWatch:
    """`samples` counts the repeats of a reading that cannot be true. Signals are deviations."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback, self._before = feedback, feedback.snapshot()  # as the repeats began
        self.samples = 0
        self.is_proven = False  # by this joint's own motion
        self.is_suspected = False  # all the joints' readings repeat, and another's is proven frozen
        self._reading, self._repeats = math.nan, 0
        self._resolution = Resolution()
        self._changes: deque[tuple[float, int]] = deque(maxlen=8)  # each with its wait in samples
        self._commands: deque[float] = deque(maxlen=_MEMORY)

    def restart(self) -> None:
        """Believe the reading, and forget the motion that led to it."""
        self.samples, self.is_proven = 0, False
        self._changes.clear()

    def push(self, reading: float, command: float) -> bool:
        """Take a reading and the command before it. True while the reading is frozen."""
        self._commands.append(command)
        if reading != self._reading:
            if self.samples:
                self.restart()
            self._changes.append((reading - self._reading, self._repeats + 1))
            self._resolution.push(reading)
            self._reading, self._repeats, self.samples = reading, 0, 0
            return False
        self._repeats += 1
        self.is_proven = self.is_proven or (self._was_moving() and self._should_have_moved())
        was_frozen, is_frozen = self.samples > 0, self.is_proven or self.is_suspected
        self.samples = self.samples + 1 if is_frozen else 0
        if self._repeats == 1:
            self._before = self._feedback.snapshot()
        elif is_frozen and not was_frozen and self._repeats <= _LONGEST_LOOK:
            self._feedback.take_back(self._before, self._repeats - 1)
        return is_frozen

    def would_prove(self, command: float) -> bool:
        """Whether one more repeat, after this command, would prove the reading frozen."""
        self._commands.append(command)
        self._repeats += 1
        proven = self.is_proven or (self._was_moving() and self._should_have_moved())
        self._commands.pop()
        self._repeats -= 1
        return proven

    def _was_moving(self) -> bool:
        if self._repeats > _LONGEST_LOOK or len(self._changes) < 2:
            return False
        (before, _), (move, wait) = self._changes[-2], self._changes[-1]
        is_overdue = wait == 1 or self._repeats > wait  # a slow sensor repeats as a rule
        is_fast = abs(move) >= _LEAST_SPEED * self._resolution.step * wait
        return is_overdue and is_fast and move * before > 0

    def _should_have_moved(self) -> bool:
        """Whether the output has moved on, even with every doubt counted against that."""
        feedback = self._feedback
        a, b = feedback.model.polynomials()
        count, order = self._repeats, len(a) - 1
        speeds = [move / wait for move, wait in self._changes for _ in range(min(wait, order))]
        speeds = ([speeds[0]] * order + speeds)[::-1][:order]
        way = math.copysign(1.0, speeds[0]) if speeds else 0.0
        commands = ([self._commands[0]] * len(b) + list(self._commands))[-count - len(b) + 1 :]
        pushes = np.convolve(np.diff(commands), b[1:], "valid")
        gripped = np.zeros(count)
        gripped[0] = feedback.friction * np.abs(b).sum()  # friction may grow as a joint stops
        still, rest = np.zeros(count), [0.0] * order
        (last, wait), (before, waited) = self._changes[-1], self._changes[-2]
        blur = max(self._resolution.step, _NOISE_PEAK * feedback.design.spec.noise)
        blur += (wait > 1) * abs(last / wait - before / waited)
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
