"""The controller node's work: the `Controller`'s period, with the estimators behind a link."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.goals.goal import Goal, Outcome
from l1_adaptive_ros.goals.manager import GoalManager
from l1_adaptive_ros.goals.request import Point, Request, make_request
from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.link.wire import Wire, WireError
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.period.controller import Controller
from l1_adaptive_ros.period.diagnosis import WARN, Diagnosis, summarise
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.period.linked_joint import LinkedJoint
from l1_adaptive_ros.period.port import Clock, Port
from l1_adaptive_ros.period.scheduler import CommandScheduler
from l1_adaptive_ros.period.trigger import Reading
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.safety.timing import Tick


class ControlPort(Port, Protocol):
    """What the controller needs of the world besides."""

    def publish_sample(self, joint: str, data: Sequence[float]) -> None:
        """Send a sample to the joint's estimator."""

    def set_deadline(self, wanted: bool) -> None:
        """Have `answer` called after the scheduler's patience, or call that off."""

    def show_period(self) -> None:
        """The period's command has left. Show what came of it, the statuses too."""

    def show_statuses(self) -> None:
        """Show the statuses, as far as they are new."""

    def show_stop(self) -> None:
        """Show the safe command, which may have answered no sample."""


class Script(Protocol):
    """What a simulation asks of the joints at each sample."""

    def setpoints(self, index: int) -> Sequence[float | None]:
        """Each joint's reference, if it is to get one."""

    def move(self, index: int) -> Point | None:
        """The one point of the trajectory that begins now, if one does."""


class ControlDriver(Driver):
    """Each period: measure, perhaps wait for estimates, send the command, then the samples."""

    port: ControlPort

    def __init__(
        self,
        settings: Settings,
        loops: Mapping[str, tuple[Prior, Settings]],
        port: ControlPort,
        clock: Clock,
        dynamics: Dynamics | None = None,
    ) -> None:
        self.controller = controller = Controller(loops, not settings.lockstep, dynamics)
        super().__init__(settings, controller, port, clock)
        self.linked = [
            LinkedJoint(name, supervisor, _link(*loop), *loop)
            for (name, loop), supervisor in zip(loops.items(), controller.supervisors, strict=True)
        ]
        patience = min(own.deadline for _, own in loops.values())
        self.scheduler = CommandScheduler(self.linked, None if settings.lockstep else patience)
        self.goals = GoalManager(controller, [own for _, own in loops.values()], port.event)
        self._reading = Reading([], Tick(0, True), 0.0)  # the latest
        self.script: Script | None = None  # in lockstep, for each joint until it gets a command
        self._scripted = set(self.linked)
        self._alone_after = clock.steady() + settings.estimator.startup_wait

    # What comes in, besides measurements.

    def hear_reference(self, joint: LinkedJoint, reference: float) -> None:
        """Take a reference."""
        if self.is_leaving:
            return
        if joint.supervisor.set_reference(reference):
            self._scripted.discard(joint)
            self.goals.note_reference(self.linked.index(joint))
        elif joint.supervisor.refused_references.bit_count() == 1:  # the 1st, 2nd, 4th, 8th…
            reason = "it is not finite, or is past the output limits"
            self.port.event(f"Refused the reference {reference:g}: {reason}.", WARN, joint.name)

    def follow(
        self, request: Request, ros_time: float, on_end: Callable[[Outcome], None] | None = None
    ) -> Goal:
        """Take a trajectory that has come at this time. Raises InputError."""
        if self.is_leaving:
            raise InputError("the controller is being deactivated")
        if not self.settings.lockstep:
            self.answer()  # a command that still waits belongs to the motion before it
        period, since = self.settings.sample_period, self.clock.now() - self._reading.time
        goal = self.goals.start(request, ros_time + min(max(period - since, 0.0), period), on_end)
        self._scripted.clear()
        return goal

    def hear_estimate(self, joint: LinkedJoint, data: Sequence[float]) -> None:
        """Take a message of the estimator's."""
        try:
            joint.supervisor.adopt(joint.link.hear(data))
        except WireError as error:
            if joint.link.refused.bit_count() == 1:
                self.port.event(f"Refused an estimate, because {error}.", WARN, joint.name)
            return
        if self.scheduler.is_answered:
            self.answer()
            self.run_due_periods()

    # The period.

    def run_period(self, reading: Reading) -> None:
        """Make the samples. The command leaves before any other work, if it does not wait."""
        self.answer()  # the last period's, if it is still waiting
        if self.applied.is_contested and self.joints.in_charge and not self.joints.faults:
            self._give_way(reading.time)
        outputs, tick, now = self._reading = reading
        if self.script:
            self._play(self.script, self.linked[0].supervisor.law.number + 1)
        samples = self.controller.measure(outputs, self.applied.take(now), tick)
        for joint, output, sample in zip(self.linked, outputs, samples, strict=True):
            joint.sample, joint.is_seen = sample, is_usable(output)
        if not self.scheduler.begin():
            self._command(self.linked)
            return
        self._ask(self.scheduler.waiting, urgent=True)
        self.port.set_deadline(not self.settings.lockstep)

    def _play(self, script: Script, index: int) -> None:
        for joint, setpoint in zip(self.linked, script.setpoints(index), strict=True):
            if setpoint is not None and joint in self._scripted:
                joint.supervisor.set_reference(setpoint)
        point = script.move(index)
        if point and len(self._scripted) == len(self.linked) and not self.joints.faults:
            try:
                self.goals.start(make_request(self.goals.names, [point]), 0.0)
            except InputError as error:
                self.port.event(f"Trajectory refused: {error}.", WARN)

    def answer(self) -> None:
        """Give the command that is waiting, if one is, with the estimates that there are."""
        if self.scheduler.waiting:
            self.port.set_deadline(False)
            self._command(self.scheduler.finish())

    def _command(self, unasked: Sequence[LinkedJoint]) -> None:
        controller = self.controller
        if self.settings.lockstep:
            self.send(controller.command_always())
        else:
            ready = all(each.driving for each in controller.supervisors) or self._take_over()
            if self.send(controller.command(ready)) and self.trigger.is_late():
                for supervisor in controller.supervisors:
                    supervisor.applied(None)
        self._ask(unasked, urgent=False)
        prepared = controller.is_armed and self._is_prepared and self.applied.has_heard_another
        for joint in self.linked:
            joint.is_prepared = prepared
            joint.read_gauges()
        self._announce()
        self.goals.after_period(self._reading.tick.missing)
        self.port.show_period()

    def _ask(self, joints: Sequence[LinkedJoint], urgent: bool) -> None:
        now = self.clock.steady()
        for joint in joints:
            if joint.ask(urgent, now):
                self._flush(joint)

    def _flush(self, joint: LinkedJoint) -> None:
        for data in joint.outbox:
            self.port.publish_sample(joint.name, data)
        joint.outbox.clear()

    def _announce(self) -> None:
        now = self.clock.steady()
        for joint in self.linked:
            for text, level in joint.news(now):
                self.port.event(text, level, joint.name)

    def is_busy(self) -> bool:
        """Whether a command is waiting for the estimator."""
        return bool(self.scheduler.waiting)

    def on_overdue(self) -> None:
        """Do not leave a command that was meant for one period on the plant."""
        self.interject(self.controller.coast(self.clock.now()))

    def on_stop(self) -> None:
        """Show the safe command."""
        self.port.show_stop()

    def poll(self) -> None:
        """Keep the status current too. In lockstep, ask again until the estimator answers."""
        super().poll()
        if self.settings.lockstep:
            self._ask([x for x in self.scheduler.waiting if not x.is_answered], urgent=True)
        for joint in self.linked:
            self._flush(joint)
        self._announce()
        self.goals.watch()
        self.port.show_statuses()

    # Stops.

    def stop(self) -> None:
        """Brake and hold, or send the safe value, until a new command comes."""
        self.controller.stop()
        self.send_constants()
        self.goals.watch()

    @property
    def at_rest(self) -> bool:
        """Whether a stop has done all the braking that it can."""
        return self.controller.at_rest

    def follow_drives(self) -> None:
        """While the drives are off, the joints rest on their safe commands."""
        self.controller.enable(self.enabled)
        self.send_constants()

    # Taking charge and letting go.

    @property
    def _is_prepared(self) -> bool:
        """Whether time can be told, and the estimator has had its chance to give its memory."""
        heard = all(joint.link.heard for joint in self.linked)
        ready = self.trigger.ready and (heard or self.clock.steady() > self._alone_after)
        return ready and self.allows_takeover()

    def _take_over(self) -> bool:
        """Whether the joints may take over in this period. One message carries them all."""
        if not (self.joints.active and self._is_prepared):
            return False
        if not self.joints.in_charge and self.applied.has_fallen_silent(self.clock.now()):
            self.joints.release()
        return all(joint.can_command for joint in self.linked)

    def take_charge(self, armed: bool = False) -> None:
        """Take over at the next measurement or, if armed, when the other controller stops."""
        super().take_charge(armed)
        self.controller.enable(self.enabled)
        # At start-up, an empty topic may only mean that the other has not been discovered yet.
        if self.sent_at and not self.port.has_rival():
            self.joints.release()

    def give_up_charge(self) -> None:
        """Send the safe command, withdraw the status, and listen for whoever comes next."""
        since = self.sent_at
        super().give_up_charge()
        self.goals.watch()
        self.stand_aside(self.last_sent if self.sent_at > since else ())
        self.port.show_statuses()

    def _give_way(self, now: float) -> None:
        self.fall_silent()
        for guard in self.joints.guards:
            guard.activate(armed=True)
        self.applied.resume(now)
        self.port.event("The other controller had only paused, so this one is armed again.", WARN)

    # Diagnostics.

    def diagnose_joints(self) -> dict[str, Diagnosis]:
        """The standing of each joint's bound."""
        return {joint.name: joint.diagnose() for joint in self.linked}

    def diagnose(self) -> Diagnosis:
        """The joints' statuses, then the troubles that they share."""
        own, joints = super().diagnose(), summarise(self.diagnose_joints())
        messages = [joints.message, own.message]
        if self.joints.is_armed and not self.applied.has_heard_another:
            messages.append("armed, but no other controller has been heard yet")
        message = "; ".join(filter(None, messages))
        return Diagnosis(max(own.level, joints.level), message, joints.values | own.values)


def _link(prior: Prior, settings: Settings) -> Link:
    return Link(Wire(prior, settings), secrets.randbits(48), settings.estimator.timeout)
