"""Notices that a plant which did answer has stopped answering."""

import math

from l1_adaptive_ros.control.tuning.bank import Guess
from l1_adaptive_ros.control.tuning.soft_loop import SoftLoop

_BLUR = 6.0  # times the noise
_CLEAR = 5.0  # times the blur
_LEAST_WAIT, _LONGEST_PUSH = 20, 150
_PRECEDENT = 3.0  # times the longest still spell that did end
_FADING = 1 - 1 / 300

STILL = (
    "the output has stopped following the command. Look for a stuck sensor, a drive that has "
    "switched off, or an end stop inside the output limits"
)
IN_VAIN = (
    "the command stays at its limit, and the output does not come back. Look for a drive that has "
    "switched off or a stuck sensor, or widen the command limits"
)


class Silence:
    """Give it each sample of the closed loop. It returns what is wrong, or nothing."""

    def __init__(self, answered: float, width: float) -> None:
        self._needed = min(2.5 * answered, 0.45)  # a swing that no friction hides
        self._width = width
        self._anchor, self._blur, self._agility = math.inf, 0.0, 0.0
        self._least = self._most = 0.0
        self._still = self._pushed = 0
        self._precedent = self._error = 0.0

    def check(
        self, output: float, command: float, dither: float, loop: SoftLoop, guess: Guess
    ) -> str:
        """`command` is what the loop asks for, before the limits."""
        wait = _LEAST_WAIT + 2 * guess.delay + self._width
        if self._is_still(output, min(max(command, 0.0), 1.0), dither, loop, guess, wait):
            return STILL
        if self._pushes_in_vain(command, loop, wait):
            return IN_VAIN
        return ""

    def _is_still(
        self,
        output: float,
        command: float,
        dither: float,
        loop: SoftLoop,
        guess: Guess,
        wait: float,
    ) -> bool:
        if abs(output - self._anchor) > self._blur:
            self._precedent = max(self._still, _FADING * self._precedent)
            self._anchor, self._blur, self._agility = (
                output,
                _BLUR * guess.noise,
                loop.gains.agility,
            )
            self._least = self._most = command
            self._still = 0
        self._least, self._most = min(self._least, command), max(self._most, command)
        swing = min(self._most - self._least, 2 * dither)
        self._still += swing > self._needed and swing * self._agility > _CLEAR * self._blur
        return self._still > max(wait, _PRECEDENT * self._precedent)

    def _pushes_in_vain(self, command: float, loop: SoftLoop, wait: float) -> bool:
        error = abs(loop.target - loop.output)
        if 0 < command < 1 or error < 0.9 * self._error:
            self._pushed, self._error = 0, error
            return False
        self._pushed += 1
        self._error = max(self._error, error)
        return self._pushed > wait + min(3 / loop.gains.crossover, _LONGEST_PUSH)
