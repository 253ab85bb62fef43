"""Plants on simulated time. The test takes each step, so a busy machine changes no run."""

import contextlib
import json
import math
import random
import time

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray, String

from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.nodes.topics.qos import HISTORY
from l1_adaptive_ros.sim.plant import Plant

PERIOD = 0.1
SAFE = -1.25  # a value that no law will hit by chance
MOTOR = shipped_config("dc_motor")
VALUES = {
    "sample_period": PERIOD,
    "hardware": True,
    "use_sim_time": True,
    "model": {"a": [-0.9], "a_min": [-0.99], "a_max": [-0.5]}
    | {"b": [0.1], "b_min": [0.02], "b_max": [0.5]},
    "limits": {"command_min": -10.0, "command_max": 10.0},
    "measurement": {"timeout": 0.55},
    "command": {"safe_value": SAFE},
    "estimator": {"accuracy": 0.001, "startup_wait": 0.0, "deadline": 0.09},
}


class Stepped:
    """The plant y' = 0.9·y + 0.1·u or, with `joints`, one for each on a shuffled JointState.

    A period is over when the node has published on the topic `ticks`.
    """

    def __init__(self, rig, joints=(), ticks="error"):
        self.rig, self.joints = rig, joints
        self.names = joints or ("",)
        self.outputs = dict.fromkeys(self.names, 0.0)
        self.acting = dict.fromkeys(self.names, 0.0)
        self.sensor = lambda joint, value: value
        self.actuator = lambda joint, value: value
        self.time, self._seen, self._chance = 100.0, 0, random.Random(0)
        node = rig.node
        self._clock = node.create_publisher(Clock, "/clock", 10)
        self._sensor = node.create_publisher(JointState if joints else Float64, "measurement", 10)
        self._references = {
            name: node.create_publisher(Float64, f"{name}/reference", 10) for name in self.names
        }
        self.commands = rig.listen(Float64MultiArray if joints else Float64, "command")
        self._ticks = rig.listen(Float64, f"{self.names[0]}/{ticks}")
        self.events = rig.listen(String, "events", HISTORY)

    def start(self, node, values=None):
        config = self.rig.folder / "stepped.yaml"
        config.write_text(json.dumps({"/**": {"ros__parameters": VALUES}}))
        if self.joints:
            values = {"joints": self.joints, "measurement.field": "velocity"} | (values or {})
        return self.rig.start(node, config, values)

    def connect(self, node="/l1_controller"):
        """Step until the node is heard to take the measurements."""
        self.rig.ping(node, afresh=True)
        self.rig.wait(lambda: self._clock.get_subscription_count())
        self.rig.wait(lambda: self._sensor.get_subscription_count())
        self.step(3, answered=False)

    @property
    def output(self):
        return self.outputs[self.names[0]]

    @property
    def command(self):
        return self.commands[-1].data

    def aim(self, reference, joint=""):
        self._references[joint].publish(Float64(data=reference))

    def command_by(self, publisher, value, heard=True):
        """Answer the last measurement as another controller would.

        Unless our controller has `heard` it first, the next tick may date it a period late.
        """
        count = len(self.commands)
        publisher.publish(Float64(data=value))
        self.rig.wait(lambda: len(self.commands) > count)
        if heard:
            self.rig.ping()

    def step(self, count=1, answered=True, before=lambda: None):
        """Let periods pass, and wait for each measurement's command if one is to come."""
        for _ in range(count):
            self.drift()
            before()
            ticks, commands = len(self._ticks), len(self.commands)
            self._measure_until(lambda known=ticks: len(self._ticks) > known)
            self.rig.wait(lambda known=commands: len(self.commands) > known or not answered)

    def step_until(self, condition, most, **how):
        """Returns how many periods it took."""
        for count in range(most + 1):
            if condition():
                return count
            self.step(**how)
        raise AssertionError(f"not within {most} periods; the events were {self.events.data}")

    def run_until(self, condition, **how):
        """Step for as long as it takes, where that depends on the wall clock."""
        self.rig.wait(lambda: condition() or self.step(**how))

    def drift(self, count=1):
        """Let periods pass with no measurement."""
        for _ in range(count):
            if len(self.commands) > self._seen:
                self._seen = len(self.commands)
                commands = self.command if self.joints else [self.command]
                self.acting = dict(zip(self.names, commands, strict=True))
            for name, command in self.acting.items():
                self.outputs[name] = self._advance(name, self.actuator(name, command))
            self.time += PERIOD
            tick = Clock()
            tick.clock.sec, tick.clock.nanosec = divmod(round(self.time * 1e9), 10**9)
            self._clock.publish(tick)

    def send(self, count=1):
        """Let periods pass whose measurements may get no answer."""
        for _ in range(count):
            self.drift()
            self.measure()
            self.rig.ping()

    def let_poll(self):
        """Return once the controller's watchdog has seen the present time."""
        for _ in range(2):
            time.sleep(0.06)
            self.rig.ping()

    def _advance(self, name, command):
        return 0.9 * self.outputs[name] + 0.1 * command

    def _measure_until(self, taken):
        """A measurement that overtakes its clock tick is discarded as a repeat."""
        for _ in range(20):
            self.measure()
            with contextlib.suppress(TimeoutError):
                return self.rig.wait(taken, 1.0)
        return self.rig.wait(taken, 10)

    def measure(self):
        """Publish the outputs."""
        readings = [(name, self.sensor(name, value)) for name, value in self.outputs.items()]
        if not self.joints:
            self._sensor.publish(Float64(data=readings[0][1]))
            return
        readings.append(("gripper", 99.0))
        self._chance.shuffle(readings)
        names, values = zip(*readings, strict=True)
        self._sensor.publish(JointState(name=names, velocity=values))

    def has_event(self, text):
        return any(text in event for event in self.events.data)


class Motor(Stepped):
    """The shipped DC motor, turning steadily under `command`."""

    def __init__(self, rig, command=0.0, ticks="error"):
        super().__init__(rig, ticks=ticks)
        self._plant = Plant(load_config(MOTOR).plant, PERIOD)
        self.acting[""] = command
        self.history = [self._plant.step(command) for _ in range(200)]
        self.answers = rig.listen(Float64MultiArray, "estimate")
        self._statuses = rig.listen(String, "status", HISTORY)

    def start(self, node, values=None):
        own = {"sample_period": PERIOD, "hardware": True, "use_sim_time": True}
        own |= {"measurement.timeout": 0.55, "command.safe_value": SAFE, "estimator.deadline": 0.09}
        return self.rig.start(node, MOTOR, own | (values or {}))

    def start_loop(self, values=None, controller="controller"):
        """Both nodes, with the law in charge and the estimator answering."""
        processes = self.start(controller, values), self.start("estimator", values)
        self.connect()
        self.run_until(lambda: len(self.answers) >= 3, answered=False)
        assert self.rig.transition("activate")
        self.step(3)
        return processes

    @property
    def status(self):
        return self._statuses[-1].data if self._statuses else None

    def run_for(self, count, **how):
        self.step(count, **how)
        return self.history[-count:]

    def go_to(self, reference):
        def arrived():
            return all(abs(y - reference) < 0.02 for y in self.history[-8:])

        self.step_until(arrived, 300, before=lambda: self.aim(reference))

    def all_commands_are_legal(self):
        return all(math.isfinite(u) and -24 <= u <= 24 for u in self.commands.data)

    def _advance(self, name, command):
        self.history.append(self._plant.step(command))
        return self.history[-1]
