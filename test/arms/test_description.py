"""A URDF gives the limits and the dynamics, or a message that says what is wrong with it."""

import math
import re

import numpy as np
import pytest

from l1_adaptive_ros import ConfigError
from l1_adaptive_ros.config.load import build_config, load_config, shipped_config

pytest.importorskip("pinocchio")

ARM = shipped_config("arm6").with_suffix(".urdf").read_text(encoding="utf-8")
JOINTS = ["waist", "shoulder", "elbow", "forearm_roll", "wrist_pitch", "wrist_roll"]
WEIGHT = '<inertial><origin xyz="{}"/><mass value="{}"/></inertial>'
CRANE = f"""<robot name="crane">
  <link name="floor"/>
  <link name="sledge">{WEIGHT.format("0 0 0", 4)}</link>
  <link name="jib">{WEIGHT.format("0.5 0 0", 2)}</link>
  <link name="hook">{WEIGHT.format("0 0 0", 1)}</link>
  <link name="lamp">{WEIGHT.format("0 0 0", 0.5)}</link>
  <joint name="lift" type="prismatic"><parent link="floor"/><child link="sledge"/>
    <axis xyz="0 0 1"/><limit effort="300" velocity="0.5" lower="0" upper="2"/></joint>
  <joint name="tilt" type="continuous"><parent link="sledge"/><child link="jib"/>
    <axis xyz="0 -1 0"/></joint>
  <joint name="swing" type="revolute"><parent link="jib"/><child link="hook"/>
    <origin xyz="1 0 0"/><limit effort="1" velocity="1" lower="-1" upper="1"/></joint>
  <joint name="clamp" type="fixed"><parent link="sledge"/><child link="lamp"/></joint>
</robot>"""


def robot(text, joints=JOINTS, **values):
    given = {"sample_period": 0.01, "joints": joints, "robot.description": text}
    return build_config(given | values)


def test_the_limits_come_from_the_urdf_unless_the_file_has_them():
    config = robot(ARM, **{"limits.output_rate": 0.5, "elbow.limits.command_max": 20})
    elbow, roll = (config.loops()[joint].settings for joint in ("elbow", "wrist_roll"))
    assert elbow.limits.command_range == (-50, 20)
    assert elbow.limits.output_range == (-2.6, 2.6)
    assert elbow.limits.output_rate == roll.limits.output_rate == 0.5
    assert (elbow.measurement.field, elbow.command.safe_mode) == ("position", "hold")
    assert roll.limits.output_range == (-math.inf, math.inf)
    assert (roll.measurement.wrap, elbow.measurement.wrap) == (math.tau, None)
    lowered = robot(ARM).replace({"limits.command_max": 5})
    assert lowered.loops()["elbow"].settings.limits.command_max == 5


def test_an_effort_limit_never_bounds_a_position_command():
    values = {"command.type": "sensor_msgs/msg/JointState", "command.field": "position"}
    assert robot(ARM, **values).loops()["elbow"].settings.limits.command_max is None


def test_sliding_endless_fixed_and_uncontrolled_joints_have_the_right_dynamics():
    dynamics = robot(CRANE, ["tilt", "lift"]).dynamics
    angle = 7.0
    moment = (2 * 0.5 + 1 * 1) * math.cos(angle)
    assert dynamics.gravity([angle, 1]) == pytest.approx([9.81 * moment, 9.81 * 7.5])
    assert dynamics.inertia([angle, 1]) == pytest.approx(np.array([[1.5, moment], [moment, 7.5]]))
    loaded = dynamics.scaled([1, 2], payload=3)
    assert loaded.gravity([0, 0])[1] == pytest.approx(9.81 * (3 + 2 * 4.5 + 3))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_urdf_is_found_beside_its_parameter_file(tmp_path, encoding):
    (tmp_path / "my arm.urdf").write_text(ARM.replace("\n", "\r\n"), encoding=encoding)
    file = tmp_path / "arm.yaml"
    text = shipped_config("arm6_limits").read_text(encoding="utf-8")
    file.write_text(text.replace("urdf: arm6", "urdf: my arm.urdf"), encoding="utf-8")
    config = load_config(file)
    assert config.given["robot.urdf"] == str(tmp_path / "my arm.urdf")
    assert config.dynamics.gravity(np.ones(6)) == pytest.approx(
        robot(ARM).dynamics.gravity([1] * 6)
    )


FLAWED = {
    "not well-formed XML": ARM[:900],
    "is empty": " ",
    "outer element is <mujoco>": "<mujoco/>",
    "xacro": ARM.replace('"arm6">', '"x" xmlns:xacro="http://ros.org/wiki/xacro"><xacro:macro/>'),
    "XML entities": '<!DOCTYPE robot [<!ENTITY a "b">]><robot/>',
    "larger than the limit of 8 MiB": ARM + " " * 2**23,
    "has no joint elbow, only: waist, shoulder, knee": ARM.replace('"elbow"', '"knee"'),
    "wrist_roll, but it is fixed": ARM.replace("continuous", "fixed"),
    "no inertias for the links that the joint waist": re.sub(
        r"(?s)<inertial>.*?</inertial>", "", ARM
    ),
    "mass value of its link upper_arm, not '3,6'": ARM.replace('"3.6"', '"3,6"'),
    "mass value of its link upper_arm, not 'nan'": ARM.replace('"3.6"', '"nan"'),
    "negative mass": ARM.replace('"3.6"', '"-3.6"'),
    "joint shoulder an axis of no length": ARM.replace('"0 1 0"', '"0 0 0"'),
    "no link base": ARM.replace('<link name="base"/>', ""),
    "two links named base": ARM.replace('<link name="base"/>', '<link name="base"/>' * 2),
    "is no tree": ARM.replace('<parent link="turret"/>', '<parent link="hand"/>'),
}


@pytest.mark.parametrize("cause", FLAWED)
def test_a_flawed_urdf_is_refused_with_its_cause(cause):
    with pytest.raises(ConfigError, match=f"^robot.description: .*{re.escape(cause)}"):
        robot(FLAWED[cause])
