"""For whose estimates a period's command waits."""

from collections.abc import Sequence

from l1_adaptive_ros.period.linked_joint import LinkedJoint


class CommandScheduler:
    """In real time a command waits, for `patience` seconds, only if a sample is about to change an
    estimate that it needs. With no patience given it waits for every estimate, however long that
    takes, so that the run equals the one in process."""

    def __init__(self, joints: Sequence[LinkedJoint], patience: float | None) -> None:
        self.patience = patience
        self.waiting: list[LinkedJoint] = []
        self._joints = joints

    def begin(self) -> list[LinkedJoint]:
        """Every joint has a new sample. Returns those for which the command waits."""
        self.waiting = [joint for joint in self._joints if self._is_worth_waiting(joint)]
        return self.waiting

    @property
    def is_answered(self) -> bool:
        """Whether a command is waiting, and all its estimates have come."""
        return bool(self.waiting) and all(joint.is_answered for joint in self.waiting)

    def finish(self) -> list[LinkedJoint]:
        """Wait no longer, and count the misses. Returns the joints that have not been asked."""
        waited, self.waiting = self.waiting, []
        for joint in waited:
            joint.missed += joint.supervisor.driving and not joint.is_answered
        return [joint for joint in self._joints if joint not in waited]

    def _is_worth_waiting(self, joint: LinkedJoint) -> bool:
        supervisor = joint.supervisor
        if self.patience is None:
            return True
        if supervisor.driving:
            if not (supervisor.law.should_wait_for(joint.sample) and joint.is_answered):
                return False  # nothing will change, or the estimator is behind already
        elif joint.link.heard or not supervisor.machine.in_charge:
            return False  # before a takeover, only the first answer matters
        return not supervisor.stale and self.patience > 0
