"""Drive a noise-free copy of the model to the reference, with the least error within the limits.

A plan pushes towards one limit for some samples, then follows one rung of the ladder. Each period
the plan of least summed error is chosen anew, among those that keep within the limits.
"""

import math
from operator import mul

import numpy as np

from l1_adaptive_ros.control.law import CommandLimits
from l1_adaptive_ros.control.smooth.lqr_bank import state_space
from l1_adaptive_ros.control.smooth.plan import Plan
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design

_OCTAVES = 9
# A rung is checked at these samples, and a push may last for these.
_TIMES = np.array([*range(8), *(k << octave for octave in range(1, _OCTAVES + 1) for k in (4, 6))])
_PUSHES = np.array([0, 1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 127])
_SPANS = np.gradient(_TIMES.astype(float))
_BRAKING = 0.8  # of the room: the rest is the feedback's, in case the plant is heavier
_LEAST_ROOM = 0.05  # of the range, so that a setpoint near a limit is still approached
_CONSTRAINT_POWER = 4
_LONGEST_RAMP = 1e9


class Planner:
    """Chooses the commands of `plan`."""

    def __init__(self, plan: Plan, model: Model, design: Design) -> None:
        self.plan = plan
        self.free = False  # whether the briskest rung is known to keep within the limits
        self._past = max(len(plan.commands) - 1, 1)
        self._briskest = design.lqr_bank[0]
        with np.errstate(all="ignore"):
            self._errors, self._levels, self._moves = _tails(model, np.array(design.lqr_bank))
            self._drifts, self._steps, self._ramps = _pushes(model)

    def command(self, reference: float, room: CommandLimits) -> float:
        """The next command. A full push is given as one past the limit."""
        steady = self.plan.slope * reference
        state = [y - reference for y in self.plan.outputs]
        state += [u - steady for u in self.plan.commands[: self._past]]
        briskest = -float(sum(map(mul, self._briskest, state)))
        if self.free:
            return steady + briskest
        room = CommandLimits(room.low - steady, room.high - steady, room.step)
        start = np.array(state)
        with np.errstate(all="ignore"):  # a plan that overflows loses
            self.free = bool(
                self._constraint_ratio(start[:, None], room, briskest > 0, 1)[0, 0] <= 1
            )
            return steady + (briskest if self.free else self._best(start, room, briskest > 0))

    def _best(self, start: Array, room: CommandLimits, upwards: bool) -> float:
        last = float(start[len(self.plan.outputs)])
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
        return last + gap + (room.high - room.low) * (1 if upwards else -1)

    def _constraint_ratio(
        self, states: Array, room: CommandLimits, upwards: bool, rungs: int | None = None
    ) -> Array:
        """For each rung and each state, the greatest share of the room that its commands take."""
        least = _LEAST_ROOM * (room.high - room.low)
        above = max(room.high, least) * (1 if upwards else _BRAKING)
        below = max(-room.low, least) * (_BRAKING if upwards else 1)
        levels = self._levels[:, :rungs] @ states
        constraint_ratio = np.maximum(levels.max(axis=0) / above, levels.min(axis=0) / -below)
        if math.isfinite(room.step):
            moves = np.abs(self._moves[:, :rungs] @ states).max(axis=0)
            constraint_ratio = np.maximum(constraint_ratio, moves / room.step)
        return np.asarray(constraint_ratio)


def _tails(model: Model, gains: Array) -> tuple[Array, Array, Array]:
    """By time and rung, the maps from a state to the summed error, the command and its move."""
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
    errors = ahead[:, :, 0] * _SPANS[:, None, None]
    return errors, levels, levels - ahead[:, :, max(len(model.a), 1)]


def _pushes(model: Model) -> tuple[Array, Array, Array]:
    """The state after each push: from a start, from a unit step, and, by sample, from a ramp."""
    plant, push = state_space(model)
    powers, leap = np.eye(len(push))[None], plant
    while len(powers) <= _PUSHES[-1]:
        powers, leap = np.concatenate([powers, powers @ leap]), leap @ leap
    pulses = powers @ push
    steps = np.cumsum(pulses, axis=0) - pulses
    return powers[_PUSHES], steps[_PUSHES], np.cumsum(steps, axis=0)
