"""One joint of a controller whose estimator runs elsewhere."""

from collections.abc import Iterator

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.period.diagnosis import ERROR, OK, WARN, Diagnosis
from l1_adaptive_ros.safety.gauges import Gauges
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.supervisor import Supervisor

_FAST_PERIOD = 0.01
_BURST = 4
_CALM_SAMPLES = 50
_LEVELS = {
    Status.FALSIFIED: ERROR,
    Status.FAULT: ERROR,
    Status.STALE: WARN,
    Status.SOLVER_FAILED: WARN,
}


class LinkedJoint:
    """A supervisor, its link to the estimator, and what there is to tell of them."""

    sample: Sample  # the latest

    def __init__(
        self, name: str, supervisor: Supervisor, link: Link, prior: Prior, settings: Settings
    ) -> None:
        self.name, self.supervisor, self.link = name, supervisor, link
        self.outbox: list[list[float]] = []  # samples for the estimator
        self.gauges = Gauges(prior, settings)
        self.missed = 0
        self.is_seen = False  # the latest measurement was usable
        self.is_prepared = False  # while armed: it would take over if the other fell silent
        self._awaited = -1  # the last sample for which a command waited
        self._timed_out = False
        self._warnings = ("", "")
        self._burst = _BURST if settings.sample_period <= _FAST_PERIOD else 1

    @property
    def is_answered(self) -> bool:
        """Whether the estimator has seen the last sample for which a command waited."""
        return self.link.answered >= self._awaited

    @property
    def can_command(self) -> bool:
        """Whether this period will give it a number for the command message."""
        guard = self.supervisor.guard
        return self.supervisor.can_take_over and not (guard.fault and guard.stop() is None)

    @property
    def status(self) -> Status:
        """The supervisor's, but `armed` only once the other controller may safely stop."""
        status = self.supervisor.status
        return Status.INACTIVE if status is Status.ARMED and not self.is_prepared else status

    def ask(self, urgent: bool, now: float) -> bool:
        """Put the latest sample in the outbox. True if that is to be sent now.

        In a fast loop that is calm, samples go in bursts, because waking the estimator every
        period competes with the delivery of the command.
        """
        supervisor = self.supervisor
        if urgent:
            self._awaited = self.sample.number
        sample, added = self.sample, supervisor.law.feedforward
        if added and sample.tracking:
            sample = sample._replace(tracking=sample.tracking._replace(feedforward=added))
        self.outbox.append(self.link.ask(sample, urgent, supervisor.law.estimate, now))
        calm = supervisor.validation.covered >= _CALM_SAMPLES
        return urgent or not calm or len(self.outbox) >= self._burst

    def read_gauges(self) -> None:
        """Call it once the period's command has left."""
        supervisor = self.supervisor
        if supervisor.driving and (command := supervisor.guard.commands.sent) is not None:
            bound = supervisor.certified_bound
            self.gauges.push(supervisor.output, supervisor.target, command, bound)
        else:
            self.gauges.pause()

    def news(self, now: float) -> Iterator[tuple[str, bytes]]:
        """Bring `stale` up to date, and give the events that are new, each with its level."""
        supervisor = self.supervisor
        if (stale := self.link.is_stale(now)) != supervisor.stale:
            supervisor.stale = stale
            if stale:
                yield "The estimator does not answer; the bound is stale.", WARN
            else:
                yield "The estimator answers again.", OK
        if supervisor.reference_timed_out != self._timed_out:
            self._timed_out = supervisor.reference_timed_out
            if self._timed_out:
                yield "The reference has stopped coming (reference.timeout).", WARN
        before, self._warnings = self._warnings, (supervisor.warning, self.gauges.warning)
        for old, new in zip(before, self._warnings, strict=True):
            if new and not old:
                yield f"Warning: {new}.", WARN

    def diagnose(self) -> Diagnosis:
        """The standing of the bound, and this joint's counters."""
        supervisor, status = self.supervisor, self.status
        values = {
            "status": status,
            "certified_bound": supervisor.certified_bound,
            "samples_covered": supervisor.validation.covered,
            "cuts": supervisor.law.cuts,
            "missed_deadlines": self.missed,
            "refused_estimates": self.link.refused,
            "refused_references": supervisor.refused_references,
            "skipped_measurements": supervisor.guard.skipped,
            "fault": supervisor.guard.fault,
            **self.gauges.read(supervisor.law.estimate),
        }
        late = "the reference has timed out" * supervisor.reference_timed_out
        notes = [supervisor.warning, self.gauges.warning, late]
        level = max(_LEVELS.get(status, OK), WARN if any(notes) else OK)
        return Diagnosis(level, ", ".join(filter(None, [str(status), *notes])), values)
