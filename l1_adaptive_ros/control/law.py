"""What every control law offers, and the history of signals that each one needs."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Estimate, Quality, Sample, Tracking
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.model.window import RunningPeak
from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.envelope import Envelope


class CommandLimits(NamedTuple):
    """The command's limits, as deviations, and its greatest move in one period."""

    low: float
    high: float
    step: float

    @staticmethod
    def of(settings: Settings) -> "CommandLimits":
        """The room that these settings leave."""
        limits, zero = settings.limits, settings.operating_point.command
        low, high = (limit - zero for limit in limits.command_range)
        return CommandLimits(low, high, (limits.command_rate or math.inf) * settings.sample_period)


class Law(ABC):
    """Each period: `observe` or `skip`, perhaps `aim` and `command`, then `record` or `revise`.

    Courses, motions and envelopes are in the plant's units. Every other signal is a deviation from
    the operating point. Histories run from newest to oldest, and leave out the feed-forward.
    """

    previews = False  # whether it plans on the model, and so can use more than a course's target

    def __init__(self, prior: Prior, settings: Settings) -> None:
        self.estimate = Estimate(tuple(prior.guess.tolist()))
        self.room = CommandLimits.of(settings)
        self.cuts = 0
        self.was_cut = False
        self.restrained = False  # the limits made the last `command` gentler than the law's own
        self.number = -1
        self.feedforward = 0.0  # added to `command` by the caller, and in every command it reports
        self._prior, self._settings = prior, settings
        self._recorded_feedforward = 0.0
        self._aims: list[float] = []  # the targets from `delay` samples ahead to the last sample
        self._n, self._m, self._delay = prior.outputs, prior.commands, prior.delay
        self._constant = [1.0] * prior.has_offset
        self._minus_outputs = [0.0] * (self._n + self._delay)
        self._commands = [0.0] * (self._m + self._delay - 1)
        self._references = [0.0] * self._delay
        self._sure_outputs = self._sure_commands = 0  # how many of the newest can be trusted
        self._fresh = True
        self._errors = RunningPeak(settings.estimator.window)
        self._regulating = False
        self._tracking: Tracking | None = None

    @property
    @abstractmethod
    def model(self) -> Model:
        """The estimate in use as a·y = b·u, without its constant."""

    @abstractmethod
    def command(self, reference: float, previous: float) -> float:
        """The command wanted now, after `previous`. The caller still enforces the limits."""

    @abstractmethod
    def should_wait_for(self, sample: Sample) -> bool:
        """Whether this period's command is better given after the estimator has seen `sample`."""

    @abstractmethod
    def _regressor(self) -> list[float]:
        """φ for the output that is about to come."""

    def adopt(self, estimate: Estimate) -> None:
        """Use this estimate from now on. It may come at any point of a period."""
        self.estimate = estimate

    def retune(self, settings: Settings) -> None:
        """Follow a change of the limits or of the roughness."""
        self.room, self._settings = CommandLimits.of(settings), settings

    def envelope(self) -> Envelope:
        """The limits of a move that begins now."""
        limits, period = self._settings.limits, self._settings.sample_period
        rate = limits.output_rate or math.inf
        speed = min(rate, limits.reference_rate or math.inf) * period
        most = (limits.output_acceleration or math.inf) * period**2
        return Envelope(
            speed=speed,
            cruise=rate * period if self._settings.control.noise else math.inf,
            acceleration=most,
            rise=most,
            fall=most,
            lead=self._delay - 1,
            delay=self._delay,
            horizon=self._delay + 1,
        )

    def start(self, output: float) -> None:
        """Begin a move from rest at this output, in the plant's units."""
        self._aims = [output] * (self._delay + 2)

    def departure(self) -> Motion:
        """Before `aim`: the planned motion now, from which a new move starts."""
        last, before = self._aims[:2]
        return Motion(last - (self._delay - 1) * (last - before), last - before)

    def aim(self, course: Course) -> None:
        """Take this period's course, and advance the plan."""
        self._aims.insert(0, course.target)
        self._aims.pop()

    def motions(self) -> tuple[Motion, Motion]:
        """After `aim`: the planned motion now, and at the next sample."""
        aims = self._aims
        *_, second, after, now, before = [2 * aims[0] - aims[1], *aims]
        return Motion.through(before, now, after), Motion.through(now, after, second)

    def next_output(self) -> float:
        """After `aim`: the planned output at the next sample."""
        return self._aims[-3]

    @property
    def deviation(self) -> float:
        """After `observe`: how far the output is from where the plan had it."""
        return -self._minus_outputs[0] - self._references[-1]

    @property
    def fed_back(self) -> float:
        """The part of `deviation` that the feedback answers."""
        return self.deviation

    @property
    def peak(self) -> float:
        """p: the largest recent error."""
        return self._errors.peak

    @property
    def knows_outputs(self) -> bool:
        """Whether every output that the law needs was measured."""
        return self._sure_outputs >= self._n

    @property
    def knows_command(self) -> bool:
        """Whether the last command is known."""
        return self._sure_commands > 0

    @property
    def last_command(self) -> float:
        """The last command recorded or assumed."""
        return self._commands[0] + self._recorded_feedforward

    def observe(self, output: float, on_time: bool = True) -> Sample:
        """Take the next output, and return the sample that it completes."""
        if self._fresh:
            self._minus_outputs = [-output] * len(self._minus_outputs)
            self._fresh = False
        self._sure_outputs += 1
        if not on_time:  # nor will the command that answers it be
            self._sure_outputs, self._sure_commands = 0, -1
        outputs, commands = self._sure_outputs, self._sure_commands
        if outputs >= len(self._minus_outputs) and commands >= len(self._commands):
            quality = Quality.WHOLE
        elif outputs > commands > self.number >= 0:  # nothing is missing since the start
            quality = Quality.PADDED
        else:
            quality = Quality.NONE
        return self._advance(quality, output, self._regressor(), 0.0)

    def skip(self) -> Sample:
        """Pass over a lost output. Its prediction stands in for it, but never enters a row."""
        self._sure_outputs = 0
        regressor = self._regressor()
        output = self.estimate.predict(regressor)
        if not abs(output) < 1e100:
            output = 0.0
        # p must not miss what the lost error may have been.
        return self._advance(Quality.NONE, output, regressor, self.estimate.allowance(self.peak))

    def break_history(self) -> None:
        """Start again from the next output, after a long gap or a jump of the clock."""
        self._fresh = True
        self._sure_outputs = self._sure_commands = 0
        self._commands = [self._commands[0]] * len(self._commands)

    def assume_rest(self) -> None:
        """Take a first output within the bound as noise, and the time before it as rest."""
        if abs(self._minus_outputs[0]) <= self.estimate.bound:
            self._minus_outputs[1:] = [0.0] * (len(self._minus_outputs) - 1)

    def assume_command(self, command: float) -> None:
        """Fill the unknown part of the command history."""
        for age in range(max(self._sure_commands, 0), len(self._commands)):
            self._commands[age] = command - self._recorded_feedforward

    @abstractmethod
    def steady_command(self) -> float:
        """The constant command that, by the estimate, explains the latest output."""

    def histories(self) -> tuple[Array, Array]:
        """The recent outputs and commands."""
        return -np.array(self._minus_outputs), np.array(self._commands)

    def record(self, command: float, reference: float) -> None:
        """Note this period's command, and the output wanted `delay` samples from now."""
        self._recorded_feedforward = self.feedforward
        self._commands.insert(0, command - self.feedforward)
        self._commands.pop()
        self._sure_commands += 1
        self._references.insert(0, reference)
        self._references.pop()
        if reference:
            self._regulating = False

    def revise(self, command: float | None) -> None:
        """Correct the last command to the one really applied. None: it is not known."""
        if command is None:
            self._sure_commands = 0
        else:
            self._commands[0] = command - self._recorded_feedforward

    def _advance(
        self, quality: Quality, output: float, regressor: list[float], doubt: float
    ) -> Sample:
        self.number += 1
        reference, errors = self._references[-1], self._errors
        sample = Sample(
            self.number,
            quality,
            output,
            reference,
            errors.peak,
            self._regulating,
            regressor,
            self._tracking,
        )
        errors.push(min(abs(output - reference) + doubt, 1e100))
        self._minus_outputs.insert(0, -output)
        self._minus_outputs.pop()
        return sample
