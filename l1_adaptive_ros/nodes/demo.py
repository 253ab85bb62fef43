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
from l1_adaptive_ros.nodes.topics.names import recorded, topic
from l1_adaptive_ros.nodes.topics.qos import HISTORY, STREAM
from l1_adaptive_ros.nodes.topics.signals import message_class
from l1_adaptive_ros.sim.joints import shared_plant
from l1_adaptive_ros.sim.run import Trace

Message = tuple[str, str, int, bytes]  # topic, type, nanoseconds, serialised data

_LATCHED = ("configuration", "status", "events")
_PATIENCE = 60.0
_WIRING = ("topic", "type", "field", "joint", "index", "length", "frame_id")
_QOS = ("reliability", "durability", "depth")
_OF_THE_ROBOT = {
    "estimator.state_file",
    *(f"{x}.{key}" for x in ("measurement", "command", "feedback") for key in _WIRING + _QOS),
}


def run_nodes(config: Config, progress: Callable[[], object]) -> list[Message]:
    """Run the config in lockstep, and return all that was published. Raises InputError."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + secrets.randbelow(100)))
    # Its own namespace and plain topics, so that a robot's config cannot reach the robot.
    namespace = f"/l1_demo_{os.getpid()}"
    config = isolate(config)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "demo.yaml").write_text(_as_yaml(config.given))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        run = _Run(stack, folder, namespace, _topics(config), progress)
        run.start("controller")
        run.start("estimator")
        signs = ["configuration", *(topic(joint, "zeta") for joint in config.loops())]
        run.wait(lambda: all(run.counts[name] for name in signs), "the nodes")
        plant = run.start("plant")
        steps = shared_plant(config).steps
        run.wait(lambda: run.counts["command"] >= steps and plant.poll() == 0, "a command")
        run.settle()
        return run.messages


def isolate(config: Config) -> Config:
    """The config in lockstep on plain topics, without the saved estimates of a real machine."""
    changes: dict[str, Any] = {
        name: None for name in config.given if ".".join(name.split(".")[-2:]) in _OF_THE_ROBOT
    }
    for joint, loop in config.loops().items():
        own, signal = f"{joint}." if joint else "", loop.settings.measurement
        if loop.plant.mjcf:  # these say which of the model's numbers is the output
            changes["measurement.type"] = "sensor_msgs/msg/JointState"
            changes[f"{own}measurement.joint"] = signal.joint
            changes[f"{own}measurement.field"] = signal.field
        elif joint:
            changes[f"{own}measurement.field"] = "position"
    modes = {"lockstep": True, "autostart": True, "hardware": False, "shadow": False}
    return config.replace(changes | modes)


def _topics(config: Config) -> dict[str, str]:
    settings = config.settings
    kinds = {"measurement": settings.measurement.type, "command": settings.command.type}
    return recorded(config.joints) | kinds


def read_run(
    config: Config, messages: list[Message], joint: str = ""
) -> tuple[Trace, dict[str, Any]]:
    """One loop's trace in these messages, and the state in which it ended."""

    def data(name: str) -> list[Any]:
        found = (message for message in messages if message[0] == f"/{name}")
        return [
            deserialize_message(raw, message_class(kind, name)).data for _, kind, _, raw in found
        ]

    commands = data("command")
    if joint:
        commands = [array[config.joints.index(joint)] for array in commands]
    config = config.loops()[joint]
    wire, steps = Wire(config.prior, config.settings), config.plant.steps
    # By number, because a sample is sent again while it is unanswered.
    questions = map(wire.decode_question, data(topic(joint, "samples")))
    samples = {question.sample.number: question.sample for question in questions}
    answers = map(wire.decode_answer, data(topic(joint, "estimate")))
    estimates = {answer.number: answer.estimate for answer in answers}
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
    return trace, {"status": data(topic(joint, "status"))[-1], **counts}


def _as_yaml(values: dict[str, Any]) -> str:
    return json.dumps({"/**": {"ros__parameters": values}}).replace("Infinity", ".inf")


class _Run:
    def __init__(
        self,
        stack: contextlib.ExitStack,
        folder: Path,
        namespace: str,
        topics: dict[str, str],
        progress: Callable[[], object],
    ) -> None:
        self.messages: list[Message] = []
        self.counts = dict.fromkeys(topics, 0)
        self._stack, self._folder, self._namespace = stack, folder, namespace
        self._progress = progress
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        node = rclpy.create_node("l1_demo", namespace=namespace)
        stack.callback(node.destroy_node)
        for name, kind in topics.items():
            qos = HISTORY if name.rpartition("/")[2] in _LATCHED else STREAM
            callback = partial(self._keep, name, kind)
            node.create_subscription(message_class(kind, name), name, callback, qos, raw=True)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def _keep(self, name: str, kind: str, data: bytes) -> None:
        self.messages.append((f"/{name.lstrip('/')}", kind, time.time_ns(), data))
        self.counts[name] += 1
        if name == "command":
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
