"""Play the DC motor at a fixed rate, and time each measurement's command."""

import math
import sys
import time
from typing import Any

import numpy as np
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64, Float64MultiArray

from benchmarks.rig import PATIENCE, Rig
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.link.wire import Wire
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.plant import Plant

_MOTOR = shipped_config("dc_motor")
_GIVE_UP = 0.1


class Probe:
    """Starts either the controller and the estimator, or the echo node, in `namespace`."""

    def __init__(self, rig: Rig, namespace: str, rate: float, echo: bool) -> None:
        self._rig, self._period = rig, 1 / rate
        values = {"sample_period": 1 / rate, "autostart": True, "measurement.timeout": 3600.0}
        config, remaps = load_config(_MOTOR, values), [f"__ns:=/{namespace}"]
        nodes = [[sys.executable, "-m", "benchmarks.echo"]] if echo else ["controller", "estimator"]
        self.processes = [rig.start(node, _MOTOR, values, remaps) for node in nodes]
        self.plant = Plant(config.plant, self._period)
        self._wire = Wire(config.prior, config.settings)
        self._command, self._answered_at, self._updates = 0.0, 0.0, -1
        node = rig.node
        self._sensor = node.create_publisher(
            Float64, f"/{namespace}/measurement", qos_profile_sensor_data
        )
        self._reference = node.create_publisher(Float64, f"/{namespace}/reference", 10)
        node.create_subscription(Float64, f"/{namespace}/command", self._on_command, 10)
        node.create_subscription(Float64MultiArray, f"/{namespace}/estimate", self._on_estimate, 10)
        # A timer and not a timeout wakes the executor, since a timeout costs more on every wait.
        node.create_timer(_GIVE_UP, lambda: None)
        deadline = time.monotonic() + PATIENCE
        while not (self._answered_at and (echo or self._updates >= 0)):
            if time.monotonic() > deadline:
                raise TimeoutError("".join(process.log for process in self.processes))
            self.play(1)

    def _on_command(self, message: Any) -> None:
        self._answered_at, self._command = time.perf_counter(), message.data

    def _on_estimate(self, message: Any) -> None:
        self._updates = self._wire.decode_answer(message.data).estimate.updates

    def play(self, samples: int, reference: float = 1.0) -> tuple[Array, Array]:
        """Each sample's latency in seconds, and whether the estimate changed during it."""
        self._reference.publish(Float64(data=reference))
        latencies, updated = np.empty(samples), np.zeros(samples)
        due = time.perf_counter()
        for index in range(samples):
            due = max(due + self._period, time.perf_counter())
            time.sleep(max(due - time.perf_counter(), 0.0))
            message, updates = Float64(data=self.plant.measurement), self._updates
            sent_at = time.perf_counter()
            self._sensor.publish(message)
            while self._answered_at < sent_at and time.perf_counter() < sent_at + _GIVE_UP:
                self._rig.executor.spin_once()
            answered = self._answered_at > sent_at
            latencies[index] = self._answered_at - sent_at if answered else math.inf
            updated[index] = self._updates != updates
            self.plant.step(self._command)
        return latencies, updated
