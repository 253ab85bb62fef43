"""`l1-adaptive simulate` and `demo`."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.config.load import load_config, shipped_config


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


@pytest.mark.parametrize("robot", ["arm", "base"])
def test_a_shipped_robot_reaches_its_setpoints_on_every_joint(robot, tmp_path, capsys):
    pytest.importorskip("mujoco", reason="the robots need the mujoco extra")
    assert main(["simulate", robot, "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    trace = pd.read_csv(tmp_path / "l1_simulation" / "trace.csv")
    config, told = (load_config(shipped_config(name)) for name in (robot, f"{robot}_limits"))
    assert tuple(summary) == told.joints
    for joint, loop in config.loops().items():
        assert loop.settings.limits == told.loops()[joint].settings.limits
        setpoints, ends = loop.plant.setpoints, trace[f"{joint}/output"][299::300]
        assert ends.tolist() == pytest.approx(setpoints, abs=0.03 * np.ptp(setpoints))
        figures = summary[joint]
        since = trace[figures["stood_from_sample"] :]
        assert since[f"{joint}/certified_bound"].nunique() == 1
        errors = (since[f"{joint}/output"] - setpoints[-1]).abs()
        assert figures["peak_error_since"] == pytest.approx(errors.max())
        if figures["status"] == "validated":
            assert figures["peak_error_since"] <= figures["certified_bound"]


def test_a_fault_of_one_joint_ends_the_simulation_of_all(capsys):
    values = ["joints=[a,b]", "measurement.field=velocity", "b.limits.output_max=2"]
    values.append("b.plant.load=500")
    assert main(["simulate", "dc_motor", "--json", *(f"--set={x}" for x in values)]) == 1
    a, b = json.loads(capsys.readouterr().out).values()
    assert "output_max" in b["fault"]
    assert not a["fault"]
    assert a["steps"] == b["steps"] < 50


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.yaml"], "absent.yaml"),
        (["paper", "--steps", "many"], "plant.steps"),
        (["paper", "--set", "model.b=[1,0]"], "model.b_min"),
        (["paper", "--set", "plant.sead=1"], "plant.seed"),
        (["paper", "--set", "plant.seed"], "NAME=VALUE"),
        (["arm_limits"], "joint waist: model.b is missing"),
    ],
)
def test_bad_input_gets_one_line(words, cause, capsys):
    assert main(["simulate", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize(("config", "loops"), [("ros2_control_joint", 1), ("base", 2)])
def test_the_demo_equals_the_simulation_and_its_bag_can_be_reported(
    rig, tmp_path, capsys, config, loops
):
    if config == "base":
        pytest.importorskip("mujoco", reason="the robots need the mujoco extra")
    options = [config, "--steps", "300"]
    command = [sys.executable, "-m", "l1_adaptive_ros.cli.main"]
    demo = rig.run([*command, "demo", *options, "--record", "bag"])
    assert demo.wait(180) == 0, demo.log
    assert (tmp_path / "l1_demo" / "demo.png").is_file()
    main(["simulate", *options])
    shared = ("peak error", "certified bound", "updates")
    ours, its = (
        [line for line in text.splitlines() if line.lstrip().startswith(shared)]
        for text in (capsys.readouterr().out, demo.log)
    )
    assert ours == its
    assert len(ours) == 4 * loops  # two are peak errors
    assert main(["report", "bag", "--out", "report.html"]) == 0
    assert "Activated." in (tmp_path / "report.html").read_text()
