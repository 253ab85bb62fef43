"""`l1_controller`: answers each measurement with a command, and asks the estimator what it can."""

import json
import math
from collections.abc import Iterator

from std_msgs.msg import String

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.schema import Values
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.actuator import ActuatorNode
from l1_adaptive_ros.nodes.base import LATCHED, Diagnosis, summarise
from l1_adaptive_ros.nodes.joint import Joint
from l1_adaptive_ros.nodes.process import run
from l1_adaptive_ros.nodes.topics import recorded, topic
from l1_adaptive_ros.nodes.turn import LockstepTurn, TimedTurn, Turn
from l1_adaptive_ros.nodes.wiring import rivals, sources
from l1_adaptive_ros.safety.modes import Mode
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.timing import Tick

_FORMAT = 2


class ControllerNode(ActuatorNode):
    """The shell around each joint's `Supervisor` and `Link`."""

    def __init__(self) -> None:
        super().__init__("l1_controller")
        self._turn: Turn = LockstepTurn(self) if self.settings.lockstep else TimedTurn(self)
        # Made before the measurement's subscription, so that theirs are served first.
        self.joints = [Joint(self, *loop, self._turn.on_answer) for loop in self.loops.items()]
        self._configuration = self.advertise(String, "configuration", LATCHED)
        self._describe()
        self.start([joint.supervisor.guard for joint in self.joints])
        self._turn.stand_aside(())
        self.on_poll()

    # Periods.

    def on_tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Make each joint's sample, and begin the turn that ends in the command."""
        if self._turn.waiting:
            self._turn.finish()
        if self.hearing.is_contested and self.in_charge and not self.faults:
            self.give_way()
        applied = self.hearing.take(now)
        for place, joint in enumerate(self.joints):
            supervisor = joint.supervisor
            if applied:
                supervisor.applied(applied[place])
            if tick.missing:
                supervisor.bridge(tick.missing)
                if applied:
                    supervisor.applied(None)
            joint.measure(outputs[place], tick)
        self._turn.begin()

    def show_period(self) -> None:
        """Publish what came of a period, once its command has left."""
        prepared = self._is_armed and self._turn.is_prepared and self.hearing.has_heard_another
        for joint in self.joints:
            joint.is_prepared = prepared
            joint.show_period()

    def is_busy(self) -> bool:
        """Whether a command is waiting for the estimator."""
        return bool(self._turn.waiting)

    def on_overdue(self) -> None:
        """Do not leave a command that was meant for one period on the plant."""
        self.pace.interject([joint.supervisor.coast() for joint in self.joints])

    def on_stop(self, commands: list[float | None]) -> None:
        """Show the safe command, which may have answered no sample."""
        for joint in self.joints:
            joint.trace(math.nan, Status.FAULT)

    def on_poll(self) -> None:
        """Keep the status current."""
        self._turn.poll()
        for joint in self.joints:
            joint.flush()
            joint.show_status()

    # Taking charge and letting go.

    @property
    def _is_armed(self) -> bool:
        return self.joint_guards[0].machine.mode is Mode.ARMED

    def activate_joints(self) -> None:
        """Take over at the next measurement or, if armed, when the other controller stops."""
        for joint in self.joints:
            joint.supervisor.activate()
        # At start-up, an empty topic may only mean that the other has not been discovered yet.
        if self.commander.sent_at and not any(rivals(self, self.commander.publisher)):
            self.release()

    def release(self) -> None:
        """No other controller is in charge any longer."""
        for guard in self.joint_guards:
            guard.machine.release()

    def give_up_charge(self) -> None:
        """Send the safe command, withdraw the status, and listen for whoever comes next."""
        since = self.commander.sent_at
        super().give_up_charge()
        self._turn.stand_aside(self.commander.last if self.commander.sent_at > since else ())
        for joint in self.joints:
            joint.show_status()

    def clear_fault(self) -> str:
        """Clear the faults, unless a model is still falsified."""
        for joint in sorted(self.joints, key=lambda joint: joint.status is not Status.FALSIFIED):
            if refusal := joint.supervisor.reset():
                return f"joint {joint.name}: {refusal}" if joint.name else refusal
        return ""

    # Parameters.

    def check_change(self, config: Config, changes: Values) -> None:
        """Every joint must accept the whole change."""
        if "shadow" in changes and self.active:
            raise ConfigError("shadow: deactivate the controller first")
        for joint, loop in zip(self.joints, config.loops().values(), strict=True):
            try:
                joint.supervisor.check_retune(loop.settings)
            except ConfigError as error:
                raise ConfigError(f"joint {joint.name}: {error}" if joint.name else error) from None

    def apply_change(self, changes: Values) -> None:
        """Follow the change, send a command that it puts out of range anew, and record it."""
        if not self.settings.shadow:
            self.commander.advertise()
        commands = []
        for joint, loop in zip(self.joints, self.loops.values(), strict=True):
            joint.supervisor.machine.set_shadow(self.settings.shadow)
            commands.append(joint.supervisor.retune(loop.settings))
        self.pace.interject(commands)
        self._describe()
        if "shadow" in changes:
            self.event(f"Shadow mode is {'on' if self.settings.shadow else 'off'}.")
        if told := [f"{name} to {value}" for name, value in changes.items() if name != "shadow"]:
            self.event(f"Changed {', '.join(told)}.")

    def _describe(self) -> None:
        names = [*recorded(self.config.joints), *(topic(joint, "trace") for joint in self.loops)]
        given = {key: getattr(self.settings, key).topic for key in ("measurement", "command")}
        description = {
            "format": _FORMAT,
            "parameters": self.config.effective(),
            "node": self.get_fully_qualified_name(),
            "topics": {name: self.resolve_topic_name(given.get(name, name)) for name in names},
            "samples": {j.name: j.supervisor.law.number + 1 for j in self.joints},
        }
        self._configuration.publish(String(data=json.dumps(description)))

    # Diagnostics.

    def miswiring(self) -> Iterator[str]:
        """Add the references that cannot arrive."""
        yield from super().miswiring()
        for joint in self.joints:
            yield from sources(self, joint.references, required=False)

    def diagnose_joints(self) -> dict[str, Diagnosis]:
        """The standing of each joint's bound."""
        return {joint.name: joint.diagnose() for joint in self.joints}

    def diagnose(self) -> Diagnosis:
        """The joints' statuses, then the node's own troubles."""
        own, joints = super().diagnose(), summarise(self.diagnose_joints())
        messages = [joints.message, own.message]
        if self._is_armed and not self.hearing.has_heard_another:
            messages.append("armed, but no other controller has been heard yet")
        message = "; ".join(filter(None, messages))
        return Diagnosis(max(own.level, joints.level), message, joints.values | own.values)


def main() -> int:
    """Entry point of `l1_controller`."""
    return run(ControllerNode)


if __name__ == "__main__":
    raise SystemExit(main())
