"""Measure how rough the feedback really is, and say so as a level of sensor noise."""

import math
from collections import deque

import numpy as np

from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design

BLOCK = 100
_SUSTAINED = 3  # blocks: a transient is over sooner
_MEMORY = 16  # blocks for which a loud spell is remembered, since noise depends on the setpoint
_TOO_ROUGH = 1.15  # times the budget
_TOO_SMOOTH = 0.7
_WILD_GUESS = 0.15
_MOSTLY = 0.8
_MEDIAN_SIZE = 0.7  # of noise, over its RMS: a little less in time, and more in frequency


class NoiseWatch:
    """Call `restart` before the first `push`."""

    def __init__(self) -> None:
        self._moves: list[float] = []
        self._changes = 0
        self._reading = math.nan
        self._first = math.inf  # the least noise that a law has been designed for
        self._levels: deque[float] = deque(maxlen=_MEMORY)

    def restart(self, model: Model, design: Design) -> None:
        """The feedback has changed, so its recent moves say nothing of the new one."""
        self._spec, self._moves, self._changes = design.spec, [], 0
        self._first = min(self._first, design.spec.noise)
        self._rough: list[float] = []  # the levels of such blocks in a row
        free = np.convolve(model.polynomials()[0], [1.0, -1.0])
        tops, poles = (
            np.polyval(polynomial[::-1], np.exp(-2j * np.pi * np.fft.rfftfreq(BLOCK)[1:]))
            for polynomial in (np.convolve(free, design.s), design.poles(model))
        )
        self._shape = np.abs(tops / poles)  # of the moves' spectrum, for white noise of RMS 1
        self._gain = _rms(self._shape)

    def push(self, move: float, reading: float) -> float | None:
        """Note a move of the feedback. Returns the noise to design for, if that has changed."""
        self._moves.append(move)
        self._changes += reading != self._reading
        self._reading = reading
        if len(self._moves) < BLOCK:
            return None
        # A sensor at rest on one count shows its noise only when it moves again.
        moves, lively = np.array(self._moves), self._changes > BLOCK / 4
        self._moves, self._changes = [], 0
        budget, noise, _ = self._spec
        level = _rms(moves) / self._gain
        rough, self._rough = self._rough, []
        if level * self._gain > _TOO_ROUGH * budget:
            # A load that shakes the plant also stirs up its friction and its encoder.
            if self._steady_and_broad(moves) >= _MOSTLY * level:
                self._rough = [*rough, level]
            if len(self._rough) < _SUSTAINED:
                return None
            self._levels.append(level := float(np.median(self._rough)))
            return level
        if not lively:
            return None
        self._levels.append(level)
        loudest, held_back = max(self._levels), noise * self._gain > _TOO_SMOOTH * budget
        # A quiet spell does not overrule the first figure, unless that was only a wild guess.
        if level > _WILD_GUESS * self._first:
            loudest = max(loudest, self._first)
        return (
            loudest
            if held_back and len(self._levels) >= _SUSTAINED and loudest < _TOO_SMOOTH * noise
            else None
        )

    def _steady_and_broad(self, moves: Array) -> float:
        """The most noise that medians allow, which pass over a push, a spike and a single tone."""
        window = np.hanning(BLOCK)
        levels = np.abs(np.fft.rfft(moves * window))[1:] / np.linalg.norm(window) / self._shape
        order = np.argsort(levels)
        shares = np.cumsum(self._shape[order] ** 2)
        in_frequency = levels[order[np.searchsorted(shares, shares[-1] / 2)]]
        in_time = np.median(np.abs(moves)) / self._gain
        return float(min(in_frequency, in_time)) / _MEDIAN_SIZE


def _rms(values: Array) -> float:
    return math.sqrt(float(values @ values) / len(values))
