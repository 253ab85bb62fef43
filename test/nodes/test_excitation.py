"""An excitation run, and the way from its record to a running loop."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from std_msgs.msg import Float64

from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.sim.baselines import KnownPlantLoop
from l1_adaptive_ros.sim.run import simulate
from test.nodes.stepped import MOTOR, SAFE, Motor


def test_excite_fit_check_and_run_over_dds(rig, tmp_path):
    record, fitted = tmp_path / "record.csv", tmp_path / "fitted.yaml"
    values = {"autostart": True, "lockstep": True, "plant.steps": 0}
    values |= {"excitation.amplitude": 20, "excitation.file": str(record)}
    plant = rig.start("plant", MOTOR, values)
    assert rig.start("excitation", MOTOR, values).wait(120) == 0
    plant.end()
    assert len(record.read_text().splitlines()) == 601
    signals = ["--input", "command", "--output", "output"]
    assert main(["fit", str(record), *signals, "--out", str(fitted)]) == 0
    assert main(["check", str(fitted)]) == 0

    # The fitted file, unedited, against the true motor.
    truth = load_config(MOTOR)
    real = {name: value for name, value in truth.given.items() if name.startswith("plant.")}
    real |= {"lockstep": True, "autostart": True, "plant.rest_output": 0, "plant.rest_command": 0}
    outputs = rig.listen(Float64, "/run/output")
    for node in ("controller", "estimator"):
        rig.start(node, fitted, real, ["__ns:=/run"])
    rig.wait(lambda: rig.diagnosis("/run/l1_controller"))
    assert rig.start("plant", MOTOR, real, ["__ns:=/run"]).wait(120) == 0
    rig.wait(lambda: len(outputs) == 2000)
    known = simulate(truth, KnownPlantLoop(truth))
    error = np.abs(outputs.data - known.reference)
    assert error[-250:].max() <= 1.5 * known.peak_error(-250)


def test_an_excitation_run_obeys_the_safety_logic(rig, tmp_path):
    motor, record = Motor(rig, ticks="output"), tmp_path / "record.csv"
    values = {"excitation.amplitude": 5, "excitation.center": 2, "excitation.file": str(record)}
    node = motor.start("excitation", values | {"limits.output_max": 2})
    motor.connect("/l1_excitation")
    assert rig.transition("activate", "/l1_excitation")
    motor.step(40)
    assert set(motor.commands.data) == {-3.0, 7.0}
    motor.sensor = lambda joint, value: 2.5
    motor.step()
    assert motor.command == SAFE
    node.terminate()
    assert node.wait(30) == 0
    kept = record.read_text()
    rows = np.loadtxt(record, delimiter=",", skiprows=1)
    assert len(rows) > 20
    assert set(rows[:, 1]) == {-3.0, 7.0}
    assert motor.start("excitation", values).wait(60) == 2
    assert record.read_text() == kept
