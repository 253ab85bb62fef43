"""The probing in the plant's units, under the guards, with its record."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.period.joints import of_joint
from l1_adaptive_ros.safety.guard import Guard, is_usable
from l1_adaptive_ros.tuning.findings import takes_output_units
from l1_adaptive_ros.tuning.probe.scales import (
    Scale,
    check_limits,
    command_scale,
    output_scale,
    rate_limits,
)
from l1_adaptive_ros.tuning.probe.schedule import ProbeStage, Schedule

_LONGEST_GAP = 50  # periods that stand in the record for a pause of any greater length
_LATELY = 300
_LEAST_BUDGET, _ARM_BUDGET = 1000, 1500  # samples for each joint: of a few, and of more
_FEW = 3
_SERVO_SAMPLES, _SERVO_TRAVEL = 25, 0.015  # a servo goes so far towards its command in that time
_PAST_A_LIMIT = (
    ". Start farther from that limit, correct operating_point.command, or narrow the command "
    "limits for smaller pulses"
)


Gravity = Callable[[Sequence[float]], Sequence[float | None]]  # each joint's holding command
# Another law: from the outputs, the last commands and the lost periods, to its commands if any.
Pilot = Callable[[list[float], list[float], int], list[float] | None]


class RecordRow(NamedTuple):
    """One period: each joint's output, and the command that answered it. NaN: not known."""

    outputs: list[float]
    commands: list[float]


class Probing:
    """Activate the `guards`, and call `step` each period. A fault on any joint ends it for all."""

    def __init__(self, loops: Mapping[str, Settings], gravity: Gravity | None = None) -> None:
        for joint, settings in loops.items():
            check_limits(joint, settings)
        self.joints, self._settings = list(loops), list(loops.values())
        self.guards = [Guard(settings) for settings in self._settings]
        self.rows: list[RecordRow] = []
        self.schedule: Schedule | None = None
        self.finished = False  # set by the owner: the record is complete
        self.pilot: Pilot | None = None  # it drives in place of the soft loops, under the guards
        self.command_scales = list(map(command_scale, self._settings))
        self.output_scales: list[Scale] = []
        self._acting = [settings.operating_point.command for settings in self._settings]
        self._holds, self._gravity = list(self._acting), gravity
        self._may_follow: dict[int, float] = {}  # where each joint began that may be a servo
        self._calm_from = 0  # the sample by which a servo that was stopped has come to rest
        self._heard: set[int] = set()  # the joints whose first command another controller gave
        self._seen: list[float] = []  # the last usable outputs, as shares
        self._lost: list[list[float]] = []  # the commands that led to each lost sample since
        self._blind = 0
        self._fault = ""
        self._relaxed: list[float] = []  # sent since the last step, for want of a measurement
        each = _LEAST_BUDGET if len(loops) <= _FEW else _ARM_BUDGET
        self.budget = max(self._settings[0].tuning.samples, each * len(loops))
        for place, guard in enumerate(self.guards):
            guard.holding_command = partial(self.resting_command, place)
            guard.machine.can_hold = self._settings[place].command.safe_mode == "hold"

    @property
    def stage(self) -> ProbeStage:
        """How far the run has come."""
        return self.schedule.stage if self.schedule else ProbeStage.SEEKING

    @property
    def sample(self) -> int:
        """The periods since the run began."""
        return self.schedule.sample if self.schedule else 0

    @property
    def fault(self) -> str:
        """Why the run has stopped. Empty if it has not."""
        if not self._fault:
            for name, guard in zip(self.joints, self.guards, strict=True):
                if reason := guard.fault:
                    reason += _PAST_A_LIMIT * ("limits.output_" in reason)
                    self._fault = of_joint(name, reason)
                    break
        return self._fault

    @property
    def at_rest(self) -> bool:
        """After a fault: whether every joint that can brake has done so."""
        probes = self.schedule.probes if self.schedule else []
        pairs = zip(probes, self.guards, strict=False)
        return all(probe.at_rest for probe, guard in pairs if guard.machine.closed_loop)

    @property
    def progress(self) -> str:
        """The stage, in words."""
        if self.schedule and self.stage is ProbeStage.RECORDING and self.joints[0]:
            return f"recording {self.joints[len(self.schedule.turns) - 1]}"
        return str(self.stage.value)

    def share_lost(self) -> float:
        """Of the latest periods, the share that the fit cannot use."""
        latest = self.rows[-_LATELY:]
        return sum(math.isnan(sum(row.outputs) + sum(row.commands)) for row in latest) / _LATELY

    def settle(self) -> None:
        """After a pilot: give the soft loops time to bring the plant to rest."""
        assert self.schedule
        self.schedule.settle()

    def fail(self, reason: str) -> None:
        """End the run with the safe command."""
        self._fault = self.fault or reason
        for guard in self.guards:
            guard.trip(self._fault)

    def halt(self, reason: str) -> None:
        """End the run. Under `safe_mode: hold`, further steps brake and hold each trusted joint."""
        self._fault = self.fault or reason
        for joint, guard in enumerate(self.guards):
            if self.schedule and self.schedule.probes[joint].is_trusted:
                guard.halt(self._fault)
                if guard.machine.closed_loop:
                    self.schedule.probes[joint].brake()
            else:
                guard.trip(self._fault)

    def revise(self, applied: Sequence[float | None]) -> None:
        """Say which commands really acted in the period that is ending. None: not known."""
        for joint, command in enumerate(applied):
            known = command is not None and is_usable(command)
            if command is not None and known:
                self._acting[joint] = self.guards[joint].clamp(command)
                if not self.schedule and _hears_a_controller(self._settings[joint]):
                    self._holds[joint] = self._acting[joint]
                    self._heard.add(joint)
            if self.rows and self._is_recording:
                self.rows[-1].commands[joint] = self._acting[joint] if known else math.nan

    def bridge(self, missing: float) -> None:
        """Pass over lost samples, during which the actuator held its command."""
        if self.schedule:
            for _ in range(int(min(missing, _LONGEST_GAP))):
                self._lost.append(self._acting)
                self._acting = self._relaxed or self._acting
                self._note([math.nan] * len(self.guards))

    def step(self, measurements: Sequence[float]) -> list[float | None]:
        """The commands for this period. None: send nothing."""
        outputs = [self._admit(joint, value) for joint, value in enumerate(measurements)]
        if not all(guard.machine.in_charge for guard in self.guards):
            return [None] * len(outputs)
        wanted = []
        if not self.fault:
            wanted = self._coast() if any(map(math.isnan, outputs)) else self._probe(outputs)
        if self.fault:
            return self._stop(outputs, seen=bool(wanted))
        if not wanted:
            return [None] * len(outputs)
        for guard in self.guards:
            guard.machine.drive()
        self._acting = list(map(Guard.limit, self.guards, wanted, self._acting))
        self._relaxed = []
        self._note(outputs)
        return list(self._acting)

    def _stop(self, outputs: list[float], seen: bool) -> list[float | None]:
        """Each joint's command after a fault. `seen`: the probes have had these outputs."""
        self.halt(self.fault)
        commands: list[float | None] = []
        pushes = list(map(Scale.share, self.command_scales, self._acting))
        if any(map(math.isnan, outputs)):
            self._note_blindness()
        else:
            self._blind = 0
        for joint, guard in enumerate(self.guards):
            if not (self.schedule and guard.machine.closed_loop):
                commands.append(guard.stop())
                continue
            wanted = self.resting_command(joint)
            if not (seen or math.isnan(outputs[joint])):
                output = self.output_scales[joint].share(outputs[joint])
                wanted = self.command_scales[joint].value(
                    self.schedule.step_joint(joint, output, pushes)
                )
            commands.append(guard.limit(wanted, self._acting[joint]))
        self._acting, self._relaxed = self._after(commands), []
        return commands

    def rethink(self) -> None:
        """Between periods: the work that no command should wait for."""
        if self.schedule and not self.fault:
            self.schedule.rethink()

    def doubt(self) -> None:
        """The latest command left too late, or its output came off time: keep it from the fit."""
        self.revise([None] * len(self.guards))

    def relax(self) -> list[float | None]:
        """The measurement is overdue: take the push off. None: send nothing."""
        if self._relaxed or not (self.schedule and self.guards[0].machine.in_charge):
            return [None] * len(self.guards)
        self.doubt()
        commands = [
            guard.limit(self.resting_command(joint), acting) if guard.machine.closed_loop else None
            for joint, (guard, acting) in enumerate(zip(self.guards, self._acting, strict=True))
        ]
        self._relaxed = self._after(commands)
        return commands

    def _after(self, commands: list[float | None]) -> list[float]:
        return [
            old if new is None else new for new, old in zip(commands, self._acting, strict=True)
        ]

    @property
    def _is_recording(self) -> bool:
        return not (self.fault or self.finished)

    def _admit(self, joint: int, measurement: float) -> float:
        guard = self.guards[joint]
        return guard.output if guard.admit(measurement) else math.nan

    def _note(self, outputs: list[float]) -> None:
        if self._is_recording:
            self.rows.append(RecordRow(outputs, list(self._acting)))

    def _note_blindness(self) -> None:
        settings = self._settings[0]
        self._blind += 1
        if self._blind * settings.sample_period > settings.measurement_timeout:
            self.fail(
                f"no usable measurement for {settings.measurement_timeout:g} s "
                "(measurement.timeout)"
            )

    def _coast(self) -> list[float]:
        """With no measurement: repeat the command once, and then take the push off."""
        self._note_blindness()
        if not self.schedule:
            return []
        self._lost.append(self._acting)
        if self._blind == 1:
            return self._acting
        return [self.resting_command(joint) for joint in range(len(self.guards))]

    def _probe(self, outputs: list[float]) -> list[float]:
        schedule = self.schedule or self._begin(outputs)
        if self._catch_servos(outputs) or len(self.rows) < self._calm_from:
            self._schedule(outputs).sample += 1  # anew, with no trace of that move
            return list(self._holds)
        shares = list(map(Scale.share, self.output_scales, outputs))
        for count, commands in enumerate(self._lost, 1):
            part = count / (len(self._lost) + 1)
            between = [
                old + part * (new - old) for old, new in zip(self._seen, shares, strict=True)
            ]
            schedule.skip(between, list(map(Scale.share, self.command_scales, commands)))
        piloted = self.pilot and self.pilot(outputs, list(self._acting), len(self._lost))
        self._seen, self._lost, self._blind = shares, [], 0
        pushes = list(map(Scale.share, self.command_scales, self._acting))
        if piloted:
            schedule.watch(shares, pushes)
            return piloted
        wanted = schedule.step(shares, pushes)
        for name, probe in zip(self.joints, schedule.probes, strict=True):
            if probe.problem:
                self.halt(of_joint(name, probe.problem))
        return list(map(Scale.value, self.command_scales, wanted))

    def _begin(self, outputs: list[float]) -> Schedule:
        robot = len(outputs) > 1
        self.output_scales = [
            output_scale(settings, output, robot)
            for settings, output in zip(self._settings, outputs, strict=True)
        ]
        gravity = dict(enumerate(self._gravity(outputs) if self._gravity else ()))
        for joint, settings in enumerate(self._settings):
            if joint in self._heard:
                continue
            hold = outputs[joint] if settings.limits.command_lead else gravity.get(joint)
            if hold is not None:
                self._holds[joint] = self._acting[joint] = self.guards[joint].clamp(hold)
            elif not self._holds[joint] and takes_output_units(settings):
                self._may_follow[joint] = outputs[joint]
        return self._schedule(outputs)

    def _catch_servos(self, outputs: list[float]) -> bool:
        """A servo that stands away from 0 takes that default command for a setpoint. Stop it."""
        caught = [
            joint
            for joint, start in self._may_follow.items()
            if len(self.rows) < _SERVO_SAMPLES
            and abs(start) - abs(outputs[joint]) > _SERVO_TRAVEL * self.command_scales[joint].span
        ]
        for joint in caught:
            del self._may_follow[joint]
            self._calm_from = len(self.rows) + _SERVO_SAMPLES
            self._holds[joint] = self.guards[joint].clamp(outputs[joint])
        return bool(caught)

    def _schedule(self, outputs: list[float]) -> Schedule:
        robot = len(outputs) > 1
        self.schedule = Schedule(
            list(map(Scale.share, self.output_scales, outputs)),
            list(map(Scale.share, self.command_scales, self._holds)),
            list(
                map(
                    partial(rate_limits, robot=robot),
                    self._settings,
                    self.command_scales,
                    self.output_scales,
                )
            ),
            self.budget,
            self._settings[0].tuning.seed,
        )
        self.schedule.sample, self._lost = len(self.rows), []
        self._seen = list(map(Scale.share, self.output_scales, outputs))
        return self.schedule

    def resting_command(self, joint: int) -> float:
        """The command that leaves the plant where it is, as far as that is known."""
        if self.schedule is None:
            return self._holds[joint]
        return self.command_scales[joint].value(self.schedule.probes[joint].resting_command)


def _hears_a_controller(settings: Settings) -> bool:
    """An idle drive reports a command too, such as 0 behind a brake, which holds nothing."""
    taking_over = settings.armed or settings.ros2_control.other_controller
    return bool(taking_over or not settings.feedback.topic)
