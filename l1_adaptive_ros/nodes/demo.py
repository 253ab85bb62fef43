"""Start the three nodes as processes on loopback, and listen to their run."""

import contextlib
import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.link.wire import Wire
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.nodes.base import HISTORY, STREAM
from l1_adaptive_ros.nodes.signals import message_class
from l1_adaptive_ros.nodes.topics import RECORDED
from l1_adaptive_ros.sim.run import Trace

Message = tuple[str, str, int, bytes]  # topic, type, nanoseconds, serialised data

_LATCHED = ("configuration", "status", "events")
_PATIENCE = 60.0
_ROBOT_SECTIONS = ("measurement.", "command.", "feedback.", "estimator.state_file")


def run_nodes(config: Config, progress: Callable[[], object]) -> list[Message]:
    """Run the config in lockstep, and return all that was published. Raises InputError."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + secrets.randbelow(100)))
    # Its own namespace and plain topics, so that a robot's config cannot reach the robot.
    namespace = f"/l1_demo_{os.getpid()}"
    values = {
        name: value
        for name, value in config.given.items()
        if not name.startswith(_ROBOT_SECTIONS) or name.startswith("command.safe")
    }
    values |= {"lockstep": True, "autostart": True, "hardware": False, "shadow": False}
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "demo.yaml").write_text(_as_yaml(values))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        run = _Run(stack, folder, namespace, progress)
        run.start("controller")
        run.start("estimator")
        run.wait(lambda: run.counts["configuration"] and run.counts["zeta"], "the nodes")
        plant = run.start("plant")
        steps = config.plant.steps
        run.wait(lambda: run.counts["command"] >= steps and plant.poll() == 0, "a command")
        run.settle()
        return run.messages


def read_run(config: Config, messages: list[Message]) -> tuple[Trace, dict[str, Any]]:
    """The trace in these messages, and the state in which the run ended."""

    def data(topic: str) -> list[Any]:
        kind = message_class(RECORDED[topic], topic)
        raw = (message[3] for message in messages if message[0] == f"/{topic}")
        return [deserialize_message(message, kind).data for message in raw]

    wire, steps = Wire(config.prior, config.settings), config.plant.steps
    # By number, because a sample is sent again while it is unanswered.
    samples = {q.sample.number: q.sample for q in map(wire.decode_question, data("samples"))}
    estimates = {a.number: a.estimate for a in map(wire.decode_answer, data("estimate"))}
    commands = data("command")
    if not len(samples) == len(estimates) == len(commands) == steps:
        raise InputError("the demo's listener missed a part of the run")
    rows = [
        (samples[t].output, samples[t].reference, estimates[t].bound, estimates[t].certified_bound)
        for t in range(steps)
    ]
    outputs, references, bounds, certified = np.array(rows).T
    delay = min(config.prior.delay, steps - 1)
    references[:delay] = references[delay]  # as `simulate` has it, before any setpoint is due
    zero, last = config.settings.operating_point.output, estimates[steps - 1]
    trace = Trace(outputs + zero, references + zero, np.array(commands), bounds, certified)
    counts = {name: getattr(last, name) for name in ("updates", "relearns", "solver_failures")}
    return trace, {"status": data("status")[-1], **counts}


def _as_yaml(values: dict[str, Any]) -> str:
    return json.dumps({"/**": {"ros__parameters": values}}).replace("Infinity", ".inf")


class _Run:
    def __init__(
        self,
        stack: contextlib.ExitStack,
        folder: Path,
        namespace: str,
        progress: Callable[[], object],
    ) -> None:
        self.messages: list[Message] = []
        self.counts = dict.fromkeys(RECORDED, 0)
        self._stack, self._folder, self._namespace = stack, folder, namespace
        self._progress = progress
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        node = rclpy.create_node("l1_demo", namespace=namespace)
        stack.callback(node.destroy_node)
        for topic, kind in RECORDED.items():
            qos = HISTORY if topic in _LATCHED else STREAM
            callback = partial(self._keep, topic, kind)
            node.create_subscription(message_class(kind, topic), topic, callback, qos, raw=True)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def _keep(self, topic: str, kind: str, data: bytes) -> None:
        self.messages.append((f"/{topic.lstrip('/')}", kind, time.time_ns(), data))
        self.counts[topic] += 1
        if topic == "command":
            self._progress()

    def start(self, name: str) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-m", f"l1_adaptive_ros.nodes.{name}", "--ros-args"]
        command += ["--params-file", str(self._folder / "demo.yaml")]
        command += ["-r", f"__ns:={self._namespace}"]
        with (self._folder / name).open("wb") as log:
            process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        self._processes[name] = process
        self._stack.callback(_end, process)
        return process

    def wait(self, done: Callable[[], object], awaited: str) -> None:
        commands, deadline = -1, 0.0
        while not done():
            self._executor.spin_once(timeout_sec=0.1)
            if self.counts["command"] != commands:
                commands, deadline = self.counts["command"], time.monotonic() + _PATIENCE
            for name, process in self._processes.items():
                if process.poll() or (process.returncode == 0 and name != "plant"):
                    log = (self._folder / name).read_text(errors="replace").strip()
                    raise InputError(f"l1_{name} ended with code {process.returncode}:\n{log}")
            if time.monotonic() > deadline:
                raise InputError(
                    f"waited {_PATIENCE:g} s for {awaited}: is loopback traffic blocked?"
                )

    def settle(self) -> None:
        """Take in what is still on its way."""
        seen = -1
        while seen != len(self.messages):
            seen = len(self.messages)
            self._executor.spin_once(timeout_sec=0.03)


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
