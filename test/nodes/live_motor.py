"""The DC motor, played in real time by the test itself, so that faults can be injected."""

import math
import time
from pathlib import Path

from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64, Float64MultiArray, String

from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.nodes.base import HISTORY
from l1_adaptive_ros.sim.plant import Plant

CONFIG = Path(__file__).parents[2] / "config" / "dc_motor.yaml"
PERIOD = 0.1
TIMEOUT = 0.6
SAFE = -1.25  # a value that the control law will not hit by chance


class LiveMotor:
    def __init__(self, rig, period=PERIOD, command=0.0):
        self.rig, self.period = rig, period
        self.values = {
            "sample_period": period,
            "hardware": True,
            "measurement.timeout": TIMEOUT,
            "command.safe_value": SAFE,
        }
        self.plant = Plant(load_config(CONFIG).plant, period)
        for _ in range(200):
            self.plant.step(command)
        self.outputs = []
        self.sensor = lambda value: value  # None sends nothing
        self.actuator = lambda value: value
        self.after_step = lambda applied: None
        self.sent_at = 0.0
        self.commands = rig.listen(Float64, "command")
        self.answers = rig.listen(Float64MultiArray, "estimate")
        self.statuses = rig.listen(String, "status", HISTORY)
        self.events = rig.listen(String, "events", HISTORY)
        self.references = rig.node.create_publisher(Float64, "reference", 10)
        self._measurements = rig.node.create_publisher(
            Float64, "measurement", qos_profile_sensor_data
        )
        self._first_command = command
        self._due = time.monotonic()
        rig.repeat(self._step)

    def _step(self):
        self._due = max(self._due + self.period, time.monotonic())
        time.sleep(max(self._due - time.monotonic(), 0))
        applied = self.actuator(self.commands[-1].data if self.commands else self._first_command)
        self.outputs.append(self.plant.step(applied))
        self.after_step(applied)
        reading = self.sensor(self.outputs[-1])
        if reading is not None:
            self.sent_at = time.monotonic()
            self._measurements.publish(Float64(data=reading))

    def start(self, node, values=None):
        return self.rig.start(node, CONFIG, self.values | (values or {}))

    def start_loop(self, values=None, controller="controller"):
        """Both nodes, with the law in charge and the estimator answering."""
        values = {"autostart": True} | (values or {})
        processes = self.start(controller, values), self.start("estimator", values)
        self.rig.wait(lambda: len(self.commands) >= 3 and len(self.answers) >= 3)
        return processes

    @property
    def status(self):
        return self.statuses[-1].data if self.statuses else None

    def run_for(self, samples):
        end = len(self.outputs) + samples
        self.rig.wait(lambda: len(self.outputs) >= end)
        return self.outputs[end - samples : end]

    def go_to(self, reference, tolerance=0.02):
        def arrived():
            self.references.publish(Float64(data=reference))
            return all(abs(y - reference) < tolerance for y in self.outputs[-8:])

        self.rig.wait(arrived)

    def safe_after(self, start):
        """Seconds from `start` to the first safe command since."""

        def sent():
            pairs = zip(self.commands.times, self.commands.data, strict=False)
            return [t for t, command in pairs if t >= start and command == SAFE]

        return self.rig.wait(sent)[0] - start

    def all_commands_are_legal(self):
        return all(math.isfinite(u) and -24 <= u <= 24 for u in self.commands.data)
