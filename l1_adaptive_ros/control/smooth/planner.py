"""Drive a noise-free copy of the model to the reference, as briskly as the limits let it stop."""

import math
from operator import mul

import numpy as np

from l1_adaptive_ros.control.law import Room
from l1_adaptive_ros.control.smooth.ladder import state_space
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design

_OCTAVES = 9  # a plan is checked at every sample up to 7, then four times in each doubling
_BRAKING = 0.6  # of the room: the rest is the feedback's, in case the plant is heavier
_LEAST_ROOM = 0.1  # of the range, so that a setpoint near a limit is still approached


class Planner:
    """`outputs` and `commands` are the plan's recent past, newest first."""

    def __init__(self, model: Model, design: Design) -> None:
        a, b = model.polynomials()
        self.outputs = [0.0] * max(len(a) - 1, 1)
        self.commands = [0.0] * (len(b) - 1) + [0.0] * (len(b) == 1)
        self.slope = float(a.sum() / b.sum())  # the steady command for a unit of output
        self.free = False  # whether the briskest law is known to keep within the limits
        self._minus_a, self._b = (-a[1:]).tolist(), b[1:].tolist()
        self._past = max(len(b) - 2, 1)
        self._briskest = design.ladder[0]
        self._levels, self._moves = _futures(model, np.array(design.ladder))

    def advance(self, command: float) -> float:
        """The plan's next output, after this command."""
        outputs, commands = self.outputs, self.commands
        commands.insert(0, command)
        commands.pop()
        output: float = sum(map(mul, self._minus_a, outputs)) + sum(map(mul, self._b, commands))
        outputs.insert(0, output)
        outputs.pop()
        return output

    def command(self, reference: float, room: Room) -> float:
        """The next command. It may pass the limits where clipping it only slows the move."""
        steady = self.slope * reference
        state = [y - reference for y in self.outputs]
        state += [u - steady for u in self.commands[: self._past]]
        if self.free:
            return steady - float(sum(map(mul, self._briskest, state)))
        start = np.array(state)
        plans = self._levels @ start
        least = _LEAST_ROOM * (room.high - room.low)
        above, below = max(room.high - steady, least), max(steady - room.low, least)
        # Only the push against the first one must fit: that is the plan's braking.
        braking = np.where(plans[:, 0] > 0, plans.min(axis=1) / -below, plans.max(axis=1) / above)
        strain = braking / _BRAKING
        if math.isfinite(room.step):
            strain = np.maximum(strain, np.abs(self._moves @ start).max(axis=1) / room.step)
        rung = int(np.maximum(strain, 1.0).argmin())
        first = float(plans[rung, 0])
        self.free = rung == 0 and strain[0] <= 1 and -below < first < above
        return steady + first


def _futures(model: Model, gains: Array) -> tuple[Array, Array]:
    """For each gain, the maps from the state to the commands to come, and to their moves."""
    plant, push = state_space(model)
    closed = plant - push[:, None] * gains[:, None, :]
    powers = [np.broadcast_to(np.eye(len(push)), closed.shape)]
    for _ in range(7):
        powers.append(powers[-1] @ closed)
    blocks = [np.stack(powers[:4], axis=1), np.stack(powers[4:], axis=1)]
    with np.errstate(all="ignore"):
        for _ in range(_OCTAVES):
            blocks.append(blocks[-1] @ blocks[-1])
        ahead = np.nan_to_num(np.concatenate(blocks, axis=1)).clip(-1e30, 1e30)
    levels = -np.einsum("ki,ktij->ktj", gains, ahead)
    return levels, levels - ahead[:, :, max(len(model.a), 1)]
