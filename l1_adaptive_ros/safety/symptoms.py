"""The signs that the output does not answer a lasting push. Each is one named rule.

All of them leave wide room for a wrong model: they ask for an answer of a small share of the
modelled one, and for a modelled one that stands well clear of what the sensor can resolve.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.sensor import block_means, greatest_noise
from l1_adaptive_ros.safety.history import Balance, Past, taper

STRONG = 0.5  # of the command's reach: past any stiction or dead zone
_RISE_AT_THE_LIMIT = 0.2  # of the reach: enough, if the command can rise no further
_STEADY = 0.05  # of the reach: a command that moves less is constant
LEAST_ANSWER = 0.15  # of the modelled one
_CLEAR = 8.0  # a modelled move over the least that can be seen
_SIGMAS = 4.5
_BLOCK = 8
_LONGEST_WINDOW = 256
_INTEGRATING_LAG = 100.0
_RUNAWAY = 4.0  # growth of the error in half a window
_EVEN = 0.97  # a move over the one before it: the output is not slowing
_LONGEST_APPROACH = 2000  # samples


class Push(NamedTuple):
    """A command that has long been on one side. Signals are deviations."""

    side: float  # +1 or −1: the way that the output should go
    samples: int
    command: float  # the recent mean of what was sent
    neutral: float  # the command of a drive that is off
    reach: float  # from neutral to the farther limit; 0 without limits
    reversible: bool  # the drive pushes both ways, as a joint's does and a heater's does not
    at_limit: bool
    start: float  # the output when the push began
    error: float  # the recent mean of reference − output


class Evidence:
    """What the last `window` samples show, judged by a model from before the push."""

    def __init__(
        self, push: Push, past: Past, balance: Balance, guess: Balance, window: int, accuracy: float
    ) -> None:
        self.push, self.past, self.balance = push, past, balance
        self.load = guess.model.offset / guess.gain
        self.integrates = min(balance.lag, guess.lag) >= _INTEGRATING_LAG
        self.window = min(window, _LONGEST_WINDOW, len(past.outputs))
        self.third = min(push.samples, len(past.outputs)) // 3
        self.recent = past.outputs[-self.window :]
        self.level = float(self.recent.mean())
        self.noise = greatest_noise(self.recent)
        self.band = _SIGMAS * self.noise / math.sqrt(_BLOCK)  # of the mean of a block
        self.way = push.side * math.copysign(1.0, balance.gain)  # that the command should go
        self._accuracy = accuracy

    @cached_property
    def resolution(self) -> float:
        """One count of the sensor, if the past shows it. Else 0."""
        steps = np.abs(np.diff(self.past.outputs))
        steps = steps[steps > 0]
        if len(steps) < 3 or np.partition(steps, 2)[2] > 1.001 * steps.min():
            return 0.0
        return float(steps.min())

    @cached_property
    def still(self) -> int:
        """For how many samples the output has been at its present level, but for noise."""
        misses = self.past.outputs[::-1] - (self.level if self.noise else self.recent[-1])
        moved = np.abs(misses) > _SIGMAS * self.noise
        if self.noise:
            means = np.convolve(misses, np.full(_BLOCK, 1 / _BLOCK), "valid")
            moved[_BLOCK - 1 :] |= np.abs(means) > self.band
        return int(np.argmax(moved)) if moved.any() else len(moved)

    @cached_property
    def force(self) -> float:
        """The push from neutral: as it was applied, unless feedback says that none of it was."""
        push = self.push
        sent = self.way * (push.command - push.neutral)
        applied = self.way * (float(self.past.commands[-self.window :].mean()) - push.neutral)
        return applied if applied > _STEADY * sent else sent

    @cached_property
    def moves(self) -> tuple[float, float]:
        """The output's two latest moves towards the reference, each over a third of the push."""
        first, middle, last = block_means(self.past.outputs, self.third)[-3:]
        return self.push.side * (middle - first), self.push.side * (last - middle)

    def would_show(self, commands: Array) -> bool:
        """Whether the model's answer to these commands could not be missed."""
        least = _CLEAR * max(self.band, self.resolution / 2, self._accuracy)
        if not (self.noise or self.resolution):  # the sensor may be coarse, and not have shown it
            slope = abs(self.balance.slope)
            final = abs(float(commands[-1])) / slope if slope else math.inf
            least = max(least, min(abs(self.push.error), final) / 4)
        return not abs(self.balance.responses(commands)[-1]) <= least

    def share(self, base: float) -> float:
        """The most of the push that can have reached the plant, if `base` was there without it."""
        balance, weights = self.balance, taper(self.window)
        outputs = self.past.outputs[-self.window - len(balance.a) :]
        spent = float(balance.spent(outputs)[-self.window :] @ weights)
        doubt = self.noise * float(np.linalg.norm(np.convolve(weights, balance.a)))
        return (self.way * (spent - base) + 3 * doubt / abs(balance.gain)) / self.force


def is_unanswered(evidence: Evidence) -> str:
    """What the output does in place of answering. Empty if no rule finds fault with it."""
    unseen = max(2 * evidence.band, evidence.resolution)  # such an error asks for no answer
    if abs(evidence.push.error) <= unseen or evidence.force <= 0:
        return ""
    if _never_moved(evidence):
        return "the output does not move"
    if _stopped_dead(evidence):
        return "the output has stopped dead"
    if _keeps_coming(evidence):
        return ""
    if _gains_nothing(evidence) or _only_drifts(evidence) or _falls_away(evidence):
        away = evidence.push.side * (evidence.push.start - evidence.level) > 2 * evidence.band
        return "the output has gone the other way" if away else "the output does not follow"
    return ""


def _never_moved(evidence: Evidence) -> bool:
    """The command rose by much, and the output is where it was before."""
    push, still, commands = evidence.push, evidence.still, evidence.past.commands
    if still < evidence.window:
        return False
    # With noise, a slow move hides for some samples, so the first ones give no honest base.
    base = float(commands[-still:][: _BLOCK if evidence.noise else 1].mean())
    if still == len(commands):  # what acted before is only assumed, and may have been this push
        if 0.75 < evidence.share(push.neutral + evidence.load) < 1.33:
            return False
        base = float(commands[0])
    rise = evidence.way * (push.command - base)
    needed = _RISE_AT_THE_LIMIT if push.at_limit else STRONG
    # Without limits, only the past says what a strong command is.
    reach = push.reach or float(np.abs(commands - push.neutral).max())
    return rise > needed * reach and evidence.would_show(commands[-still:] - base)


def _stopped_dead(evidence: Evidence) -> bool:
    """The output ran at an even speed under an even command, and stopped without slowing."""
    push, (outputs, commands) = evidence.push, evidence.past
    if evidence.still < evidence.window or evidence.balance.lag < 3:
        return False
    if evidence.share(evidence.balance.slope * push.start) > 0.8:
        return False
    end = len(outputs) - evidence.still - 1
    travel = abs(evidence.level - push.start)
    least = max(10 * evidence.noise, 3.5 * evidence.resolution, 0.02 * travel)
    for length in (1, 2, 4, 8, 16, 32, 64):
        if end < 3 * length:
            break
        moves = push.side * np.diff(outputs[end - 3 * length : end + 1 : length])
        if moves.min() > least and np.abs(np.diff(np.log(moves))).max() < 0.35:
            # Friction also stops a loaded joint so, just short of its goal.
            near = _CLEAR * max(3.5 * evidence.resolution, moves[-1] / length)
            is_even = np.ptp(commands[end - 3 * length + 1 :]) <= _STEADY * push.reach
            return bool(is_even and abs(push.error) > near)
    return False


def _keeps_coming(evidence: Evidence) -> bool:
    """The output nears the reference at an even pace, as under a drive's own slew limit."""
    before, latest = evidence.moves
    needed = abs(evidence.push.error) * evidence.third / _LONGEST_APPROACH
    return before > max(evidence.band, needed) and latest + 2 * evidence.band > _EVEN * before


def _gains_nothing(evidence: Evidence) -> bool:
    """The output does no better than with the drive off, and the law has nothing more to try."""
    push, balance = evidence.push, evidence.balance
    if not (push.at_limit or _runs_away(evidence) or _has_given_up(evidence)):
        return False
    advance = push.side * (evidence.level - push.start)
    if not evidence.integrates and advance > LEAST_ANSWER * abs(push.error):
        return False
    # A joint's fitted integrator may be slightly unstable, and bearing its weight is no answer.
    stands = push.reversible and evidence.integrates and evidence.still >= evidence.window
    if balance.is_unstable and advance > 0 and not stands:  # left alone, it would not have stayed
        return False
    if not evidence.share(balance.slope * push.start) < LEAST_ANSWER:
        return False
    unpowered = evidence.share(push.neutral + evidence.load) < LEAST_ANSWER
    if not (stands or unpowered or _collapsed(evidence)):
        return False
    return evidence.would_show(np.full(min(push.samples, 4 * _LONGEST_WINDOW), evidence.force))


def _collapsed(evidence: Evidence) -> bool:
    """By what far higher outputs used to take, this one needs hardly any of the push.

    That holds also if the model's steady gain is wrong, which the law itself need not notice.
    """
    push, level = evidence.push, evidence.level
    outputs, commands = (block_means(signal[: -push.samples], _BLOCK) for signal in evidence.past)
    higher = push.side * outputs > 2 * abs(level)
    if higher.sum() < 4:
        return False
    needed = level * float(np.median(commands[higher] / outputs[higher]))
    return evidence.way * (needed - push.neutral) < LEAST_ANSWER * evidence.force


def _only_drifts(evidence: Evidence) -> bool:
    """From rest, the output has come less than half way, and only at a crawl: a load's work.

    Speeds are compared, because a first guess is far surer of them than of where they end.
    """
    push, (outputs, commands) = evidence.push, evidence.past
    come = push.side * evidence.level
    if not push.at_limit or len(outputs) > push.samples + 2 * _BLOCK:
        return False
    if not (abs(outputs[0]) < LEAST_ANSWER * come and come < abs(push.error)):
        return False
    modelled = evidence.balance.responses(commands - commands[0])

    def fastest(signal: Array, length: int) -> float:
        return float((push.side * (signal[length:] - signal[:-length])).max())

    return any(fastest(outputs, n) < LEAST_ANSWER * fastest(modelled, n) for n in (1, 2, 4, 8))


def _falls_away(evidence: Evidence) -> bool:
    """An unstable model explains any runaway, but one that full command does not slow is lost."""
    push, balance, (before, latest) = evidence.push, evidence.balance, evidence.moves
    if not (push.at_limit and balance.is_unstable):
        return False
    beyond_reach = evidence.way * (balance.slope * evidence.level - push.command) > 0
    return beyond_reach and before < -evidence.band and latest < _EVEN * before


def _runs_away(evidence: Evidence) -> bool:
    """Nothing but a missing limit lets the error grow so fast for so long."""
    push, recent = evidence.push, evidence.recent
    first, middle, last = push.side * (push.start - recent[[0, len(recent) // 2, -1]])
    return not push.reach and last > _RUNAWAY * middle and middle > _RUNAWAY * abs(first)


def _has_given_up(evidence: Evidence) -> bool:
    """A law without an integrator has settled, with the output no nearer than if left alone."""
    push, balance = evidence.push, evidence.balance
    if not balance.slope:
        return False
    commands = evidence.past.commands[-evidence.window :]
    half = len(commands) // 2
    growth = abs(float(commands[half:].mean() - commands[:half].mean()))
    unpowered = (push.neutral + evidence.load) / balance.slope
    gained = push.side * (evidence.level - unpowered)
    asked = gained + abs(push.error)
    settled = growth <= _STEADY / 2 * evidence.force
    return settled and asked > 0.2 * abs(push.error) and gained < LEAST_ANSWER * asked
