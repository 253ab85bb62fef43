"""Play DC motors at a fixed rate, and time each measurement's command."""

import contextlib
import math
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray

from benchmarks.rig import PATIENCE, Rig
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.link.wire import Wire
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.sim.plant import Plant

LAWS = ("smooth", "one_step")
_MOTOR = shipped_config("dc_motor")
_GIVE_UP = 0.5  # seconds: long, or a late command would pass for the next one
_LONGEST_PAUSE = 6  # periods: after so many, the controller starts its history afresh


class Probe:
    """Starts the controller and the estimator with this law or, for none, the echo node.

    With `joints`, that many motors share one JointState and one command array.
    """

    def __init__(self, rig: Rig, rate: float, law: str | None, joints: int = 0) -> None:
        self.rig, self._period = rig, 1 / rate
        self.joints = [f"joint_{number}" for number in range(joints)]
        values: dict[str, Any] = {"sample_period": 1 / rate, "autostart": True}
        values |= {"measurement.timeout": 3600.0, "control.law": law or LAWS[0]}
        configs = [load_config(_MOTOR, values | {"plant.seed": n}) for n in range(joints or 1)]
        self._plants = [Plant(config.plant, self._period) for config in configs]
        self._wire = Wire(configs[0].prior, configs[0].settings)
        if joints:
            values |= {"joints": self.joints, "measurement.field": "velocity"}
        echo = [sys.executable, "-m", "benchmarks.echo", *["joints"] * bool(joints)]
        nodes, home = ["controller", "estimator"] if law else [echo], f"/{law or 'echo'}"
        self.processes = [rig.start(node, _MOTOR, values, [f"__ns:={home}"]) for node in nodes]
        self._commands: Any = [0.0] * len(self._plants)
        self._answered_at, self._updates = 0.0, -1
        self._due = time.perf_counter()
        self._connect(home)
        deadline = time.monotonic() + PATIENCE
        while not (self._answered_at and (not law or self._updates >= 0)):
            if time.monotonic() > deadline:
                raise TimeoutError("".join(process.log for process in self.processes))
            self.play(1)

    def _connect(self, home: str) -> None:
        node, joints = self.rig.node, self.joints
        self._sensor = node.create_publisher(
            JointState if joints else Float64, f"{home}/measurement", qos_profile_sensor_data
        )
        self._references = [
            node.create_publisher(Float64, f"{home}/{topic(joint, 'reference')}", 10)
            for joint in joints or [""]
        ]
        kind = Float64MultiArray if joints else Float64
        node.create_subscription(kind, f"{home}/command", self._on_command, 10)
        estimates = f"{home}/{topic(joints[-1] if joints else '', 'estimate')}"
        node.create_subscription(Float64MultiArray, estimates, self._on_estimate, 10)
        # A timer and not a timeout wakes the executor, since a timeout costs more on every wait.
        node.create_timer(_GIVE_UP, lambda: None)

    def _on_command(self, message: Any) -> None:
        self._answered_at = time.perf_counter()
        self._commands = message.data if self.joints else [message.data]

    def _on_estimate(self, message: Any) -> None:
        self._updates = self._wire.decode_answer(message.data).estimate.updates

    def _measurement(self) -> Any:
        outputs = [plant.measurement for plant in self._plants]
        if self.joints:
            return JointState(name=self.joints, velocity=outputs)
        return Float64(data=outputs[0])

    def play(self, samples: int, reference: float | None = 1.0) -> tuple[Array, Array]:
        """Each sample's latency in seconds, and whether the estimate changed during it."""
        for publisher in self._references if reference is not None else ():
            publisher.publish(Float64(data=reference))
        latencies, updated = np.empty(samples), np.zeros(samples)
        for index in range(samples):
            self._await_period()
            message, updates = self._measurement(), self._updates
            sent_at = time.perf_counter()
            self._sensor.publish(message)
            while self._answered_at < sent_at and time.perf_counter() < sent_at + _GIVE_UP:
                self.rig.executor.spin_once()
            answered = self._answered_at > sent_at
            latencies[index] = self._answered_at - sent_at if answered else math.inf
            updated[index] = self._updates != updates
            self._step()
        return latencies, updated

    def _step(self) -> None:
        for plant, command in zip(self._plants, self._commands, strict=True):
            plant.step(command)

    def _await_period(self) -> None:
        """The motors run on through periods that were missed, as the controller takes them to."""
        self._due += self._period
        time.sleep(max(self._due - time.perf_counter(), 0.0))
        missed = round((time.perf_counter() - self._due) / self._period)
        self._due += missed * self._period
        for _ in range(min(missed, _LONGEST_PAUSE)):
            self._step()

    def check(self) -> None:
        """Raise unless the loop has run throughout: one that has stopped answers fast too."""
        for process in self.processes:
            if process.poll() is not None or "[ERROR]" in process.log:
                raise RuntimeError(f"the loop has stopped\n{process.log[-2000:]}")


@contextlib.contextmanager
def side_by_side(rate: float, law: str, joints: int = 0) -> Iterator[tuple[Probe, Probe]]:
    """The echo node and our loop, on a domain of their own. Checks at the end that ours ran."""
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), spin=False) as rig:
        echo, ours = Probe(rig, rate, None, joints), Probe(rig, rate, law, joints)
        yield echo, ours
        ours.check()
