"""What the first release wrote opens whole, and gives the same commands.

That release made everything in data/first_release. Never make it anew with a later one.
"""

import json
from pathlib import Path

import pytest

import l1_adaptive_ros
from l1_adaptive_ros import AdaptiveLoop, Status
from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.records.bag import open_bag, read_messages, topic_connections
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run

DATA = Path(__file__).parent / "data" / "first_release"
RUNS = json.loads((DATA / "runs.json").read_text())


@pytest.mark.parametrize("name", RUNS)
def test_a_parameter_file_or_a_saved_estimate_gives_the_same_commands(name, monkeypatch):
    monkeypatch.chdir(DATA)
    run = RUNS[name]
    loop = AdaptiveLoop.from_yaml(run["file"], run["overrides"])
    commands = list(map(loop.step, run["outputs"], run["references"]))
    assert commands == pytest.approx(run["commands"], rel=1e-5, abs=1e-5)


def test_a_bag_opens_whole_and_is_reproduced(tmp_path):
    record = read_run(DATA / "bag")
    assert (record.gaps, len(record.samples.output)) == ([], 60)
    assert replay_run(record, 0).reproduced
    assert main(["report", str(DATA / "bag"), "--out", str(tmp_path / "report.html")]) == 0


def test_the_parameters_in_a_bag_give_its_commands():
    record = read_run(DATA / "bag")
    with open_bag(DATA / "bag") as reader:
        messages = read_messages(reader, topic_connections(reader, f"{record.namespace}/command"))
        recorded = [message.data for _, _, message in messages]
    loop = AdaptiveLoop(record.config)
    commands = [loop.step(output, 1.0) for output in record.samples.output]
    assert commands == pytest.approx(recorded, rel=1e-5, abs=1e-5)


def test_the_public_names_are_still_there():
    assert {"AdaptiveLoop", "ConfigError", "Status"} <= set(l1_adaptive_ros.__all__)
    members = """from_yaml step applied reset_fault save bound certified_bound updates relearns cuts
        solver_failures zeta status fault"""
    assert set(members.split()) <= set(dir(AdaptiveLoop))
    statuses = """falsified fault stale solver_failed shadow inactive limited cut transient
        validating validated"""
    assert all(Status[name.upper()] == name for name in statuses.split())
