"""One joint, from open-loop pulses to a soft loop with a dither."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.tuning.probe.balance import CommandBalance, Spending
from l1_adaptive_ros.tuning.probe.bank import Guess, ModelBank
from l1_adaptive_ros.tuning.probe.brake import Brake
from l1_adaptive_ros.tuning.probe.dither import ALARM, Dither, strain
from l1_adaptive_ros.tuning.probe.pulses import Pulses
from l1_adaptive_ros.tuning.probe.readings import Readings
from l1_adaptive_ros.tuning.probe.route import Route
from l1_adaptive_ros.tuning.probe.scales import RateLimits
from l1_adaptive_ros.tuning.probe.slack import Slack
from l1_adaptive_ros.tuning.probe.slew import SlewSearch
from l1_adaptive_ros.tuning.probe.soft_loop import Gains, SoftLoop, choose_gains
from l1_adaptive_ros.tuning.probe.stall import ProbeStallDetector

SURE, _HASTY = 25.0, 6.0  # evidence for the sign: at leisure, and when there is no time for more
_NO_TIME = 0.2  # a hurry
_LONGEST_REFIT = 100
_NOVEL, _FADING, _LEAST_STRAIN = 1.25, 0.97, 0.05
_MOST_FRICTION = 0.04  # of a plant that never came to rest to show it
_EDGE = 0.05  # a plant that began nearer than this to a limit is not brought all the way back
_RAMP = 0.6  # of a drive's slew limit: the rest is the loop's
_RESTED = 30
_FOLLOWING = 0.1  # of each command of another law, that enters the loop's holding command
_STUCK = 6  # samples of rest, after which friction may hide any part of the command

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
        self,
        output: float,
        hold: float,
        limits: RateLimits,
        joints: int,
        batch: int,
        random: np.random.Generator,
    ) -> None:
        """`batch`: the samples between two looks for a slew limit."""
        self.readings = Readings(output)
        self.pulses = Pulses(hold, limits, self.readings, random)
        self.guess: Guess | None = None  # the model behind the loop
        self.loop: SoftLoop | None = None
        self.dither: Dither | None = None
        self.dithering = self.drifting = True
        self.sweeping = self.homing = False
        self.origin = output
        self.home = min(max(output, _EDGE), 1 - _EDGE)
        self.problem = ""
        self._limits, self._random = limits, random
        self._bank = ModelBank(joints)
        self._balance = CommandBalance(output, hold)
        self._slack = Slack(hold)
        self._slews = SlewSearch(output, hold)
        self._batch = batch
        self.slew = math.inf  # the greatest step of the command that the drive follows
        self._known_strain = 0.0  # the greatest that the model has seen lately
        self._route: Route | None = None
        self._stall: ProbeStallDetector | None = None
        self._brake: Brake | None = None
        self._wanted = self.first_hold = hold
        self.friction = 0.0
        self._age = self._since_fit = 0
        self._runs_away = self._quick = False

    @property
    def is_trusted(self) -> bool:
        """Whether the loop is closed, and the plant answers it as it should."""
        return bool(self.loop and not (self.problem or self._runs_away))

    @property
    def at_rest(self) -> bool:
        """After `brake`: whether the braking is over."""
        return self._brake is None or self._brake.at_rest

    @property
    def resting_command(self) -> float:
        """The command that leaves the plant where it is, as far as that is known."""
        loop, output = self.loop, self.readings.output
        # Against a plant that has stopped answering, the loop has wound up.
        if not (loop and self.guess and self.is_trusted):
            return self.first_hold
        # A plant that settles by itself is left to settle at its target, clear of the dither.
        settles = self._balance.spending().position * self.guess.sign > 0
        near = min(max(output, loop.output - _EDGE), loop.output + _EDGE)  # it may be a glitch
        command = self._balance.holding(loop.target if settles else near)
        if not self.dithering and self.readings.still > _RESTED:  # the load may have changed
            command = min(max(command, loop.hold - self.friction), loop.hold + self.friction)
        return min(max(command, 0.0), 1.0)

    def observe(self, output: float, commands: Sequence[float]) -> None:
        """Learn from an output, and the commands of the period before it: this joint's first."""
        readings = self.readings
        readings.push(output, calm=self.loop is None)
        # With no dither, a closed loop's data show the law and not the plant.
        self._bank.push(output, commands, learn=self.dithering)
        direction = float(readings.speed > 0) - float(readings.speed < 0)
        # A rest among the first pulses speaks for the user's holding command.
        telling = self.loop is None or (self.dithering and readings.still < _STUCK)
        self._balance.push(output, direction, commands[0], telling)
        self._seek_slew(output, commands[0])
        if self.dithering:
            self._slack.push(commands[0], 0.0 if self._sweeps else self.pulses.unanswered)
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

    def watch(self, output: float, commands: Sequence[float]) -> None:
        """`step` while another law drives the plant, so that the loop can take over at any time."""
        self.observe(output, commands)
        loop = self.loop
        assert loop
        loop.command(output, 0.0, integrate=False)
        loop.target, loop.pace = loop.output, 0.0
        loop.hold += _FOLLOWING * (commands[0] - loop.hold)
        self._wanted = commands[0]

    def spending(self) -> Spending:
        """What the command has been spent on."""
        return self._balance.spending()

    def brake(self) -> None:
        """End the probing. From now on, `step` brings the plant to rest and holds it."""
        if self.loop and not self._brake:
            hold, self.dithering = self.resting_command, False
            self._brake = Brake(self.loop, self.readings, hold, self._limits.acceleration)

    @property
    def overdue(self) -> float:
        """From 1 up, a new model is due: often while it is young, or on new ground."""
        if self.loop is None:
            return self.readings.has_moved * self._since_fit / (2 if self._haste > 0.1 else 6)
        if strain(self.loop) > min(_NOVEL * self._known_strain, ALARM):
            return self._since_fit / 4
        return self._since_fit / min(2 + self._age // 5, _LONGEST_REFIT)

    def rethink(self) -> None:
        """Fit the rough model again, and close the loop or retune it. It takes milliseconds."""
        self._since_fit = 0
        guess = self._bank.guess(self.readings.quantum)
        if guess is None:
            return
        if self.loop is None:
            self._close(guess)
            return
        self._known_strain = max(strain(self.loop), _FADING * self._known_strain, _LEAST_STRAIN)
        if guess.sign_evidence >= _HASTY and (gains := self._gains(guess, self.loop.target)):
            self.guess = guess
            self.loop.retune(gains)
            spending = self._balance.spending()
            if self.dither:
                self.dither.guess, self.dither.wary = (
                    self._strongest(guess),
                    not spending.is_inertial,
                )
            self._quick = spending.is_quick
            self.friction = max(guess.sign * spending.friction, 0.0)

    def _seek_slew(self, output: float, command: float) -> None:
        if self.homing or self._brake:
            return
        self._slews.push(output, command)
        if self._slews.waiting >= self._batch:
            slew = self._slews.look()
            if slew and self.dither and self.dither.wary:
                self.slew, self.dither.ramp = slew, _RAMP * slew

    def _strongest(self, guess: Guess) -> Guess:
        return replace(guess, b=guess.b / self._slack.shown)

    def _gains(self, guess: Guess, target: float) -> Gains | None:
        room = max(min(target, 1 - target), 0.02)
        return choose_gains(self._strongest(guess), room, self._limits.step)

    def is_grown(self, rounds: int) -> bool:
        """Whether, after at least so many rounds, the dither and the target have come to rest."""
        dither, route = self.dither, self._route
        return bool(
            dither and route and dither.rounds >= rounds and dither.grown and route.unmoved > 20
        )

    def give_up(self) -> None:
        """End the search for an answer."""
        self.problem = UNCLEAR if self.pulses.answered else UNANSWERED

    @property
    def _sweeps(self) -> bool:
        return bool(self.dithering and self.dither and (self.sweeping or self.dither.restrained))

    @property
    def _haste(self) -> float:
        return min(self.readings.hurry / _NO_TIME, 1.0)

    def _close(self, guess: Guess) -> None:
        """Close the loop if the sign is known well enough for the time that is left."""
        pulses, readings = self.pulses, self.readings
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
            self.loop = loop = SoftLoop(gains, readings.output, self.first_hold)
            if math.isinf(min(self._limits.speed, self._limits.acceleration)):
                loop.target = target
            self._route = route = Route(loop, self._limits, self._random)
            sizes = pulses.size, pulses.unanswered
            self.dither = Dither(loop, route, readings, self._strongest(guess), sizes, self._random)
            self._stall = ProbeStallDetector(
                min(pulses.size, max(2 * pulses.unanswered, _MOST_FRICTION)), pulses.width
            )

    def _hold(self, loop: SoftLoop, output: float, sent: float) -> float:
        dither, guess, stall = self.dither, self.guess, self._stall
        assert dither and guess and stall
        shortfall = self._wanted - sent if abs(self._wanted - sent) > 1e-9 else 0.0
        dither.mean += min(loop.gains.crossover / 4, 0.02) * (sent - dither.mean)
        if self._brake:
            command = self._brake.command(shortfall)
        else:
            command = loop.command(output, shortfall) + self._steer(loop, dither.mean, guess.sign)
        dither.brief = self.sweeping
        command += dither.level(self.dithering)
        self.problem = stall.check(output, command, self.dithering * dither.size, loop, guess)
        self._runs_away = stall.runs_away(sent, self.first_hold, loop.speed, guess)
        return command

    def _steer(self, loop: SoftLoop, mean: float, sign: float) -> float:
        """Move the target. Returns the command that friction will take for that."""
        route = self._route
        assert route
        if self.drifting and route.drift(mean, sign, self._quick):
            return 0.0
        if self._sweeps:
            route.sweep(sign)
            friction = min(self.friction, 2 * self.pulses.unanswered)
            return sign * friction * min(max(2 * loop.pace / route.pace, -1.0), 1.0)
        if self.homing:
            route.go_to(self.home)
        else:
            route.stay()
        return 0.0
