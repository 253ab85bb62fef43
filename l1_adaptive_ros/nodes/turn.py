"""When the controller gives a period's command: by a deadline, or in lockstep."""

import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from l1_adaptive_ros.nodes.joint import Joint

if TYPE_CHECKING:
    from l1_adaptive_ros.nodes.controller import ControllerNode


class Turn(ABC):
    """Leads from the joints' samples to one command, and to the samples' way to the estimator."""

    def __init__(self, node: "ControllerNode") -> None:
        self.waiting: list[Joint] = []  # those for whose estimates the command waits
        self._node = node

    @abstractmethod
    def begin(self) -> None:
        """Every joint has a new sample."""

    @abstractmethod
    def finish(self) -> None:
        """Give the command that is waiting."""

    @abstractmethod
    def poll(self) -> None:
        """Called often while no measurements come."""

    @property
    def is_prepared(self) -> bool:
        """Whether nothing but the plant's side keeps the joints from taking over."""
        return True

    def stand_aside(self, left: Sequence[float | None]) -> None:
        """The node sends nothing for now, and has `left` these commands on the plant."""
        del left

    def on_answer(self) -> None:
        """An estimate has come."""
        if self.waiting and all(joint.is_answered for joint in self.waiting):
            self.finish()


class TimedTurn(Turn):
    """Answers at once, unless a sample is about to change an estimate that the command needs."""

    def __init__(self, node: "ControllerNode") -> None:
        super().__init__(node)
        self._alone_after = time.monotonic() + node.settings.estimator.startup_wait
        self._patience = min(loop.settings.deadline for loop in node.loops.values())
        self._deadline = node.every(max(self._patience, 1e-6), self.finish)
        self._deadline.cancel()

    def begin(self) -> None:
        """The command leaves before any other work, if it does not wait."""
        joints = self._node.joints
        self.waiting = [joint for joint in joints if self._is_worth_waiting(joint)]
        if not self.waiting:
            self._answer(joints)
            return
        for joint in self.waiting:
            joint.ask(urgent=True)
        self._deadline.reset()

    def finish(self) -> None:
        """Go on with the estimates that there are."""
        waited, self.waiting = self.waiting, []
        if waited:
            for joint in waited:
                joint.missed += joint.supervisor.driving and not joint.is_answered
            self._answer([joint for joint in self._node.joints if joint not in waited])
        self._deadline.cancel()

    def poll(self) -> None:
        """Nothing is asked twice in real time."""

    def stand_aside(self, left: Sequence[float | None]) -> None:
        """Learn from whoever commands the plant meanwhile."""
        self._node.hearing.overhear(left)

    def _is_worth_waiting(self, joint: Joint) -> bool:
        supervisor = joint.supervisor
        if supervisor.driving:
            if not (supervisor.law.should_wait_for(joint.sample) and joint.is_answered):
                return False  # nothing will change, or the estimator is behind already
        elif joint.link.heard or not supervisor.machine.in_charge:
            return False  # before a takeover, only the first answer matters
        return not supervisor.stale and self._patience > 0

    def _answer(self, unasked: list[Joint]) -> None:
        node = self._node
        supervisors = [joint.supervisor for joint in node.joints]
        ready = all(supervisor.driving for supervisor in supervisors) or self._take_over()
        sent = node.send([supervisor.answer(ready) for supervisor in supervisors])
        if sent and node.pace.is_late():
            for supervisor in supervisors:
                supervisor.applied(None)
        for joint in unasked:
            joint.ask(urgent=False)
        node.show_period()

    @property
    def is_prepared(self) -> bool:
        """Whether time can be told, and the estimator has had its chance to give its memory."""
        heard = all(joint.link.heard for joint in self._node.joints)
        return self._node.pace.ready and (heard or time.monotonic() > self._alone_after)

    def _take_over(self) -> bool:
        """Whether the joints may take over in this period. One message carries them all."""
        node = self._node
        if not (node.active and self.is_prepared):
            return False
        if not node.in_charge and node.hearing.has_fallen_silent(node.now()):
            node.release()
        return all(joint.can_command for joint in node.joints)


class LockstepTurn(Turn):
    """Waits for every estimate however long it takes, so the run equals the one in process."""

    def begin(self) -> None:
        """Follow the simulation's setpoints until a reference comes, and ask for the estimates."""
        self.waiting = list(self._node.joints)
        for joint in self.waiting:
            if joint.config.has_plant and not joint.has_heard_reference:
                setpoint = joint.config.plant.setpoint(joint.sample.number)
                if setpoint is not None:
                    joint.supervisor.set_reference(setpoint)
            joint.ask(urgent=True)

    def finish(self) -> None:
        """Give exactly one command, and turn to the next measurement."""
        node, self.waiting = self._node, []
        node.send([joint.supervisor.answer_always() for joint in node.joints])
        node.show_period()
        node.pace.poll()

    def poll(self) -> None:
        """Ask again until the estimator answers."""
        for joint in self.waiting:
            if not joint.is_answered:
                joint.ask(urgent=True)
