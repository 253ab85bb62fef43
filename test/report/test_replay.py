"""Replaying a bag gives the recorded estimates, or says that it does not."""

import json

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore

from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.estimation.estimator import Estimator
from l1_adaptive_ros.estimation.glop import InfeasibleError, SolverError
from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.link.responder import Responder
from l1_adaptive_ros.link.wire import Wire
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import open_bag, read_messages
from l1_adaptive_ros.records.bag_writer import write_bag
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.sim.plant import Plant

STORE = get_typestore(Stores.ROS2_JAZZY)
LIST, TEXT = "std_msgs/msg/Float64MultiArray", "std_msgs/msg/String"
START = 17 * 10**17


class Bench:
    """Both nodes' logic in process, with what they would publish. `trace` holds the truth."""

    def __init__(self, name="cruise_control", changes=None, namespace=""):
        self.config = load_config(shipped_config(name), changes)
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
        parameters = self.config.effective()
        self.publish("configuration", json.dumps({"format": 1, "parameters": parameters}))
        self.publish("events", "Activated.")

    def publish(self, topic, data):
        if isinstance(data, str):
            kind, message = TEXT, STORE.types[TEXT](data)
        else:
            layout = STORE.types["std_msgs/msg/MultiArrayLayout"]([], 0)
            kind, message = LIST, STORE.types[LIST](layout, np.array(data, dtype=float))
        self.time += 1000
        raw = bytes(STORE.serialize_cdr(message, kind))
        self.messages.append((f"{self.namespace}/{topic}", kind, self.time, raw))

    def answer(self):
        self.publish("estimate", self.responder.answer())
        self.supervisor.adopt(self.link.hear(self.responder.answer()))

    def run(self, steps):
        supervisor, period = self.supervisor, self.config.settings.sample_period
        for _ in range(steps):
            self.time += round(period * 1e9)
            output, held = self.plant.measurement, supervisor.controller.estimate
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


def replayed(bench, folder):
    return replay_run(read_run(bench.save(folder)))


@pytest.mark.parametrize(
    ("name", "changes"),
    [("dc_motor", {}), ("heater", {}), ("paper", {"estimator.method": "paper"})],
)
def test_a_whole_bag_is_reproduced(tmp_path, name, changes):
    bench = Bench(name, changes).run(300)
    replay, estimator = replayed(bench, tmp_path), bench.responder.estimator
    assert replay.reproduced
    assert replay.compared > 30
    assert replay.estimates[-1] == estimator.estimate
    last = replay.ranges[-1]
    assert last.exact
    np.testing.assert_array_equal([last.lower, last.upper], estimator.coefficient_ranges())


@pytest.mark.parametrize("upset", ["controller", "estimator", "reset", "unannounced reset"])
def test_restarts_and_resets_are_followed(tmp_path, upset):
    bench = Bench().run(150)
    if upset == "controller":
        bench.start_controller()
    elif upset == "estimator":
        bench.start_estimator()
    else:
        bench.responder.reset()
        if upset == "reset":
            bench.answer()
    replay = replayed(bench.run(150), tmp_path)
    assert replay.reproduced
    assert len(replay.restarts) == (upset != "controller")


def test_a_late_start_of_the_recording_is_not_called_reproduced(tmp_path):
    bench = Bench().run(150)
    del bench.messages[1:]
    replay = replayed(bench.run(150), tmp_path)
    assert replay.inherited
    assert not replay.reproduced
    assert not any(entry.exact for entry in replay.ranges)


def test_a_warm_start_is_not_called_reproduced(tmp_path):
    bench = Bench()
    bench.responder.estimator.restore(Bench().run(150).responder.estimator.export())
    replay = replayed(bench.run(100), tmp_path)
    assert replay.inherited
    assert not replay.reproduced


def test_lost_samples_are_counted_and_repeated_ones_are_not(tmp_path):
    bench = Bench().run(150)
    samples = [entry for entry in bench.messages if entry[0] == "/samples"]
    bench.messages = [entry for entry in bench.messages if entry not in samples[2:12]]
    bench.messages.insert(bench.messages.index(samples[50]), samples[50])
    record = read_run(bench.save(tmp_path))
    assert record.gaps == ["The bag lacks 10 of the samples, so their errors are unknown."]
    assert not replay_run(record).reproduced


@pytest.mark.parametrize("error", [SolverError("GLOP gave up"), InfeasibleError()])
def test_a_failed_range_is_kept_as_a_failure(tmp_path, monkeypatch, error):
    def fail(_):
        raise error

    monkeypatch.setattr(Estimator, "coefficient_ranges", fail)
    replay = replayed(Bench().run(50), tmp_path)
    assert replay.reproduced
    assert not replay.ranges
    assert replay.range_failures
    assert all(cause for _, cause in replay.range_failures)


def test_the_writer_gives_an_mcap_bag_and_keeps_what_exists(tmp_path):
    path = Bench().run(3).save(tmp_path)
    assert (path / "run.mcap").read_bytes().startswith(b"\x89MCAP")
    with pytest.raises(InputError, match="exists"):
        write_bag(path, [])
    with open_bag(path) as reader:
        topic, time, message = list(read_messages(reader, reader.connections))[1]
    assert (topic, time, message.data) == ("/events", START + 2000, "Activated.")
