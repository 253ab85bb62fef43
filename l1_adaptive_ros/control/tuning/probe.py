"""One joint, from open-loop pulses to a soft loop with a dither."""

from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.control.tuning.bank import Guess, ModelBank
from l1_adaptive_ros.control.tuning.dither import ALARM, Dither, strain
from l1_adaptive_ros.control.tuning.pulses import Pulses
from l1_adaptive_ros.control.tuning.sensor import Sensor
from l1_adaptive_ros.control.tuning.silence import Silence
from l1_adaptive_ros.control.tuning.soft_loop import SoftLoop, choose_gains

SURE, _HASTY = 25.0, 6.0  # evidence for the sign: at leisure, and when there is no time for more
_NO_TIME = 0.2  # a hurry
_LONGEST_REFIT = 100
_MIDDLE = 0.3  # the target and the mean command are brought this far from their limits
_DRIFT = 0.03  # the command that moving the target may cost

UNANSWERED = (
    "the output does not answer the command. Check that the drive is on, that the sensor works, "
    "and that both are this plant's. If they are, friction needs wider command limits, or a slow "
    "plant needs a longer sample_period"
)
UNCLEAR = (
    "the output answers, but not in one clear direction. Remove what else moves the plant, or "
    "start it nearer to rest, with a better operating_point.command"
)


class Probe:
    """Call `step` each sample. The owner says when it dithers, and when its target may move."""

    def __init__(
        self, output: float, hold: float, rate: float, joints: int, random: np.random.Generator
    ) -> None:
        self._sensor = Sensor(output)
        self.pulses = Pulses(hold, rate, self._sensor, random)
        self.guess: Guess | None = None  # the model behind the loop
        self.loop: SoftLoop | None = None
        self.dither: Dither | None = None
        self.dithering = self.drifting = True
        self.problem = ""
        self._unmoved = 0  # samples since the target last moved
        self._rate, self._random = rate, random
        self._bank = ModelBank(joints)
        self._silence: Silence | None = None
        self._wanted = self._first_hold = hold
        self._age = self._since_fit = 0

    @property
    def resting_command(self) -> float:
        """The command that leaves the plant where it is, as far as that is known."""
        if self.loop is None or self.dither is None:
            return self._first_hold
        return self.dither.mean if self.dithering else self.loop.hold

    def observe(self, output: float, commands: Sequence[float]) -> None:
        """Learn from an output, and the commands of the period before it: this joint's first."""
        self._sensor.push(output)
        # With no dither, a closed loop's data show the law and not the plant.
        self._bank.push(output, commands, learn=self.dithering)
        self._since_fit += self.dithering

    def step(self, output: float, commands: Sequence[float]) -> float:
        """`observe`, and return the command that is wanted next."""
        self.observe(output, commands)
        if self.loop is None:
            self._seek(output, self._sensor)
        else:
            self._refit(self.loop, self._sensor)
        if self.loop is None:
            self._wanted = self.pulses.command()
        else:
            self._wanted = self._hold(self.loop, output, commands[0])
        return self._wanted

    def is_grown(self, rounds: int) -> bool:
        """Whether, after at least so many rounds, the dither and the target have come to rest."""
        dither = self.dither
        return bool(dither and dither.rounds >= rounds and dither.grown and self._unmoved > 20)

    def give_up(self) -> None:
        """End the search for an answer."""
        self.problem = UNCLEAR if self.pulses.answered else UNANSWERED

    def _seek(self, output: float, sensor: Sensor) -> None:
        """Close the loop as soon as the sign is known well enough for the time that is left."""
        pulses = self.pulses
        if pulses.exhausted:
            self.give_up()
        haste = min(sensor.hurry / _NO_TIME, 1.0)
        if not sensor.has_moved or self._since_fit < (2 if haste > 0.1 else 6):
            return
        self._since_fit = 0
        guess = self._bank.guess(sensor.quantum)
        if guess is None:
            return
        pulses.answered = guess.answer_evidence > SURE
        if guess.sign_evidence < SURE + haste * (_HASTY - SURE):
            return
        if gains := choose_gains(guess, _room(output)):
            self.guess = guess
            self.loop = SoftLoop(gains, output, sensor.speed, self._first_hold)
            self.dither = Dither(
                self.loop, pulses.size, pulses.unanswered, self._rate, self._random
            )
            self._silence = Silence(pulses.size, pulses.width)

    def _refit(self, loop: SoftLoop, sensor: Sensor) -> None:
        """Often while the model is young or the output strays, and then ever more seldom."""
        self._age += 1
        due = 4 if strain(loop) > ALARM else min(2 + self._age // 5, _LONGEST_REFIT)
        if self._since_fit < due:
            return
        self._since_fit = 0
        guess = self._bank.guess(sensor.quantum)
        if guess is None or guess.sign_evidence < _HASTY:
            return
        if gains := choose_gains(guess, _room(loop.target)):
            self.guess, loop.gains = guess, gains

    def _hold(self, loop: SoftLoop, output: float, sent: float) -> float:
        dither, guess = self.dither, self.guess
        assert dither and guess and self._silence
        shortfall = self._wanted - sent
        command = loop.command(output, shortfall if abs(shortfall) > 1e-9 else 0.0)
        dither.mean += min(loop.gains.crossover / 4, 0.02) * (sent - dither.mean)
        if self.drifting:
            self._drift(loop, dither.mean, guess.sign)
        if self.dithering:
            command += dither.level()
        self.problem = self._silence.check(
            output, command, self.dithering * dither.size, loop, guess
        )
        return command

    def _drift(self, loop: SoftLoop, mean: float, sign: float) -> None:
        """Move the target to where both the command and the output have room for a dither."""
        relief, inwards = sign * _inwards(mean, _MIDDLE), _inwards(loop.target, _MIDDLE)
        if relief:
            way = relief if _inwards(loop.target, _MIDDLE + 0.02) != -relief else 0.0
        else:
            way = inwards if sign * _inwards(mean, _MIDDLE + 0.05) != -inwards else 0.0
        self._unmoved += 1
        if way and way * (loop.target - loop.output) < 0.1:
            speed = _DRIFT * loop.gains.crossover * loop.gains.compliance
            loop.target += way * min(speed, 0.003)
            self._unmoved = 0


def _room(place: float) -> float:
    return max(min(place, 1 - place), 0.02)


def _inwards(place: float, margin: float) -> float:
    """The way from a limit that is nearer than `margin`: 1, −1, or 0 if neither is."""
    return float(place < margin) - float(place > 1 - margin)
