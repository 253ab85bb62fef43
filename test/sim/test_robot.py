"""Several joints in the simulator: linear ones, and those of a MuJoCo model."""

import sys

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop, ConfigError, RobotLoop
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.sim.joints import make_joints
from l1_adaptive_ros.sim.plant import DivergedError
from l1_adaptive_ros.sim.run import simulate, simulate_joints

# A mass of 2 kg on a level rail, and a body that no actuator drives.
RAIL = """<mujoco><option timestep="0.003" integrator="RK4" gravity="0 0 0"/><worldbody>
  <body name="payload"><joint name="rail" type="slide"/><geom size="0.1" mass="2"/></body>
  <body pos="1 0 0"><joint name="idle"/><geom size="0.1"/></body>
  <body pos="2 0 0"><joint name="ball" type="ball"/><geom size="0.1"/></body>
  </worldbody><actuator><motor joint="rail"/></actuator></mujoco>"""


@pytest.fixture
def rail(tmp_path, monkeypatch):
    pytest.importorskip("mujoco", reason="the robots need the mujoco extra")
    monkeypatch.chdir(tmp_path)

    def make(changes, text=RAIL, encoding="utf-8"):
        (tmp_path / "rail.xml").write_text(text, encoding)
        values = {"joints": ["rail"], "sample_period": 0.1, "plant.mjcf": "rail.xml"}
        values |= {"plant.quantum": 0.0, "plant.late": 0.0}
        return make_joints(load_config(shipped_config("base_limits"), values | changes))

    return make


def test_linear_joints_run_as_they_would_alone():
    short = {"plant.steps": 60, "plant.setpoint_samples": 20}
    joints = {"joints": ["a", "b"], "measurement.field": "velocity", "b.plant.load": -1.0}
    config = load_config(shipped_config("dc_motor"), short | joints)
    traces = simulate_joints(config, RobotLoop(config))
    for joint, changes in (("a", {}), ("b", {"plant.load": -1.0, "plant.seed": 1})):
        alone = load_config(shipped_config("dc_motor"), short | changes)
        expected = simulate(alone, AdaptiveLoop(alone))
        assert traces[joint].command.tolist() == expected.command.tolist()


def test_a_late_command_and_a_payload_follow_newton(rail):
    robot = rail({"plant.late": 0.5, "plant.payload_steps": [1, 2.0]})
    robot.step([4.0])  # 2 m/s² for the last 0.05 s
    assert robot.state() == ([pytest.approx(0.0025)], [pytest.approx(0.1)])
    assert robot.measurements == [pytest.approx(0.025)]  # the move over the period
    robot.step([4.0])  # 1 m/s² for 0.1 s
    assert robot.state()[1] == [pytest.approx(0.2)]


@pytest.mark.parametrize(
    "other",
    [
        '<pid joint="idle" kp="1" input="pos vel"/>',
        '<dcmotor joint="idle" motorconst="1" resistance="1" input="none"/>',
    ],
    ids=["two controls", "no control"],
)
def test_the_command_finds_its_control_behind_other_actuators(rail, other):
    if not hasattr(sys.modules["mujoco"].MjModel, "actuator_ctrladr"):
        pytest.skip("in this MuJoCo every actuator has one control")
    text = RAIL.replace("<actuator>", f"<actuator>{other}")
    robot = rail({}, text)
    robot.step([4.0])
    assert robot.state()[1] == [pytest.approx(0.2, rel=1e-3)]
    with pytest.raises(ConfigError, match=r"(2 controls|0 actuators) on the joint idle"):
        rail({"joints": ["idle"]}, text)


def test_an_encoder_gives_whole_counts_and_loses_none(rail):
    robot, speeds = rail({"plant.quantum": 0.01}), []
    for _ in range(20):
        robot.step([0.7])
        speeds += robot.measurements
    counts = np.array(speeds) * 0.1 / 0.01
    assert counts == pytest.approx(counts.round())
    assert counts.sum() * 0.01 == pytest.approx(robot.state()[0][0], abs=0.01)


def test_a_simulation_that_blows_up_says_so_and_writes_no_file(rail, tmp_path):
    with pytest.raises(DivergedError, match="MuJoCo failed at sample 0"):
        rail({}).step([1e15])
    assert [path.name for path in tmp_path.iterdir()] == ["rail.xml"]


@pytest.mark.parametrize(
    ("changes", "text", "cause"),
    [
        ({"plant.mjcf": "absent.xml"}, RAIL, "no file .*absent.xml"),
        ({}, RAIL[:-20], "cannot be loaded"),
        ({}, "", "cannot be loaded"),
        ({"joints": ["rial"]}, RAIL, "no joint rial, only: rail, idle, ball"),
        ({"joints": ["idle"]}, RAIL, "0 actuators on the joint idle"),
        ({"joints": ["ball"]}, RAIL, "neither a hinge nor a slide"),
        ({"plant.payload_steps": [5, 1], "plant.payload_body": "hand"}, RAIL, "no body hand"),
        ({"measurement.field": "effort"}, RAIL, "position or velocity"),
        ({"plant.b": [1.0]}, RAIL, "plant.b: does not go with plant.mjcf"),
        ({"joints": ["rail", "idle"], "idle.plant.late": 0.5}, RAIL, "same for every joint"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_bad_robot_is_named(rail, changes, text, cause):
    with pytest.raises(ConfigError, match=cause):
        rail(changes, text)


def test_a_model_may_have_a_byte_order_mark_but_utf16_is_named(rail):
    assert rail({}, encoding="utf-8-sig").names == ["rail"]
    with pytest.raises(ConfigError, match="UTF-16"):
        rail({}, encoding="utf-16")


def test_without_mujoco_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    with pytest.raises(ConfigError, match="pip install mujoco"):
        make_joints(load_config(shipped_config("arm_limits")))
