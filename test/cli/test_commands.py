"""`l1-adaptive simulate` and `demo`."""

import json
import sys

import pandas as pd
import pytest

from l1_adaptive_ros.cli.main import main


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_simulate_writes_the_trace_the_summary_and_three_figures(tmp_path, capsys):
    assert main(["simulate", "paper", "--rls", "--json", "--method", "paper", "--seed", "2"]) == 0
    folder = tmp_path / "l1_simulation"
    summary, trace = json.loads(capsys.readouterr().out), pd.read_csv(folder / "trace.csv")
    assert summary == json.loads((folder / "summary.json").read_text())
    assert summary["optimal_bound"] == pytest.approx(2.2670, abs=1e-4)
    assert summary["bound"] == pytest.approx(trace.bound.iloc[-1])
    assert summary["rls"]["peak_error"] == pytest.approx(trace.rls_output.abs().max())
    assert sorted(x.stem for x in folder.glob("*.png")) == ["bound", "command", "output"]


def test_simulate_overwrites_nothing_unasked(tmp_path, capsys):
    short = ["simulate", "heater", "--steps", "20"]
    assert [main(short), main(short)] == [0, 0]
    assert (tmp_path / "l1_simulation_2").is_dir()
    assert main([*short, "--out", "l1_simulation"]) == 2
    assert "--force" in capsys.readouterr().err
    assert main([*short, "--out", "l1_simulation", "--force"]) == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.yaml"], "absent.yaml"),
        (["paper", "--steps", "many"], "plant.steps"),
        (["paper", "--set", "model.b=[1,0]"], "model.b_min"),
        (["paper", "--set", "plant.sead=1"], "plant.seed"),
    ],
)
def test_bad_input_gets_one_line(words, cause, capsys):
    assert main(["simulate", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_the_demo_equals_the_simulation_and_its_bag_can_be_reported(rig, tmp_path, capsys):
    options = ["ros2_control_joint", "--steps", "300"]
    command = [sys.executable, "-m", "l1_adaptive_ros.cli.main"]
    demo = rig.run([*command, "demo", *options, "--record", "bag"])
    assert demo.wait(180) == 0, demo.log
    assert (tmp_path / "l1_demo" / "demo.png").is_file()
    main(["simulate", *options])
    shared = ("peak error", "certified bound", "updates")
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith(shared)]
    assert [line in demo.log.splitlines() for line in lines] == [True] * 3
    assert main(["report", "bag", "--out", "report.html"]) == 0
    assert "Activated." in (tmp_path / "report.html").read_text()
