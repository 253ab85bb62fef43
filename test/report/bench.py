"""Bags of known runs, made without ROS."""

import json

import numpy as np
from rosbags.typesys import Stores, get_typestore

from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.link.responder import Responder
from l1_adaptive_ros.link.wire import Wire
from l1_adaptive_ros.records.bag_writer import write_bag
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.sim.plant import Plant

STORE = get_typestore(Stores.ROS2_JAZZY)
LIST, TEXT = "std_msgs/msg/Float64MultiArray", "std_msgs/msg/String"
START = 17 * 10**17


class Bench:
    """Both nodes' logic in process, with what they would publish. `trace` holds the truth."""

    def __init__(self, name="cruise_control", changes=None, namespace="", joint=""):
        self.whole, self.joint = load_config(shipped_config(name), changes), joint
        self.config = self.whole.loops()[joint]
        self.period = self.config.settings.sample_period  # on the recorder's clock
        self.plant = Plant(self.config.plant, self.config.settings.sample_period)
        self.namespace, self.time, self.runs = namespace, START, 0
        self.messages, self.trace = [], []
        self.start_estimator()
        self.start_controller()

    def start_estimator(self):
        self.responder = Responder(self.config.prior, self.config.settings)

    def start_controller(self):
        prior, settings = self.config.prior, self.config.settings
        self.runs += 1
        self.link, self.status = Link(Wire(prior, settings), self.runs, 1.0), None
        self.supervisor = Supervisor(prior, settings)
        self.supervisor.activate()
        self.announce()
        self.publish("events", "Activated.")

    def announce(self, **keys):
        """In format 1, unless there is more to say."""
        config = self.whole if self.joint else self.config
        document = {"format": 2 if keys or self.joint else 1, "parameters": config.effective()}
        self.publish("configuration", json.dumps(document | keys))

    def publish(self, topic, data):
        if isinstance(data, str):
            kind, message = TEXT, STORE.types[TEXT](data)
        else:
            layout = STORE.types["std_msgs/msg/MultiArrayLayout"]([], 0)
            kind, message = LIST, STORE.types[LIST](layout, np.array(data, dtype=float))
        self.time += 1000
        if self.joint and topic not in ("configuration", "events"):
            topic = f"{self.joint}/{topic}"
        raw = bytes(STORE.serialize_cdr(message, kind))
        self.messages.append((f"{self.namespace}/{topic}", kind, self.time, raw))

    def answer(self):
        self.publish("estimate", self.responder.answer())
        self.supervisor.adopt(self.link.hear(self.responder.answer()))

    def run(self, steps):
        supervisor, period = self.supervisor, self.period
        for _ in range(steps):
            self.time += round(period * 1e9)
            output, held = self.plant.measurement, supervisor.law.estimate
            before, sample = supervisor.status, supervisor.measure(output)
            supervisor.set_reference(self.config.plant.setpoint(self.plant.index) or 0.0)
            question = self.link.ask(sample, False, held, 0.0)
            self.publish("samples", question)
            if self.responder.hear(question) or sample.number % 10 == 0:
                self.answer()
            command = supervisor.answer_always()
            if supervisor.status is not self.status:
                self.status = supervisor.status
                self.publish("status", self.status.value)
            self.trace.append((output, command, held.certified_bound, before == "validated"))
            self.plant.step(command)
        return self

    def save(self, folder, without=()):
        kept = [entry for entry in self.messages if entry[0].rpartition("/")[2] not in without]
        write_bag(folder / "run", kept)
        return folder / "run"
