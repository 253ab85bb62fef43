"""Replaying a bag gives the recorded estimates, or says that it does not."""

import numpy as np
import pytest

from l1_adaptive_ros.estimation.estimator import Estimator
from l1_adaptive_ros.estimation.glop import InfeasibleError, SolverError
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.bag import open_bag, read_messages
from l1_adaptive_ros.records.bag_writer import write_bag
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run
from test.report.bench import START, Bench


def replayed(bench, folder, stretches=1):
    return replay_run(read_run(bench.save(folder)), stretches)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("dc_motor", {}),
        ("heater", {}),
        ("paper", {"estimator.method": "paper"}),
        ("dc_motor", {"control.law": "smooth"}),
    ],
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
    replay = replayed(bench.run(150), tmp_path, stretches=30)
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
    assert record.gaps == ["The controller or the recorder missed 10 of the samples."]
    assert not replay_run(record, 0).reproduced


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
