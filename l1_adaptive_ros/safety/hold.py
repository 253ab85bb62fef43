"""The constant command that leaves a plant where it is.

The last command will not do, for in a move it is an overdrive. The model's steady command will
not do either, for it knows no load and its gain may be wrong. So the load is read off the past.
Each stretch gives an interval for it: narrow where the plant rested, whatever the model, and wide
where it moved. The newest stretches count, back to the first that disagrees with them.
"""

import math
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.control.law import CommandLimits, Law
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Health
from l1_adaptive_ros.safety.answer import StallDetector
from l1_adaptive_ros.safety.history import (
    GAIN_DOUBT,
    Balance,
    History,
    Past,
    plausible,
    taper,
    with_fitted_gain,
)

_LENGTHS = (4, 16, 64, 256)
_LEAST_STRETCHES = 6  # of one length, to tell their noise
_MOTION_DOUBT = 2.0  # the model may be wrong about a move by this much of it
_NOISE_DOUBT = 5.0  # median differences between stretches: about five standard deviations
_INTEGRATING_LAG = 1000.0
_LASTING = 64
_NEAR_LIMIT = 0.02  # of the range


class Hold:
    """Signals are deviations."""

    def __init__(
        self, law: Law, first_guess: Model, history: History, watch: StallDetector
    ) -> None:
        self._law, self._history, self._watch = law, history, watch
        self._guess = first_guess

    def command(self, output: float, target: float | None) -> float:
        """The command for a plant last seen at `output`, and driven to `target`. May be NaN."""
        law, watch = self._law, self._watch
        # While a push goes unanswered, neither the data nor what is learned from them is true.
        suspect = watch.is_suspicious or law.estimate.health is Health.FALSIFIED
        past = self._history.past(without=watch.doubtful if suspect else 0)
        learned = replace(watch.model if suspect else law.model, offset=self._guess.offset)
        with np.errstate(all="ignore"):  # wild signals may overflow
            balances = plausible((self._guess, with_fitted_gain(self._guess, past), learned), past)
            if not balances:
                return math.nan
            balance = min(balances, key=lambda balance: abs(balance.slope))
            slope = _least_slope(balances, Balance(self._guess))
            if target is not None and not suspect and len(past.outputs):
                output = _resting_level(balance.model, past, law.last_command, target)
            expected = balance.model.offset / balance.gain
            return slope * output - _load(_stretches(balance, slope, past, law.room), expected)


def _least_slope(balances: list[Balance], guess: Balance) -> float:
    """Too little slope lets a plant sink back towards its last rest. Too much drives it on, and
    an integrator for ever. Even a refuted guess caps it, for no gain makes an integrator a lag."""
    slopes = [0.0 if b.lag > _INTEGRATING_LAG else b.slope for b in (guess, *balances)]
    slopes[0] *= GAIN_DOUBT
    return 0.0 if min(slopes) < 0 < max(slopes) else min(slopes, key=abs)


def _resting_level(model: Model, past: Past, command: float, target: float) -> float:
    """Where the commands already sent take the output.

    It is kept between the target and an older output, so that no wild sample can decide it.
    """
    rest = len(model.a) + len(model.b) + model.delay
    outputs = [*past.outputs[::-1][:rest], *[past.outputs[0]] * rest]
    commands = [command, *past.commands[::-1][:rest], *[past.commands[0]] * rest]
    older = outputs[1]
    for age in reversed(range(model.delay)):
        pushed = np.dot(model.b, commands[age : age + len(model.b)])
        outputs.insert(0, pushed - np.dot(model.a, outputs[: len(model.a)]) + model.offset)
    return float(np.median([outputs[0], older, target]))


def _stretches(balance: Balance, slope: float, past: Past, room: CommandLimits) -> Array:
    """A row of loads and a row of their doubts, by the age of each stretch's first sample."""
    outputs, commands = past
    if len(outputs) < 2:
        return np.empty((2, 0))
    levels = np.concatenate([outputs[:1], outputs[:-1]])  # so that the newest is only motion
    motion = balance.spent(outputs) - balance.slope * levels
    acting = balance.acting(commands)
    margin = _NEAR_LIMIT * np.nan_to_num(room.high - room.low, posinf=0.0)
    at_limit = (commands < room.low + margin) | (commands > room.high - margin)
    spare = slope * levels + motion - acting
    signals = np.array([spare, motion, acting - commands, at_limit, commands])
    stretches = [np.empty((3, 0))]
    for length in _LENGTHS:
        if length > len(outputs):
            break
        hop = length // 2
        windows = np.lib.stride_tricks.sliding_window_view(signals, length, axis=1)[:, ::-hop]
        loads, moved, lagging, saturated, pushes = windows @ taper(length)
        if len(loads) < _LEAST_STRETCHES:
            break
        noise = _NOISE_DOUBT * np.median(np.abs(loads[2:] - loads[:-2]))
        # In a move, the mean motion may pass through 0. A rest has quiet neighbours too.
        unrest = np.concatenate([[0.0], np.abs(moved) + np.abs(lagging), [0.0]])
        doubts = _MOTION_DOUBT * np.max([unrest[:-2], unrest[1:-1], unrest[2:]], axis=0) + noise
        if length < _LASTING:  # the answer to a new command, or to full command, may only be late
            doubts += _MOTION_DOUBT * np.abs(pushes - np.append(pushes[2:], pushes[-2:]))
            doubts[saturated > 0.5] = np.inf
        stretches.append(np.array([length + hop * np.arange(len(loads)), loads, doubts]))
    table = np.hstack(stretches)
    return table[1:, np.argsort(table[0], kind="stable")]


def _load(stretches: Array, expected: float) -> float:
    """The model's own load, unless the past rules it out: the more firmly, the less of it stays."""
    loads, doubts = stretches
    lows, highs = np.maximum.accumulate(loads - doubts), np.minimum.accumulate(loads + doubts)
    agreeing = np.count_nonzero(lows <= highs)
    if not agreeing:
        return expected
    low, high = float(lows[agreeing - 1]), float(highs[agreeing - 1])
    if low <= expected <= high:
        return expected
    gap = min(max(float(loads[doubts[:agreeing].argmin()]), low), high) - expected
    doubt = abs(gap) - max(low - expected, expected - high)
    return expected + gap - doubt * (doubt / gap)
