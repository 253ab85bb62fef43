"""Measure how rough the feedback really is, and say so as a level of sensor noise."""

import math
from collections import deque

import numpy as np

from l1_adaptive_ros.control.smooth.spectrum import MOVE, SHARES, response
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.feedback import Design

BLOCK = 40
_SUSTAINED = 3  # blocks: a transient is over sooner
_MEMORY = 50  # blocks for which a loud spell is remembered, since noise depends on the setpoint
_TOO_ROUGH = 1.15  # times the budget
_TOO_SMOOTH = 0.7
_LARGEST_CHANGE = 3.0
_LIVELY = 0.25  # the share of readings that differ from the last, below which a sensor is at rest


def noise_gains(model: Model, design: Design) -> tuple[float, float]:
    """The RMS of the command's move, and of its change, for white sensor noise of RMS 1."""
    moves = np.convolve(design.s, model.polynomials()[0])
    power = np.abs(response(moves) * MOVE / response(design.poles(model))) ** 2
    return float(np.sqrt(power @ SHARES)), float(np.sqrt(power @ (SHARES * MOVE**2)))


class NoiseWatch:
    """Call `restart` with the feedback's `noise_gains` before the first `push`."""

    def __init__(self) -> None:
        self._squares = self._bends = self._move = 0.0
        self._count = self._changes = 0
        self._reading = math.nan
        self._blocks: deque[float] = deque(maxlen=_SUSTAINED)
        self._levels: deque[float] = deque(maxlen=_MEMORY)

    def push(self, move: float, reading: float) -> bool:
        """Note a move of the feedback. True at the end of a block, when `verdict` is due."""
        self._squares += move * move
        self._bends += (move - self._move) ** 2
        self._move, self._count = move, self._count + 1
        self._changes += reading != self._reading
        self._reading = reading
        return self._count == BLOCK

    def restart(self, gain: float, bend_gain: float) -> None:
        """The feedback has changed, so its recent moves say nothing of the new one."""
        self._gain, self._bend_gain = gain, bend_gain
        self._squares, self._bends, self._count, self._changes = 0.0, 0.0, 0, 0
        self._blocks.clear()

    def verdict(self, noise: float, budget: float) -> float | None:
        """The noise to design for in place of `noise`, if the budget is missed or left unused."""
        blocks, noise_gain = self._blocks, self._gain
        # The answer to a load or to a move is smooth, and does not count as noise.
        moves, bends = self._squares / noise_gain**2, self._bends / self._bend_gain**2
        blocks.append(math.sqrt(min(moves, bends / _TOO_SMOOTH**2) / self._count))
        lively = self._changes >= _LIVELY * self._count
        self._squares, self._bends, self._count, self._changes = 0.0, 0.0, 0, 0
        # Noise is steady, and a transient is not.
        if len(blocks) < _SUSTAINED or not max(blocks) < 2 * min(blocks):
            return None
        level = math.sqrt(sum(block * block for block in blocks) / _SUSTAINED)
        if level * noise_gain > _TOO_ROUGH * budget:
            self._levels.append(level)
            return min(level, _LARGEST_CHANGE * max(noise, budget / noise_gain))
        if not lively:  # a sensor at rest on one count shows its noise only when it moves again
            return None
        self._levels.append(level)
        loudest = max(self._levels)
        held_back = noise * noise_gain > _TOO_SMOOTH * budget
        if held_back and len(self._levels) >= _SUSTAINED and loudest < _TOO_SMOOTH * noise:
            return loudest
        return None
