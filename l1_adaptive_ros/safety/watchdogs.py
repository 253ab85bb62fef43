"""Everything that watches one joint's closed loop, and what each finding does to the mode."""

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import Law
from l1_adaptive_ros.control.smooth.law import SmoothLaw
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.safety.answer import StallDetector
from l1_adaptive_ros.safety.frozen import FROZEN, FrozenWatch
from l1_adaptive_ros.safety.guard import Guard
from l1_adaptive_ros.safety.history import History
from l1_adaptive_ros.safety.motion import MotionWatch
from l1_adaptive_ros.safety.ringing import RingingGuard

_AT_REST = 10  # samples in which a plan at rest moves less than the sensor's blur


class Watchdogs:
    """They `trip` the guard if the sensor, the drive or the law is in doubt, and else `halt` it."""

    def __init__(
        self, law: Law, guard: Guard, history: History, first_guess: Model, settings: Settings
    ) -> None:
        self.stall = StallDetector(law, first_guess, settings, history)
        self.motion = MotionWatch(first_guess, settings)
        self._ringing: RingingGuard | None = None
        self._frozen: FrozenWatch | None = None
        if isinstance(law, SmoothLaw):
            self._ringing = RingingGuard(law.feedback, settings)
            self._frozen = FrozenWatch(law.feedback) if settings.command.expect_answer else None
        self._is_wild = False
        self._law, self._guard, self._point = law, guard, settings.operating_point

    @property
    def warning(self) -> str:
        """What the user should know, though it is no fault."""
        notes = self.stall.warning, self._ringing.warning if self._ringing else ""
        return "; ".join(filter(None, notes))

    @property
    def is_ringing(self) -> bool:
        """Whether the loop may be ringing."""
        return self._ringing is not None and self._ringing.is_ringing

    @property
    def frozen(self) -> int:
        """For how many samples the reading has been frozen."""
        return self._frozen.samples if self._frozen else 0

    def repeat_proves_freeze(self) -> bool:
        """Whether this joint's motion would show one more repeat of its reading to be false."""
        frozen = self._frozen if self._guard.machine.closed_loop else None
        return frozen is not None and frozen.would_prove(self._law.last_command)

    def suspect_freeze(self, suspected: bool) -> None:
        """Say whether the next readings of all the joints are known to be frozen."""
        if self._frozen:
            self._frozen.is_suspected = suspected

    def retune(self, settings: Settings) -> None:
        """Follow new limits."""
        for part in (self.stall, self.motion, self._ringing):
            if part:
                part.retune(settings)

    def restart(self, output: float) -> None:
        """Begin afresh, at a takeover."""
        self.stall.restart(output - self._point.output, self._law.last_command)
        self.motion.restart(output)
        for part in (self._ringing, self._frozen):
            if part:
                part.restart()

    def skip(self, samples: float) -> None:
        """Pass over outputs that were lost."""
        self.motion.skip(samples)
        if self._frozen and not self._frozen.samples:
            self._frozen.restart()

    def believes(self, before: float, blind: int) -> bool:
        """Screen the reading that the guard has admitted, `blind` samples after the one `before`.

        One that jumped past a limit as no plant can is a glitch, until it is back within them.
        A frozen one is believed again if the plan comes to rest at it.
        """
        guard, frozen, output = self._guard, self._frozen, self._guard.output
        is_outside = bool(guard.fault) and not guard.allows_output(output)
        self._is_wild = is_outside and (
            self._is_wild or not self.motion.could_move(output - before, blind)
        )
        if self._is_wild:
            if guard.machine.closed_loop:
                return False
            guard.trip(guard.fault)
        if not (frozen and guard.machine.closed_loop):
            return True
        if frozen.is_proven:
            position, speed, _ = self._law.departure()
            if max(abs(position - output), _AT_REST * abs(speed)) <= self.motion.blur:
                frozen.restart()
        return not frozen.push(output, self._law.last_command)

    def lose_patience(self) -> None:
        """The joint has been blind for `measurement.timeout`."""
        if self._frozen and self._frozen.is_proven:
            self._guard.trip(FROZEN)
            self._frozen.restart()

    def push(self, sample: Sample) -> None:
        """Watch a sample of the closed loop, which the history has already."""
        law, guard, motion = self._law, self._guard, self.motion
        error, sent = sample.output - sample.reference, guard.commands.sent or 0.0
        if fault := self.stall.push(sample.output, -error, sent - self._point.command):
            guard.trip(fault)
        if self._ringing and (fault := self._ringing.push(sample.reference, sent)):
            guard.trip(fault)
        motion.push(guard.output, sent)
        if fault := motion.fault(error, law.deviation if law.previews else None, law.restrained):
            is_blocked = motion.is_blocked and not guard.fault
            guard.halt(fault)
            if is_blocked:  # take over anew, to hold where it is and push no more
                guard.machine.pause()
                law.break_history()
        if guard.fault and motion.is_overpowered:
            guard.trip(guard.fault)
