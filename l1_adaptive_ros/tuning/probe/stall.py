"""Notices that a plant which did answer has stopped answering."""

from collections import deque

import numpy as np

from l1_adaptive_ros.model.sensor import Stillness
from l1_adaptive_ros.tuning.probe.bank import Guess
from l1_adaptive_ros.tuning.probe.soft_loop import SoftLoop

_BLUR = 6.0  # times the noise
_CLEAR = 4.0  # times the blur
_LEAST_WAIT, _LONGEST_PUSH, _LONGEST_SPELL = 20, 150, 300
_LEAST_SWINGS = 4  # fewer may be what brought the plant to rest
_PRECEDENT = 3.0  # times the longest still spell that did end
_HARD = 0.6  # of the way from the holding command to a limit
_FADING = 1 - 1 / 300

STILL = (
    "the output has stopped following the command. Look for a stuck sensor, a drive that has "
    "switched off, or an end stop inside the output limits"
)
IN_VAIN = (
    "the command stays at its limit, and the output does not come back. Look for a drive that has "
    "switched off or a stuck sensor, or widen the command limits"
)


class ProbeStallDetector:
    """Give it each sample of the closed loop. It returns what is wrong, or nothing."""

    def __init__(self, answered: float, width: float) -> None:
        self._needed = min(2.5 * answered, 0.45)  # a swing that no friction hides
        self._width = width
        self._stillness, self._blur = Stillness(), 0.0
        self._believed: Guess | None = None  # when the output last moved
        self._commands: deque[float] = deque(maxlen=_LONGEST_SPELL)  # since then
        self._least = self._most = 0.0
        self._still = self._swings = self._pushed = 0
        self._precedent = self._error = 0.0
        self._defied, self._flight = 0, 0.0  # samples of a hard push, and the speed against it

    def check(
        self, output: float, command: float, dither: float, loop: SoftLoop, guess: Guess
    ) -> str:
        """`command` is what the loop asks for, before the limits."""
        if not self._stillness.push(output, self._blur):
            self._begin_spell(command, guess)
        wait = _LEAST_WAIT + 2 * guess.delay + self._width
        if self._is_still(min(max(command, 0.0), 1.0), dither, wait):
            return STILL
        if self._pushes_in_vain(command, loop, wait):
            return IN_VAIN
        return ""

    def runs_away(self, command: float, hold: float, speed: float, guess: Guess) -> bool:
        """Whether the output gathers speed against a hard push, as with a reversed drive."""
        hard = not (1 - _HARD) * hold < command < hold + _HARD * (1 - hold)
        flight = -guess.sign * speed if command > hold else guess.sign * speed
        if hard and flight > 0 and flight >= self._flight:
            self._defied += 1
        else:
            self._defied, self._flight = 0, flight
        return self._defied > 2 * guess.delay + _LEAST_SWINGS

    def _begin_spell(self, command: float, guess: Guess) -> None:
        self._precedent = max(self._still, _FADING * self._precedent)
        self._blur, self._believed = _BLUR * guess.noise, guess
        self._least = self._most = command
        self._still = self._swings = 0
        self._commands.clear()

    def _is_still(self, command: float, dither: float, wait: float) -> bool:
        """Whether the command has swung to and fro for long, in a way that should have shown."""
        if 2 * dither <= self._needed:
            return False
        self._commands.append(command)
        self._least, self._most = min(self._least, command), max(self._most, command)
        if self._most - self._least > max(self._needed, dither):
            self._least = self._most = command
            self._swings += 1
        self._still += self._swings > 0
        if self._swings < _LEAST_SWINGS or self._still <= max(wait, _PRECEDENT * self._precedent):
            return False
        return self._foretold_travel() > _CLEAR * self._blur

    def _foretold_travel(self) -> float:
        """How far the model moves under this spell's commands, beyond what a load could undo."""
        assert self._believed
        pushes = np.array([self._commands, np.ones(len(self._commands))])
        answer, drift = self._believed.simulate(pushes)
        return float(np.ptp(answer - drift * (drift @ answer) / (drift @ drift + 1e-200)))

    def _pushes_in_vain(self, command: float, loop: SoftLoop, wait: float) -> bool:
        error = abs(loop.target - loop.output)
        if 0 < command < 1 or error < 0.9 * self._error:
            self._pushed, self._error = 0, error
            return False
        self._pushed += 1
        self._error = max(self._error, error)
        return self._pushed > wait + min(3 / loop.gains.crossover, _LONGEST_PUSH)
