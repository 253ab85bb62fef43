"""A fault with no recorder running leaves a bag that explains it."""

import math
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.report.run import read_run
from test.nodes.stepped import SAFE, Stepped


def test_the_report_on_what_was_saved_names_the_joint_and_the_cause(rig, tmp_path, capsys):
    plant = Stepped(rig, ("left", "right"))
    controller = plant.start("controller")
    plant.start("estimator")
    plant.connect()
    assert rig.transition("activate")
    plant.aim(1.0, "left"), plant.aim(-2.0, "right")
    plant.step(30)
    assert not (tmp_path / "l1_black_box").exists()
    asked = rig.call("/l1_controller/save_black_box")
    rig.wait(lambda: plant.step() or f"report {asked.message}" in controller.log)
    assert read_run(Path(asked.message), joint="left").samples.output[-1] == pytest.approx(
        1, abs=0.05
    )

    plant.sensor = lambda joint, value: math.nan if joint == "right" else value
    plant.step_until(lambda: "Fault: " in controller.log, 20)
    controller.terminate()  # at once, as an operator might
    assert controller.wait(60) == 0
    assert list(plant.command) == [SAFE, SAFE]

    (bag,) = (tmp_path / "l1_black_box" / "l1_controller").glob("*_fault")
    assert main(["report", str(bag), "--out", str(tmp_path / "page.html")]) == 0
    headline, cause, *rest = capsys.readouterr().out.splitlines()
    assert headline == "right: The run went wrong."
    assert "no usable measurement" in cause
    assert any("for the fault of right" in line for line in rest)
