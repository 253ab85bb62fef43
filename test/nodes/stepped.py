"""The plant y' = 0.9·y + 0.1·u on simulated time. The test takes each step, so no run depends on
how busy the machine is."""

import contextlib
import json
import random

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray, String

from l1_adaptive_ros.nodes.base import HISTORY

PERIOD = 0.1
SAFE = -1.25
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
    """One loop or, with `joints`, one plant for each on a JointState in shuffled order."""

    def __init__(self, rig, joints=()):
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
        self._ticks = rig.listen(Float64, f"{self.names[0]}/error")
        self.events = rig.listen(String, "events", HISTORY)

    def start(self, node, values=None):
        config = self.rig.folder / "stepped.yaml"
        config.write_text(json.dumps({"/**": {"ros__parameters": VALUES}}))
        if self.joints:
            values = {"joints": self.joints, "measurement.field": "velocity"} | (values or {})
        return self.rig.start(node, config, values)

    def connect(self):
        """Step until the controller is heard to take the measurements."""
        publishers = (self._clock, self._sensor, *self._references.values())
        self.rig.wait(lambda: all(p.get_subscription_count() for p in publishers))
        self.rig.wait(lambda: self.rig.diagnosis().get("active"))
        self.step(3, answered=False)

    @property
    def output(self):
        return self.outputs[self.names[0]]

    @property
    def command(self):
        return self.commands[-1].data

    def aim(self, reference, joint=""):
        self._references[joint].publish(Float64(data=reference))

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

    def drift(self, count=1):
        """Let periods pass with no measurement."""
        for _ in range(count):
            if len(self.commands) > self._seen:
                self._seen = len(self.commands)
                commands = self.command if self.joints else [self.command]
                self.acting = dict(zip(self.names, commands, strict=True))
            for name, command in self.acting.items():
                self.outputs[name] = 0.9 * self.outputs[name] + 0.1 * self.actuator(name, command)
            self.time += PERIOD
            tick = Clock()
            tick.clock.sec, tick.clock.nanosec = divmod(round(self.time * 1e9), 10**9)
            self._clock.publish(tick)

    def _measure_until(self, taken):
        """A measurement that overtakes its clock tick is discarded as a repeat."""
        for _ in range(3):
            self._measure()
            with contextlib.suppress(TimeoutError):
                return self.rig.wait(taken, 2.0)
        return self.rig.wait(taken, 20)

    def _measure(self):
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
