"""Close a gap on the model with the least error within the limits, by a bank of laws.

All the responses are maps from the state, worked out once for each design. The state is the
recent outputs and then the past commands, each less what the course would have.
"""

import math
from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.control.law import CommandLimits
from l1_adaptive_ros.control.lqr import state_space
from l1_adaptive_ros.model.arx import Array, Model

BRAKING = 0.8  # of the room: the rest is the feedback's, in case the plant is heavier
LEAST_ROOM = 0.05  # of the range, so that a setpoint near a limit is still approached
_OCTAVES = 9
# A rung is checked at these samples, and a push may last for these.
_TIMES = np.array([*range(8), *(k << octave for octave in range(1, _OCTAVES + 1) for k in (4, 6))])
_PUSHES = np.array([0, 1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 127])
_SPANS = np.gradient(_TIMES.astype(float))
_CONSTRAINT_POWER = 4
_LONGEST_RAMP = 1e9
_PAST = 10  # ranges past the limit, so that the feedback does not take a full push back
_NEARLY = 1.01


class Responses:
    """What each law of the bank, or rung, would do from a state. The briskest comes first."""

    def __init__(self, model: Model, gains: Array) -> None:
        self._n = max(len(model.a), 1)
        with np.errstate(all="ignore"):
            self._tails = _tails(model, gains)
            self._drifts, self._steps, self._ramps = _pushes(model)
        self._levels, self._moves = self._tails[:2]
        self._errors = self._tails[2] * _SPANS[:, None, None]

    def accelerations(self, samples: int) -> Array:
        """The output's second differences after a unit step of the command."""
        return np.diff(np.append([0.0, 0.0], self._ramps[:samples, 0]), 3)

    def quickest(self, start: Array, room: CommandLimits) -> tuple[float, bool]:
        """The next command for a step, and whether the briskest rung keeps within the room.

        Of the plans that push towards one limit for some samples and then follow one rung, it
        takes that of least summed error. A full push is given as one past the limit.
        """
        briskest = float(self._levels[0, 0] @ start)
        if self._constraint_ratio(start[:, None], room, briskest > 0, 1)[0, 0] <= 1:
            return briskest, True
        return self._best(start, room, briskest > 0), False

    def blend(self, start: Array, ranks: Sequence[Sequence[Sequence[float]]]) -> tuple[float, bool]:
        """The command of the briskest mix of two rungs within the limits, and if that is the top.

        Each rank holds limits upwards and downwards on the command, its move, the output, its speed
        and its acceleration. Where not all can be kept, the earlier ranks go first.
        """
        tails = (self._tails.reshape(-1, len(start)) @ start).reshape(self._tails.shape[:3])
        peaks = np.stack([tails.max(axis=1), -tails.min(axis=1)])
        ratios = np.fmin((peaks / np.array(ranks)[..., None]).max(axis=(1, 2)), np.inf)
        if ratios[:, 0].max() <= 1:
            return float(tails[0, 0, 0]), True
        ratio = np.zeros(ratios.shape[1])
        for each in ratios:
            ratio = np.fmax(ratio, each / max(1.0, _NEARLY * float(each[ratio <= 1].min())))
        rung, commands = int((ratio <= 1).argmax()), tails[0, 0]
        if not rung or not ratio[rung - 1] < math.inf:
            return float(commands[rung]), False
        share = (1 - ratio[rung]) / (ratio[rung - 1] - ratio[rung])
        return float(commands[rung] + share * (commands[rung - 1] - commands[rung])), False

    def _best(self, start: Array, room: CommandLimits, upwards: bool) -> float:
        last = float(start[self._n])
        gap = (room.high if upwards else room.low) - last
        ramp = max(math.ceil(min(_LONGEST_RAMP, abs(gap) / room.step)), 1)
        rise = self._ramps[_PUSHES] - self._ramps[np.maximum(_PUSHES - ramp, 0)]
        states = (self._drifts @ start + self._steps * last + rise * (gap / ramp)).T
        errors = np.abs(states[0])
        pushing = np.cumsum(np.diff(_PUSHES) * (errors[1:] + errors[:-1]) / 2)
        costs = np.abs(self._errors @ states).sum(axis=0) + np.append(0.0, pushing)
        costs *= np.maximum(self._constraint_ratio(states, room, upwards), 1.0) ** _CONSTRAINT_POWER
        rung, push = divmod(int(np.fmin(costs, np.inf).argmin()), len(_PUSHES))
        if not push:
            return float(self._levels[0, rung] @ start)
        if ramp > 1:
            return last + gap / ramp
        return last + gap + _PAST * (room.high - room.low) * (1 if upwards else -1)

    def _constraint_ratio(
        self, states: Array, room: CommandLimits, upwards: bool, rungs: int | None = None
    ) -> Array:
        """For each rung and each state, the greatest share of the room that its commands take."""
        least = LEAST_ROOM * (room.high - room.low)
        above = max(room.high, least) * (1 if upwards else BRAKING)
        below = max(-room.low, least) * (BRAKING if upwards else 1)
        levels = self._levels[:, :rungs] @ states
        constraint_ratio = np.maximum(levels.max(axis=0) / above, levels.min(axis=0) / -below)
        if math.isfinite(room.step):
            moves = np.abs(self._moves[:, :rungs] @ states).max(axis=0)
            constraint_ratio = np.maximum(constraint_ratio, moves / room.step)
        return np.asarray(constraint_ratio)


def _tails(model: Model, gains: Array) -> Array:
    """By time and rung, the maps from a state to the command, its move, and the output's motion."""
    plant, push = state_space(model)
    closed = plant - push[:, None] * gains[:, None, :]
    powers = [np.broadcast_to(np.eye(len(push)), closed.shape)]
    for _ in range(7):
        powers.append(powers[-1] @ closed)
    pair = np.stack([powers[4], powers[6]])
    for _ in range(_OCTAVES):
        pair = pair @ pair
        powers += list(pair)
    ahead = np.array(powers)
    levels = -(gains[:, None, :] @ ahead)[:, :, 0]
    moves = levels - ahead[:, :, max(len(model.a), 1)]
    change = closed - powers[0]
    speeds, bends = ((x[:, :1] @ ahead)[:, :, 0] for x in (change, change @ change))
    return np.stack([levels, moves, ahead[:, :, 0], speeds, bends])


def _pushes(model: Model) -> tuple[Array, Array, Array]:
    """The state after each push: from a start, from a unit step, and, by sample, from a ramp."""
    plant, push = state_space(model)
    powers, leap = np.eye(len(push))[None], plant
    while len(powers) <= _PUSHES[-1]:
        powers, leap = np.concatenate([powers, powers @ leap]), leap @ leap
    pulses = powers @ push
    steps = np.cumsum(pulses, axis=0) - pulses
    return powers[_PUSHES], steps[_PUSHES], np.cumsum(steps, axis=0)
