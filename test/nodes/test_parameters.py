"""Parameters as people write them reach the nodes, and bad ones stop them with one message."""

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rcl_interfaces.srv import DescribeParameters, GetParameters

from l1_adaptive_ros.config.load import shipped_config

UNTIDY = """# Regler für den Motor
/**:
  ros__parameters:
    sample_period: 1
    model:
      a: [0, -0.5]
      a_min: [-1, -1]
      a_max: [1, 1]
      b: 5e-06
      b_min: ["1e-06"]
      b_max: [1]
      constraint_rows: []
    use_sim_time: false
l1_controller:
  ros__parameters:
    limits: {command_min: -5, command_max: 5}
    qos_overrides./measurement.subscription.reliability: reliable
"""
SHARED = """
l1_controller:
  ros__parameters:
    limits: {output_max: 2, command_max: 7, command_rate: null}
effort_controller:
  ros__parameters: {joints: [wheel]}
/**:
  ros__parameters: {robot_name: rover}
"""


def test_integers_strings_and_mixed_lists_are_accepted_and_the_argument_wins(rig, tmp_path):
    config = tmp_path / "untidy.yaml"
    config.write_text(UNTIDY, encoding="utf-16")
    controller = rig.start("controller", config, {"limits.command_max": 7})
    names = ["sample_period", "model.a", "model.b", "limits.command_min", "limits.command_max"]
    request = GetParameters.Request(names=names)
    period, a, b, low, high = rig.call(
        "/l1_controller/get_parameters", GetParameters, request
    ).values
    assert [value.double_value for value in (period, low, high)] == [1.0, -5.0, 7.0]
    assert [list(value.double_array_value) for value in (a, b)] == [[0.0, -0.5], [5e-06]]
    assert "command -5 to 7" in controller.log

    request = DescribeParameters.Request(names=[*names, "limits.output_max"])
    described = rig.call("/l1_controller/describe_parameters", DescribeParameters, request)
    assert [bool(d.description) for d in described.descriptors] == [True] * 6
    listeners = rig.wait(lambda: rig.node.get_subscriptions_info_by_topic("/measurement"))
    assert listeners[0].qos_profile.reliability.name == "RELIABLE"


def test_bad_input_stops_a_node_with_one_message_that_names_the_key(rig, tmp_path):
    motor, misnamed = shipped_config("dc_motor"), tmp_path / "misnamed.yaml"
    misnamed.write_text(motor.read_text().replace("/**", "l1_controler"))
    cases = [
        ("controller", motor, {"estimator.acuracy": 0.1}, "did you mean estimator.accuracy"),
        ("controller", motor, {"measurement.field": "speed"}, "measurement.field"),
        ("controller", misnamed, {}, "l1_controler"),
        ("controller", shipped_config("paper"), {"hardware": True, "autostart": True}, "limits"),
        ("estimator", motor, {"model.b_min": [-1, 0]}, "model.b_min"),
        ("plant", tmp_path / "absent.yaml", {}, "absent.yaml"),
        ("excitation", motor, {"excitation.amplitude": 99}, "excitation.amplitude"),
    ]
    for node, config, values, cause in cases:
        process = rig.start(node, config, values)
        assert process.wait(60) == 2
        (message,) = [line for line in process.log.splitlines() if "[INFO]" not in line]
        assert cause in message


def test_a_section_without_the_namespace_holds_for_every_node_in_it(rig, tmp_path):
    config = tmp_path / "robot.yaml"
    config.write_text(shipped_config("dc_motor").read_text() + SHARED)
    nodes = ("controller", "estimator")
    controller, _ = (rig.start(node, config, remaps=["__ns:=/robot/left"]) for node in nodes)
    request = GetParameters.Request(names=["limits.output_max", "limits.command_max"])
    for node in nodes:
        values = rig.call(f"/robot/left/l1_{node}/get_parameters", GetParameters, request).values
        assert [value.double_value for value in values] == [2.0, 7.0]
    assert "left to other nodes: robot_name" in controller.log
