"""The stages of a run, for all joints.

Every joint may fall, so all are caught, and their dithers grown, at once. Then all move together,
to show how they move one another. Last, each is dithered alone while the others are held, because
`fit` takes the others' pushes for noise.
"""

import math
from collections.abc import Sequence
from enum import Enum

import numpy as np

from l1_adaptive_ros.tuning.probe.probe import Probe
from l1_adaptive_ros.tuning.probe.scales import RateLimits

_TURN = 1500  # samples for one joint's record, if the budget allows
_SETTLING = 100
_TRIAL = 400  # samples that are left for trying the tuned law
_GROWING_SHARE = 0.35  # of the samples that are left when the last loop closes
_TOGETHER = 2500  # samples at most, and no more than half a turn for each further joint
_BATCH = 23  # samples, and one more for each joint, so that no period does the sums of all
_ARM = 4  # joints
_SLOWER = 0.7
_RESTART = 400  # samples that a turn is given after a drive's limit has been found
_LEAST_ROUNDS = 2
_LEAST_TURN = 100


class ProbeStage(Enum):
    """Each value says what is going on."""

    SEEKING = "looking for an answer"
    GROWING = "growing the signal"
    TOGETHER = "moving all joints together"
    RECORDING = "recording"
    SETTLING = "settling"
    HOLDING = "holding"


class Schedule:
    """Call `step` each sample, until the stage is `HOLDING` and for as long after as needed."""

    def __init__(
        self,
        outputs: Sequence[float],
        holds: Sequence[float],
        limits: Sequence[RateLimits],
        samples: int,
        seed: int,
    ) -> None:
        self.probes = [
            Probe(*start, len(holds), _BATCH + joint, np.random.default_rng((seed, joint)))
            for joint, start in enumerate(zip(outputs, holds, limits, strict=True))
        ]
        self.stage = ProbeStage.SEEKING
        self.sample = 0
        self.together = range(0)  # the samples in which every joint is dithered
        self.rigid = False  # an arm under torque, whose model comes from those samples alone
        self._slew = math.inf  # as it was known when the present turn began
        self.turns: list[range] = []  # the samples to fit, for each joint that has begun its turn
        self._last = (
            samples - _SETTLING - min(samples // 6, _TRIAL)
        )  # the sample by which the dither must end
        self._until = self._last - _LEAST_TURN * len(holds)  # the sample that ends this stage

    def skip(self, outputs: Sequence[float], commands: Sequence[float]) -> None:
        """Pass over a lost sample, with a guess at its outputs."""
        self.sample += 1
        for joint, probe in enumerate(self.probes):
            probe.observe(outputs[joint], _own_first(commands, joint))

    def step(self, outputs: Sequence[float], commands: Sequence[float]) -> list[float]:
        """The commands that are wanted next, given those that acted in the last period."""
        self._advance()
        self.sample += 1
        return [self.step_joint(joint, output, commands) for joint, output in enumerate(outputs)]

    def watch(self, outputs: Sequence[float], commands: Sequence[float]) -> None:
        """In place of `step`, while another law drives the plant."""
        self.sample += 1
        for joint, probe in enumerate(self.probes):
            probe.watch(outputs[joint], _own_first(commands, joint))

    def step_joint(self, joint: int, output: float, commands: Sequence[float]) -> float:
        """The same for one joint, with the stage left as it is."""
        return self.probes[joint].step(output, _own_first(commands, joint))

    def settle(self) -> None:
        """Hold the plant for a while with no dither, before the stage becomes `HOLDING`."""
        self._enter(ProbeStage.SETTLING, _SETTLING)

    def rethink(self) -> None:
        """Between samples. It serves one joint only, so that any number of them keep time."""
        probe = max(self.probes, key=lambda probe: probe.overdue)
        if probe.overdue >= 1:
            probe.rethink()

    def _advance(self) -> None:
        probes, due = self.probes, self.sample >= self._until
        if self.stage is ProbeStage.SEEKING:
            if all(probe.loop for probe in probes):
                self.together = range(self.sample, self.sample)
                self._enter(ProbeStage.GROWING, round(_GROWING_SHARE * (self._last - self.sample)))
            elif due:
                next(probe for probe in probes if not probe.loop).give_up()
        elif self.stage is ProbeStage.GROWING:
            if due or all(probe.is_grown(_LEAST_ROUNDS) for probe in probes):
                self._move_together()
        elif self.stage is ProbeStage.TOGETHER and due:
            self.rigid = len(probes) >= _ARM and all(x.spending().is_inertial for x in probes)
            self.turns = [self.together] * (len(probes) * self.rigid)
            self._begin_turn()
        elif self.stage is ProbeStage.RECORDING:
            if probes[len(self.turns) - 1].slew < _SLOWER * self._slew:
                self.turns.pop()  # so far, it is a record of the drive's limit
                self._begin_turn()
            elif due:
                self._begin_turn()
        elif self.stage is ProbeStage.SETTLING and due:
            self._enter(ProbeStage.HOLDING, 0)

    def _move_together(self) -> None:
        joints = len(self.probes)
        if joints == 1:
            self._begin_turn()
            return
        for probe in self.probes:
            probe.sweeping, probe.drifting = True, False
        share = (joints - 1) / (3 * joints - 1)
        self._enter(ProbeStage.TOGETHER, min(round(share * (self._last - self.sample)), _TOGETHER))
        self.together = range(self.together.start, self._until)

    def _begin_turn(self) -> None:
        turn = len(self.turns)
        for joint, probe in enumerate(self.probes):
            probe.dithering, probe.drifting = joint == turn, False
            probe.homing, probe.sweeping = joint < turn, False
        if waiting := len(self.probes) - turn:
            self._slew, share = self.probes[turn].slew, (self._last - self.sample) // waiting
            self._enter(
                ProbeStage.RECORDING, min(max(share, _RESTART * math.isfinite(self._slew)), _TURN)
            )
            self.turns.append(range(self.sample, self._until))
        else:
            self.settle()

    def _enter(self, stage: ProbeStage, samples: int) -> None:
        self.stage, self._until = stage, self.sample + samples


def _own_first(commands: Sequence[float], joint: int) -> list[float]:
    return [*commands[joint:], *commands[:joint]]
