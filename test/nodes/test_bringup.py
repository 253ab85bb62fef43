"""Our launch files inside a robot's own, and dumps, under the genuine `ros2` command."""

import json
import re
import signal

import pytest

pytest.importorskip("launch_ros", reason="launch_ros is not installed; it has no wheel")

from launch import LaunchContext
from launch.actions import ExecuteProcess
from launch.utilities import perform_substitutions
from std_msgs.msg import Float64, String

from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.nodes.launching.description import Launch
from l1_adaptive_ros.nodes.launching.including import Scope
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from test.nodes.genuine import launch, needs_ros2, ros2

pytestmark = needs_ros2
JOINT = shipped_config("ros2_control_joint")
PARENT = """\
<launch>
  <arg name="autostart" default="true"/>
  <arg name="namespace" default="robot"/>
  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <set_remap from="measurement" to="/encoders"/>
    <set_parameter name="autostart" value="true"/>
    <set_parameter name="robot_name" value="rover"/>
    {}
  </group>
  <arg name="plot" default="unused"/>
  <log message="plot is $(var plot)"/>
</launch>
"""


def include(name, **arguments):
    words = "".join(f'<arg name="{key}" value="{value}"/>' for key, value in arguments.items())
    file = f"$(find-pkg-share l1_adaptive_ros)/launch/{name}.launch.py"
    return f'<include file="{file}">{words}</include>'


def bring_up(rig, *includes, words=()):
    parent = rig.folder / "parent.launch.xml"
    parent.write_text(PARENT.format("".join(includes)))
    return rig.run(["ros2", "launch", str(parent), *words])


def parameters(rig, namespace):
    heard = rig.listen(String, f"{namespace}/configuration", LATCHED)
    return json.loads(rig.wait(lambda: heard)[-1].data)["parameters"]


def test_only_an_autostart_that_is_passed_to_us_activates_the_controller(rig):
    alone = {"config": JOINT, "estimator": "false"}
    process = bring_up(
        rig,
        include("hardware", **alone),
        include("bringup", l1_namespace="a", **{f"l1_{k}": v for k, v in alone.items()}),
        include("hardware", namespace="b", autostart="true", **alone),
    )
    places = ("/robot", "/robot/a", "/robot/b")
    assert [parameters(rig, place)["autostart"] for place in places] == [False, False, True]
    assert "plot is unused" in process.log
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0


def test_the_command_line_may_hold_the_controller_back_or_ask_by_our_prefix(rig, tmp_path):
    eager = tmp_path / "eager.yaml"
    eager.write_text(JOINT.read_text() + "    autostart: true\n")
    bring_up(
        rig,
        include("hardware", config=eager, estimator="false"),
        include("bringup", l1_namespace="a", l1_config=JOINT, l1_estimator="false"),
        words=["autostart:=false", "l1_autostart:=true"],
    )
    assert [parameters(rig, place)["autostart"] for place in ("/robot", "/robot/a")] == [
        False,
        True,
    ]


def test_a_late_node_follows_the_pushed_namespace_and_the_remap(rig):
    measured = rig.listen(Float64, "/encoders")
    process = bring_up(rig, include("sim", config="dc_motor", steps=100))
    assert process.wait(120) == 0
    assert "[robot.l1_plant]: The simulation has finished its 100 steps" in process.log
    assert measured


def test_the_recorder_follows_them_too(tmp_path):
    context = LaunchContext()
    remaps = [("joint_states", "/joint_states"), ("/robot/arm/elbow/reference", "goal")]
    context.launch_configurations.update(ros_namespace="/robot", ros_remaps=remaps)
    config = tmp_path / "arm.yaml"
    config.write_text("l1_controller:\n  ros__parameters:\n    joints: [elbow]\n")
    config.write_text(config.read_text() + "    measurement: {topic: joint_states}\n")
    arguments = {"config": str(config), "namespace": "arm", "plot": "false"}
    arguments["record"] = str(tmp_path / "bag")
    (recorder,) = Launch(arguments, Scope(context)).inspectors(())
    assert isinstance(recorder, ExecuteProcess)
    pattern = perform_substitutions(context, recorder.cmd[-1])
    wanted = ["/joint_states", "/robot/arm/goal", "/robot/arm/elbow/samples", "/diagnostics"]
    unwanted = ["/robot/arm/joint_states", "/arm/elbow/samples", "/robot/arm/samples"]
    assert [topic for topic in wanted + unwanted if re.search(pattern, topic)] == wanted

    def follows_sim_time(given):
        launch = Launch(arguments | {"use_sim_time": given}, Scope(context))
        words = [perform_substitutions(context, word) for word in launch.inspectors(())[0].cmd]
        return "--use-sim-time" in words

    assert [follows_sim_time(given) for given in ("", "true")] == [False, True]
    context.launch_configurations["global_params"] = [("use_sim_time", True)]
    assert [follows_sim_time(given) for given in ("", "false")] == [True, False]


def test_a_dump_loads_into_the_running_node_a_new_launch_and_the_library(rig, tmp_path):
    first = rig.start("controller", JOINT, {"limits.command_max": 20}, ["__ns:=/old"])
    expected = load_config(JOINT, {"limits.command_max": 20})
    rig.wait(lambda: rig.diagnosis("/old/l1_controller"))
    dump = tmp_path / "dump.yaml"
    dump.write_text(ros2(rig, "param", "dump", "/old/l1_controller"))
    assert load_config(dump).effective() == expected.effective()

    dump.write_text(dump.read_text().replace("command_max: 20.0", "command_max: 15.0"))
    assert "failed" not in ros2(rig, "param", "load", "/old/l1_controller", str(dump))
    rig.wait(lambda: parameters(rig, "/old")["limits.command_max"] == 15)
    first.end()

    launch(rig, "hardware", config=dump, namespace="new", autostart="true")
    loaded = parameters(rig, "/new")
    assert (loaded["limits.command_max"], loaded["autostart"]) == (15, True)
    rig.wait(lambda: rig.diagnosis("/new/l1_estimator"))
