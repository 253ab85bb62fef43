"""`l1_controller`: answers each measurement with a command, and asks the estimator what it can."""

import json
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from std_msgs.msg import String

from l1_adaptive_ros.nodes.actuator import ActuatorNode
from l1_adaptive_ros.nodes.base import ERROR, LATCHED, OK, WARN, Diagnosis
from l1_adaptive_ros.nodes.joint import Joint
from l1_adaptive_ros.nodes.process import run
from l1_adaptive_ros.nodes.turn import LockstepTurn, TimedTurn, Turn
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.timing import Tick

_LEVELS = {Status.FALSIFIED: ERROR, Status.STALE: WARN, Status.SOLVER_FAILED: WARN}


class ControllerNode(ActuatorNode):
    """The shell around each joint's `Supervisor` and `Link`."""

    def __init__(self) -> None:
        super().__init__("l1_controller")
        self._turn: Turn = LockstepTurn(self) if self.settings.lockstep else TimedTurn(self)
        # Made before the measurement's subscription, so that theirs are served first.
        self.joints = [Joint(self, *loop, self._turn.on_answer) for loop in self.loops.items()]
        description = json.dumps({"format": 1, "parameters": self.config.effective()})
        self.advertise(String, "configuration", LATCHED).publish(String(data=description))
        self.start([joint.supervisor.guard for joint in self.joints])
        self.hearing.overhear(not self.settings.lockstep)
        self.on_poll()
        self.add_on_set_parameters_callback(self._on_parameters)

    def on_tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Make each joint's sample, and begin the turn that ends in the command."""
        if self._turn.waiting:
            self._turn.finish()
        applied = self.hearing.take(now)
        for place, joint in enumerate(self.joints):
            supervisor = joint.supervisor
            if applied:
                supervisor.applied(applied[place])
            if tick.missing:
                supervisor.bridge(tick.missing)
                if applied:
                    supervisor.applied(None)
            joint.sample = supervisor.measure(outputs[place], tick.on_time)
        self._turn.begin()

    def show_period(self) -> None:
        """Publish what came of a period, once its command has left."""
        for joint in self.joints:
            joint.show_period()

    def _on_parameters(self, parameters: list[Any]) -> SetParametersResult:
        for parameter in parameters:
            if parameter.name.startswith("qos_overrides."):
                continue  # read-only, and declared along with a new publisher
            if parameter.name != "shadow" or self.settings.lockstep:
                return SetParametersResult(reason=f"{parameter.name} is fixed at start-up")
            if self.active:
                return SetParametersResult(reason="deactivate the controller first")
            for joint in self.joints:
                joint.supervisor.machine.set_shadow(parameter.value)
            if not parameter.value:
                self.commander.advertise()
            self.event(f"Shadow mode is {'on' if parameter.value else 'off'}.")
        return SetParametersResult(successful=True)

    def take_charge(self) -> None:
        """Take over at the next measurement."""
        for joint in self.joints:
            joint.supervisor.activate()
        self._rewind(self.now())

    def clear_fault(self) -> str:
        """Clear the fault, unless the model is still falsified."""
        return "; ".join(filter(None, [joint.supervisor.reset() for joint in self.joints]))

    def is_busy(self) -> bool:
        """Whether a command is waiting for the estimator."""
        return bool(self._turn.waiting)

    def on_stop(self, commands: list[float | None]) -> None:
        """Remember the safe command, which the next takeover starts from."""
        for record, command in zip(self.hearing.overheard, commands, strict=True):
            if command is not None:
                record.hear(command, self.now())

    def on_poll(self) -> None:
        """Keep the status current."""
        self._turn.poll()
        for joint in self.joints:
            joint.flush()
            joint.show_status()

    def diagnose(self) -> Diagnosis:
        """Add the standing of the bound."""
        level, message, values = super().diagnose()
        joint = self.joints[0]
        supervisor, estimate = joint.supervisor, joint.supervisor.controller.estimate
        values |= {
            "status": supervisor.status,
            "certified_bound": estimate.certified_bound,
            "samples_covered": supervisor.validation.covered,
            "cuts": supervisor.controller.cuts,
            "missed_deadlines": joint.missed,
            "refused_estimates": joint.link.refused,
            "refused_references": supervisor.refused_references,
        }
        level = max(level, _LEVELS.get(supervisor.status, OK))
        return Diagnosis(level, "; ".join(filter(None, [str(supervisor.status), message])), values)


def main() -> int:
    """Entry point of `l1_controller`."""
    return run(ControllerNode)


if __name__ == "__main__":
    raise SystemExit(main())
