"""One joint, from open-loop pulses to a soft loop with a dither."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.tuning.probe.bank import Guess, ModelBank
from l1_adaptive_ros.tuning.probe.dither import ALARM, Dither, strain
from l1_adaptive_ros.tuning.probe.pulses import Pulses
from l1_adaptive_ros.tuning.probe.readings import Readings
from l1_adaptive_ros.tuning.probe.slack import Slack
from l1_adaptive_ros.tuning.probe.soft_loop import Gains, SoftLoop, choose_gains
from l1_adaptive_ros.tuning.probe.stall import ProbeStallDetector

SURE, _HASTY = 25.0, 6.0  # evidence for the sign: at leisure, and when there is no time for more
_NO_TIME = 0.2  # a hurry
_LONGEST_REFIT = 100
_NOVEL, _FADING, _LEAST_STRAIN = 1.25, 0.97, 0.05
_MOST_FRICTION = 0.04  # of a plant that never came to rest to show it
_MIDDLE = 0.3  # the target and the mean command are brought this far from their limits
_EDGE = 0.05  # a plant that began nearer than this to a limit is not brought all the way back
_DRIFT = 0.03  # the command that moving the target may cost
_FASTEST_DRIFT, _LAG = 0.003, 0.1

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
    """Call `step` each sample, and between samples `rethink` if it is `overdue`.

    The owner says when it dithers, and when its target may move.
    """

    def __init__(
        self, output: float, hold: float, rate: float, joints: int, random: np.random.Generator
    ) -> None:
        self._readings = Readings(output)
        self.pulses = Pulses(hold, rate, self._readings, random)
        self.guess: Guess | None = None  # the model behind the loop
        self.loop: SoftLoop | None = None
        self.dither: Dither | None = None
        self.dithering = self.drifting = True
        self.homing = False
        self.home = min(max(output, _EDGE), 1 - _EDGE)
        self.problem = ""
        self._unmoved = 0  # samples since the target last moved
        self._rate, self._random = rate, random
        self._bank = ModelBank(joints)
        self._slack = Slack(hold)
        self._known_strain = 0.0  # the greatest that the model has seen lately
        self._stall: ProbeStallDetector | None = None
        self._wanted = self._first_hold = hold
        self._age = self._since_fit = 0

    @property
    def resting_command(self) -> float:
        """The command that leaves the plant where it is, as far as that is known."""
        # Against a plant that has stopped answering, the loop has wound up.
        if self.loop is None or self.dither is None or self.problem:
            return self._first_hold
        return self.dither.mean if self.dithering else self.loop.hold

    def observe(self, output: float, commands: Sequence[float]) -> None:
        """Learn from an output, and the commands of the period before it: this joint's first."""
        self._readings.push(output)
        # With no dither, a closed loop's data show the law and not the plant.
        self._bank.push(output, commands, learn=self.dithering)
        if self.dithering:
            self._slack.push(commands[0], self.pulses.unanswered)
            self._since_fit += 1

    def step(self, output: float, commands: Sequence[float]) -> float:
        """`observe`, and return the command that is wanted next."""
        self.observe(output, commands)
        if self.loop is None:
            self._wanted = self.pulses.command()
            if self.pulses.exhausted:
                self.give_up()
        else:
            self._age += self.dithering
            self._wanted = self._hold(self.loop, output, commands[0])
        return self._wanted

    @property
    def overdue(self) -> float:
        """From 1 up, a new model is due: often while it is young, or on new ground."""
        if self.loop is None:
            return self._readings.has_moved * self._since_fit / (2 if self._haste > 0.1 else 6)
        if strain(self.loop) > min(_NOVEL * self._known_strain, ALARM):
            return self._since_fit / 4
        return self._since_fit / min(2 + self._age // 5, _LONGEST_REFIT)

    def rethink(self) -> None:
        """Fit the rough model again, and close the loop or retune it. It takes milliseconds."""
        self._since_fit = 0
        guess = self._bank.guess(self._readings.quantum)
        if guess is None:
            return
        if self.loop is None:
            self._close(guess)
            return
        self._known_strain = max(strain(self.loop), _FADING * self._known_strain, _LEAST_STRAIN)
        if guess.sign_evidence >= _HASTY and (gains := self._gains(guess, self.loop.target)):
            self.guess, self.loop.gains = guess, gains

    def _gains(self, guess: Guess, target: float) -> Gains | None:
        strongest = replace(guess, b=guess.b / self._slack.shown)
        return choose_gains(strongest, max(min(target, 1 - target), 0.02), self._rate)

    def is_grown(self, rounds: int) -> bool:
        """Whether, after at least so many rounds, the dither and the target have come to rest."""
        dither = self.dither
        return bool(dither and dither.rounds >= rounds and dither.grown and self._unmoved > 20)

    def give_up(self) -> None:
        """End the search for an answer."""
        self.problem = UNCLEAR if self.pulses.answered else UNANSWERED

    @property
    def _haste(self) -> float:
        return min(self._readings.hurry / _NO_TIME, 1.0)

    def _close(self, guess: Guess) -> None:
        """Close the loop if the sign is known well enough for the time that is left."""
        pulses, readings = self.pulses, self._readings
        answers = guess.answer_evidence > SURE
        pulses.heard = pulses.heard or answers * pulses.size
        if pulses.barely_heard:
            return
        pulses.answered = answers
        if guess.sign_evidence < SURE + self._haste * (_HASTY - SURE):
            return
        target = min(readings.output, self.home, key=lambda place: abs(place - 0.5))
        if gains := self._gains(guess, target):
            self.guess = guess
            self.loop = loop = SoftLoop(gains, readings.output, self._first_hold)
            loop.target = target
            self.dither = Dither(loop, pulses.size, pulses.unanswered, self._rate, self._random)
            self._stall = ProbeStallDetector(
                min(pulses.size, max(2 * pulses.unanswered, _MOST_FRICTION)), pulses.width
            )

    def _hold(self, loop: SoftLoop, output: float, sent: float) -> float:
        dither, guess = self.dither, self.guess
        assert dither and guess and self._stall
        shortfall = self._wanted - sent
        command = loop.command(output, shortfall if abs(shortfall) > 1e-9 else 0.0)
        dither.mean += min(loop.gains.crossover / 4, 0.02) * (sent - dither.mean)
        if self.drifting:
            self._drift(loop, dither.mean, guess.sign)
        elif self.homing:
            _approach(loop, self.home)
        if self.dithering:
            command += dither.level()
        self.problem = self._stall.check(output, command, self.dithering * dither.size, loop, guess)
        return command

    def _drift(self, loop: SoftLoop, mean: float, sign: float) -> None:
        """Move the target to where both the command and the output have room for a dither."""
        relief, inwards = sign * _inwards(mean, _MIDDLE), _inwards(loop.target, _MIDDLE)
        if relief:
            way = relief if _inwards(loop.target, _MIDDLE + 0.02) != -relief else 0.0
        else:
            way = inwards if sign * _inwards(mean, _MIDDLE + 0.05) != -inwards else 0.0
        self._unmoved += 1
        if way and _approach(loop, float(way > 0)):
            self._unmoved = 0


def _approach(loop: SoftLoop, goal: float) -> bool:
    """Move the target towards `goal`, and say so, unless the output is lagging behind."""
    way = goal - loop.target
    if math.copysign(1.0, way) * (loop.target - loop.output) >= _LAG:
        return False
    speed = min(_DRIFT * loop.gains.crossover * loop.gains.compliance, _FASTEST_DRIFT)
    loop.target += min(max(way, -speed), speed)
    return True


def _inwards(place: float, margin: float) -> float:
    """The way from a limit that is nearer than `margin`: 1, −1, or 0 if neither is."""
    return float(place < margin) - float(place > 1 - margin)
