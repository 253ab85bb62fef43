"""`l1_plant`: the simulator, in lockstep with a controller or on its own clock."""

import time
from typing import Any

import numpy as np
from std_msgs.msg import Float64

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.base import OK, WARN, BaseNode, Diagnosis
from l1_adaptive_ros.nodes.process import run
from l1_adaptive_ros.nodes.signals import Channel
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.sim.plant import Plant

_POLL = 0.5  # also gives recorders time to find the new topics


class PlantNode(BaseNode):
    """Speaks the message types that the `measurement` and `command` sections name."""

    def __init__(self) -> None:
        super().__init__("l1_plant")
        settings, plant = self.settings, self.config.plant
        self._parts = 1 if settings.lockstep else plant.oversample
        if self._parts > 1:
            from l1_adaptive_ros.sim.fine_plant import FinePlant  # SciPy is slow to import

            self.plant: Plant = FinePlant(plant, settings.sample_period)
        else:
            self.plant = Plant(plant, settings.sample_period)
        self._chance = np.random.default_rng([plant.seed, 1])
        self._command = plant.rest_command
        self._commands = self._refused = 0
        self._started = False
        self._announced = -1  # the last sample whose setpoint was published

        self._sensor = Channel(settings.measurement, "measurement")
        self._actuator = Channel(settings.command, "command")
        try:
            self._sensor.write(0.0, self.get_clock())
        except IndexError as error:
            raise ConfigError("measurement.field: the simulator cannot fill that list") from error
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
            self._references = self.create_publisher(Float64, "reference", 10)
            # A guard condition runs after the subscriptions, so the step sees every command.
            due = self.create_guard_condition(self._step)
            self.every(settings.sample_period / self._parts, due.trigger)

    def _start_when_heard(self) -> None:
        """Begin once the node that commands is known to be listening."""
        if not self._started and self.is_heard(self._measurements, self._listener):
            self._started = True
            self._publish()

    def _on_command(self, message: Any) -> None:
        command, wanted = self._actuator.read(message), self.settings.command.length
        # As ros2_control's forward controller does, refuse an array of the wrong length.
        fits = not hasattr(message, "layout") or len(message.data) == wanted
        if is_usable(command) and fits:
            self._command = command
            self._commands += 1
        else:
            self._refused += 1
        if self.settings.lockstep and self._started and not self.finished:
            self._next_at = max(self._next_at + self.config.plant.pace, time.monotonic())
            time.sleep(max(self._next_at - time.monotonic(), 0.0))
            self._step()

    def _step(self) -> None:
        self.plant.step(self._command)
        if self.plant.index == self.config.plant.steps > 0:
            self.finished = True
            self.event(f"The simulation has finished its {self.plant.index} steps.")
        else:
            self._publish()

    def _publish(self) -> None:
        plant = self.config.plant
        if not self.settings.lockstep:
            setpoint = plant.setpoint(self.plant.index)
            if setpoint is not None and self.plant.index != self._announced:
                self._announced = self.plant.index
                self._references.publish(Float64(data=setpoint))
            if self._chance.random() < plant.loss:
                return
        message = self._sensor.write(self.plant.measurement, self.get_clock())
        if plant.other_joints and self.settings.measurement.joint:
            self._add_joints(message, plant.other_joints)
        self._measurements.publish(message)

    def _add_joints(self, message: Any, count: int) -> None:
        field = self.settings.measurement.field
        names = [*message.name, *(f"other_joint_{i + 1}" for i in range(count))]
        values = [*getattr(message, field), *self._chance.uniform(-100, 100, count).tolist()]
        order = self._chance.permutation(count + 1)
        message.name = [names[i] for i in order]
        setattr(message, field, [values[i] for i in order])

    def diagnose(self) -> Diagnosis:
        """Progress, and the commands that were refused."""
        values = {
            "step": self.plant.index,
            "commands": self._commands,
            "refused_commands": self._refused,
        }
        if self._refused:
            return Diagnosis(WARN, "some commands were malformed or not finite", values)
        if self.settings.lockstep and not self._started:
            return Diagnosis(WARN, "waiting for a controller", values)
        return Diagnosis(OK, "running", values)


def main() -> int:
    """Entry point of `l1_plant`."""
    return run(PlantNode)


if __name__ == "__main__":
    raise SystemExit(main())
