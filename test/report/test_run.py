"""Bags of several joints, of remapped topics, of lockstep runs and of limits that changed."""

import json

import numpy as np
import pytest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.report import gallery
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run, read_runs
from l1_adaptive_ros.report.verdict import Grade
from test.report.bench import Bench
from test.report.test_report import ROOMY, Page, call, judged

JOINTS = {
    **ROOMY,
    "joints": ["left", "right"],
    "measurement.field": "velocity",
    "right.plant.setpoints": [0.5],
    "right.plant.glitches": [120, 0.5],
}


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of a page's time, and these tests read its text."""
    monkeypatch.setattr(gallery, "draw_figure", lambda *_: b"")


@pytest.fixture(scope="module")
def robot():
    left, right = (Bench(changes=JOINTS, namespace="/base", joint=j) for j in JOINTS["joints"])
    right.time += 10**9
    left.run(150).messages += right.run(150).messages
    left.messages.sort(key=lambda message: message[2])
    return left


def test_each_joint_is_judged_and_the_worst_decides(robot, tmp_path, capsys, no_pictures):
    assert call(robot.save(tmp_path), "--out", tmp_path / "page.html") == 0
    printed, page = capsys.readouterr().out, Page(tmp_path / "page.html")
    for line in (f"left: {Grade.HELD.value}.", f"right: {Grade.FAILED.value}."):
        assert line in printed
    leads = (Grade.FAILED.value, "right: The ", f"left: {Grade.HELD.value}.")
    assert sorted(leads, key=page.text.index) == list(leads)
    assert printed.count("reproduced all") == 2
    assert page.tags["figure"] == 6
    assert "right.plant.glitches" in page.text


def test_joints_share_a_clock_and_can_be_chosen(robot, tmp_path):
    path = robot.save(tmp_path)
    left, right = read_runs(path, "/base")
    assert (left.samples.time[0], right.samples.time[0]) == (0.0, pytest.approx(1.0))
    assert read_run(path, joint="right").samples.reference[-1] == 0.5
    with pytest.raises(InputError, match="no joint middle: its joints are left, right"):
        read_runs(path, joint="middle")
    with pytest.raises(InputError, match="--config is for other joints"):
        read_runs(path, config=Bench().config)


def test_joints_are_found_by_a_supplied_file_and_a_missing_one_is_named(robot, tmp_path):
    path = robot.save(tmp_path, ["configuration"])
    assert [record.joint for record in read_runs(path, config=robot.whole)] == ["left", "right"]
    (tmp_path / "alone").mkdir()
    alone = Bench(changes=JOINTS, joint="right").run(5).save(tmp_path / "alone")
    assert read_run(alone).gaps == ["The bag holds no samples of the joint left."]


def test_remapped_topics_are_followed(tmp_path):
    bench, names = Bench(namespace="/arm"), {"samples": "/link/out", "status": "/arm/standing"}
    del bench.messages[0]
    bench.announce(topics=names)
    moved = {f"/arm/{name}": topic for name, topic in names.items()}
    bench.messages = [(moved.get(topic, topic), *rest) for topic, *rest in bench.run(20).messages]
    record = read_run(bench.save(tmp_path))
    assert (record.namespace, len(record.samples.time), record.gaps) == ("/arm", 20, [])
    assert record.statuses
    assert replay_run(record, 0).reproduced


def test_a_lockstep_run_is_shown_in_the_plants_time(tmp_path):
    bench = Bench(changes={**ROOMY, "lockstep": True})
    period, bench.period = bench.period, 0.0003
    bench.run(40).time += 5 * 10**9
    bench.publish("events", "Between two samples.")
    bench.start_controller()
    path = bench.run(110).save(tmp_path)
    record = read_run(path)
    np.testing.assert_allclose(record.samples.time, period * np.arange(150))
    times = {text: time for time, text in record.events}
    assert 39 * period < times["Between two samples."] < 40 * period
    signals, _, _ = judged(path)
    validated = np.transpose(bench.trace)[3] == 1
    assert validated.any()
    np.testing.assert_array_equal(signals.status == "validated", validated)


@pytest.mark.parametrize("obeyed", [True, False])
def test_each_command_is_judged_by_the_limits_of_its_time(tmp_path, obeyed, no_pictures):
    bench = Bench(changes=ROOMY).run(60)
    wide, narrow = bench.config.settings.limits.command_min, -140.0
    bench.config = bench.config.replace({"limits.command_min": narrow})
    bench.announce(samples={"": 60})
    if obeyed:
        bench.supervisor.retune(bench.config.settings)
    path = bench.run(20).save(tmp_path)
    signals, grade, reasons = judged(path)
    assert signals.limits["command"][0].tolist() == [wide] * 60 + [narrow] * 20
    beyond = np.flatnonzero(np.transpose(bench.trace)[1][:-1] < narrow)
    assert beyond.min() < 60
    assert np.array_equal(np.flatnonzero(signals.past_limit) - 1, beyond[beyond >= 60])
    assert (grade is Grade.FAILED) != obeyed
    assert "sets of parameters" not in reasons
    if obeyed:
        assert signals.at_limit[62:].any()
        call(path, "--out", tmp_path / "page.html")
        assert f"command_min went from {wide} to {narrow}" in Page(tmp_path / "page.html").text


def test_a_restart_after_a_change_is_the_same_part(tmp_path):
    bench = Bench().run(10)
    first, bench.config = bench.config, bench.config.replace({"limits.command_min": -1e6})
    bench.announce(samples={"": 10})
    bench.run(10).config = first
    bench.start_controller()
    record = read_run(bench.run(10).save(tmp_path))
    assert [stage.place for stage in record.stages] == [0, 10, 20]
    assert record.stages[2].config.settings == first.settings
    assert not record.gaps


@pytest.mark.parametrize("keys", [{"format": 3}, {"samples": {"": "x"}}, {"samples": [1]}])
def test_an_unknown_configuration_is_refused(tmp_path, keys):
    bench = Bench().run(5)
    document = {"format": 2, "parameters": bench.config.effective()} | keys
    bench.publish("configuration", json.dumps(document))
    with pytest.raises(InputError, match="`configuration` message cannot be used"):
        read_run(bench.save(tmp_path))
