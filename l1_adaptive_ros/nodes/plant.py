"""`l1_plant`: the simulator, in lockstep with a controller or on its own clock."""

import time
from array import array
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.process import run
from l1_adaptive_ros.nodes.topics.qos import STREAM
from l1_adaptive_ros.nodes.topics.script import ScriptTopics
from l1_adaptive_ros.nodes.topics.signals import Channels
from l1_adaptive_ros.period.diagnosis import OK, WARN, Diagnosis
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.sim.joints import make_joints, shared_plant
from l1_adaptive_ros.sim.robot import Robot

_POLL = 0.5  # also gives recorders time to find the new topics


class PlantNode(BaseNode):
    """Speaks the message types that the `measurement` and `command` sections name."""

    def __init__(self) -> None:
        super().__init__("l1_plant")
        settings, loops = self.settings, self.config.loops()
        self._shared = shared = shared_plant(self.config)
        self._plants = [loop.plant for loop in loops.values()]
        self.plant = make_joints(self.config, own_clock=not settings.lockstep)
        self._robot = self.plant if isinstance(self.plant, Robot) else None
        self._chance = np.random.default_rng([shared.seed, 1])
        self._held = [plant.rest_command for plant in self._plants]
        self._commands = self._refused = 0
        self._started = self.finished = False
        self._periods = 0  # those on the brakes too
        self._origin: int | None = None  # of a robot's stamps, in ns
        self._announced = -1  # the last sample whose setpoints were published

        self._sensor = Channels([x.settings.measurement for x in loops.values()], "measurement")
        self._actuator = Channels([x.settings.command for x in loops.values()], "command")
        try:
            message = self._sensor.write(self.plant.measurements, self.get_clock())
        except IndexError as error:
            raise ConfigError("measurement.field: the simulator cannot fill that list") from error
        self._by_name = isinstance(message, JointState) and bool(message.name)
        if self._robot:
            self._truth = self.advertise(JointState, "true_state", STREAM)
        qos = self._actuator.qos(True, settings.lockstep)
        self._listener = self.create_subscription(
            self._actuator.type, settings.command.topic, self._on_command, qos
        )
        qos = self._sensor.qos(False, settings.lockstep)
        self._measurements = self.create_publisher(
            self._sensor.type, settings.measurement.topic, qos
        )
        if settings.lockstep:
            self.every(_POLL, self._start_when_heard)
            self._next_at = 0.0
        else:
            self._script = ScriptTopics(self)
            # A guard condition runs after the subscriptions, so the step sees every command.
            due = self.create_guard_condition(self._step)
            self.every(settings.sample_period / shared.oversample, due.trigger)

    def _start_when_heard(self) -> None:
        """Begin once the node that commands is known to be listening."""
        if not self._started and self.is_heard(self._measurements, self._listener):
            self._started = True
            self._publish()

    def _on_command(self, message: Any) -> None:
        commands, wanted = self._actuator.read(message), self.settings.command.length
        # As ros2_control's forward controller does, refuse an array of the wrong length.
        fits = not hasattr(message, "layout") or len(message.data) == wanted
        if all(map(is_usable, commands)) and fits:
            self._held = commands
            self._commands += 1
        else:
            self._refused += 1
        if self.settings.lockstep and self._started and not self.finished:
            self._next_at = max(self._next_at + self._shared.pace, time.monotonic())
            time.sleep(max(self._next_at - time.monotonic(), 0.0))
            self._step()

    @property
    def _braked(self) -> bool:
        """On its own clock, a robot stands still until its first command. An arm would fall."""
        return bool(self._robot) and not (self._commands or self.settings.lockstep)

    def _step(self) -> None:
        self._periods += 1
        if not self._braked:
            self.plant.step(self._held)
        if self.plant.index == self._shared.steps > 0:
            self.finished = True
            self.event(f"The simulation has finished its {self.plant.index} steps.")
        else:
            self._publish()

    def _publish(self) -> None:
        if not self.settings.lockstep:
            self._announce()
        if self.settings.lockstep or self._chance.random() >= self._shared.loss:
            self._measurements.publish(self._measurement())
        if self._robot and self._truth.get_subscription_count() and not self._braked:
            self._publish_truth(self._robot)

    def _announce(self) -> None:
        if self.plant.index != self._announced or self._braked:
            self._announced = self.plant.index
            self._script.play(self.plant.index, self._commands > 0)

    def _measurement(self) -> Any:
        message = self._sensor.write(self.plant.measurements, self.get_clock())
        if self._robot:
            message.position, message.velocity = self._robot.readings
            if not self.settings.lockstep:
                self._stamp_with_own_time(message.header.stamp)
        if self._by_name and (self._shared.other_joints or self._shared.shuffle):
            self._mix(message, self._shared.other_joints)
        return message

    def _stamp_with_own_time(self, stamp: Any) -> None:
        """A stalled simulator has not moved its robot, so its stamps must show no gap."""
        elapsed = round(self._periods * self.settings.sample_period * 1e9)
        if self._origin is None:
            self._origin = stamp.sec * 10**9 + stamp.nanosec - elapsed
        stamp.sec, stamp.nanosec = divmod(self._origin + elapsed, 10**9)

    def _mix(self, message: Any, others: int) -> None:
        """Add other joints to a JointState, and shuffle them all."""
        names = [*message.name, *(f"other_joint_{i + 1}" for i in range(others))]
        strangers = self._chance.uniform(-100, 100, others).tolist()
        order = self._chance.permutation(len(names))
        message.name = [names[i] for i in order]
        for field in ("position", "velocity", "effort"):
            if own := getattr(message, field):
                values = [*own, *strangers]
                setattr(message, field, array("d", [values[i] for i in order]))

    def _publish_truth(self, robot: Robot) -> None:
        """Stamped with the time since the first command, as the simulator counts it."""
        message = JointState(name=robot.names)
        message.position, message.velocity = robot.state()
        stamp, nanoseconds = message.header.stamp, robot.index * self.settings.sample_period * 1e9
        stamp.sec, stamp.nanosec = divmod(round(nanoseconds), 10**9)
        self._truth.publish(message)

    def exit_code(self) -> int | None:
        """0 after the last step."""
        return 0 if self.finished else None

    def diagnose(self) -> Diagnosis:
        """Progress, and the commands that were refused."""
        values = {
            "step": self.plant.index,
            "commands": self._commands,
            "refused_commands": self._refused,
        }
        if self._refused:
            return Diagnosis(WARN, "some commands were malformed or not finite", values)
        if self._braked or (self.settings.lockstep and not self._started):
            return Diagnosis(WARN, "waiting for a controller", values)
        return Diagnosis(OK, "running", values)


def main() -> int:
    """Entry point of `l1_plant`."""
    return run(PlantNode)


if __name__ == "__main__":
    raise SystemExit(main())
