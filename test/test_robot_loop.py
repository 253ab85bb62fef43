"""`RobotLoop` runs all the joints of a file, and stops them together."""

import doctest
from pathlib import Path

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop, RobotLoop, robot_loop
from l1_adaptive_ros.config.load import build_config

VALUES = {
    "sample_period": 0.1,
    "joints": ["left", "right"],
    **{"model.a": [-0.9], "model.a_min": [-0.99], "model.a_max": [-0.5]},
    **{"model.b": [0.1], "model.b_min": [0.02], "model.b_max": [0.5]},
    **{"limits.command_min": -10.0, "limits.command_max": 10.0, "limits.output_max": 5.0},
    "estimator.accuracy": 0.001,
    "command.safe_value": -1.25,
}


def test_the_example_runs(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1])
    result = doctest.testmod(robot_loop)
    assert result.attempted > 0 == result.failed


def test_joints_that_do_not_feel_each_other_run_as_single_loops_do():
    config = build_config(VALUES)
    robot, alone = RobotLoop(config), [AdaptiveLoop(own) for own in config.loops().values()]
    outputs, wanted = np.zeros(2), np.array([1.0, -2.0])
    for step in range(60):
        commands = robot.step(outputs, None if step else wanted)
        assert commands == [x.step(y, r) for x, y, r in zip(alone, outputs, wanted, strict=True)]
        outputs = 0.85 * outputs + np.array([0.12, 0.2]) * commands
    assert outputs == pytest.approx(wanted, abs=0.01)
    assert robot.loops["right"].zeta == alone[1].zeta


@pytest.mark.parametrize("together", [True, False])
def test_a_fault_names_its_joint_and_stops_the_others(together):
    robot = RobotLoop(build_config(VALUES | {"stop_together": together}))
    robot.step([0.0, 0.0], [1.0, 1.0])
    left, right = robot.step([0.0, 6.0])
    assert robot.fault == "joint right: the output 6 is past limits.output_max"
    assert (left == -1.25, right) == (together, -1.25)
    robot.reset_fault()
    assert robot.fault == ""


@pytest.mark.parametrize(
    ("outputs", "references", "cause"),
    [
        ([0.0], None, r"outputs: has 1 values, and needs 2 \(left, right\)"),
        ([0.0, 0.0], [1.0, 2.0, 3.0], "references: has 3 values"),
        (0.0, None, "outputs: needs a list"),
    ],
)
def test_a_wrong_count_is_named(outputs, references, cause):
    with pytest.raises(ValueError, match=cause):
        RobotLoop(build_config(VALUES)).step(outputs, references)


def test_one_joint_of_a_robot_cannot_be_stepped_alone():
    with pytest.raises(ValueError, match="move together"):
        RobotLoop(build_config(VALUES)).loops["left"].step(0.0)


@pytest.mark.parametrize("halt", ["stop", "drives off"])
def test_a_stopped_loop_stays_until_a_new_reference_comes(halt):
    values = VALUES | {"command.safe_mode": "hold", "limits.reference_rate": 1.0}
    loop, output = AdaptiveLoop(build_config(values).loops()["left"]), 0.0

    def run(count, reference=None):
        nonlocal output
        for _ in range(count):
            output = 0.9 * output + 0.1 * loop.step(output, reference)
        return output

    place = run(10, 4.0)
    if halt == "stop":
        loop.stop()
    else:
        loop.set_enabled(False)
        run(5, 3.0)
        loop.set_enabled(True)
    assert run(40) == pytest.approx(place, abs=0.15)
    assert (loop.at_rest, loop.fault) == (True, "")
    assert run(40, 2.0) == pytest.approx(2.0, abs=0.01)


def test_with_no_reference_a_held_joint_stays_and_another_goes_to_its_operating_point():
    robot = RobotLoop(build_config(VALUES | {"left.command.safe_mode": "hold"}))
    outputs = np.array([2.0, 2.0])
    for _ in range(40):
        outputs = 0.9 * outputs + 0.1 * np.array(robot.step(outputs))
    assert outputs == pytest.approx([2.0, 0.0], abs=0.01)
