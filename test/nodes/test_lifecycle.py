"""Lifecycle requests and parameter changes, on a controller that is running."""

import json

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import GetState
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import String

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.nodes.topics.qos import HISTORY
from test.nodes.stepped import SAFE, Stepped


def state(rig):
    return rig.call("/l1_controller/get_state", GetState).current_state.label


def dump(rig):
    names = rig.call("/l1_controller/list_parameters", ListParameters).result.names
    request = GetParameters.Request(names=names)
    values = rig.call("/l1_controller/get_parameters", GetParameters, request).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


def load(rig, values):
    """Set parameters as `ros2 param load` does, and return the reasons of those refused."""
    loaded = [Parameter(name, value="None" if x is None else x) for name, x in values.items()]
    request = SetParameters.Request(parameters=[x.to_parameter_msg() for x in loaded])
    results = rig.call("/l1_controller/set_parameters", SetParameters, request).results
    return {name: x.reason for name, x in zip(values, results, strict=True) if not x.successful}


def test_a_refused_change_does_not_end_shadow_mode(rig):
    plant = Stepped(rig)
    plant.start("controller", {"shadow": True})
    plant.connect()
    for refused in ({"use_sim_time": False}, {"limits.command_max": -99.0}):
        assert not rig.set_parameters({"shadow": False} | refused).successful
    assert rig.transition("activate")
    plant.step(5, answered=False)
    assert not plant.commands
    assert rig.transition("deactivate")
    assert rig.set_parameters({"shadow": False}).successful
    assert rig.transition("activate")
    plant.run_until(lambda: plant.commands, answered=False)


def test_a_manager_brings_it_up_and_down_and_no_request_disturbs_the_loop(rig):
    plant = Stepped(rig)
    controller = plant.start("controller")
    plant.connect()
    for _ in range(2):  # as Nav2's manager does it: by id, with a look at the state after each
        assert rig.transition(Transition.TRANSITION_CONFIGURE)
        assert state(rig) == "inactive"
        assert rig.transition(Transition.TRANSITION_ACTIVATE)
        plant.step(12)
        for wrong in (1, 2, 3, 5, 6, 0, 10, 255, "activate", "configure", "cleanup", "nonsense"):
            assert not rig.transition(wrong)
        plant.step(2)
        assert (state(rig), rig.diagnosis()["fault"]) == ("active", "")
        assert plant.command != SAFE
        assert rig.transition(Transition.TRANSITION_DEACTIVATE)
        rig.wait(lambda: plant.command == SAFE)
        assert rig.transition(Transition.TRANSITION_CLEANUP)
        assert not rig.transition(Transition.TRANSITION_ACTIVATE)
    assert rig.transition(Transition.TRANSITION_UNCONFIGURED_SHUTDOWN)
    assert not rig.transition(Transition.TRANSITION_CONFIGURE)
    assert state(rig) == "finalized"
    assert "Traceback" not in controller.log


def test_limits_change_at_run_time_as_a_whole_and_are_recorded(rig):
    plant = Stepped(rig, ("left", "right"))
    descriptions = rig.listen(String, "configuration", HISTORY)
    plant.start("controller", {"right.limits.command_max": 5.0})
    plant.connect()
    assert rig.transition("activate")
    plant.aim(4.0, "left"), plant.aim(4.0, "right")
    plant.step(40)

    before = dump(rig)
    assert load(rig, before) == {}
    for bad in ({"limits.output_max": 3.0}, {"limits.command_rate": "fast"}):
        wanted = bad | {"limits.command_max": 9.0, "sample_period": 0.2}
        assert load(rig, before | wanted).keys() == wanted.keys()
    for values, cause in (
        ({"limits.command_max": 2.0, "sample_period": 0.2}, "sample_period is fixed"),
        ({"limits.command_max": 2.0, "right.limits.command_min": 6.0}, "joint right"),
        ({"limits.command_max": 2.0, "shadow": True}, "deactivate"),
        ({"limits.command_max": -2.0}, "safe_value"),
        ({"limits.command_max": float("nan")}, "number"),
        ({"limits.command_max": None}, "unset"),
        ({"limits.output_max": 3.0}, "leave out"),
        ({"limits.comand_max": 2.0}, "did you mean"),
    ):
        assert cause in rig.set_parameters(values).reason
    plant.step()
    assert (dump(rig), len(descriptions)) == (before, 1)
    assert list(plant.command) == pytest.approx([4.0, 4.0], abs=0.01)

    assert rig.set_parameters({"limits.command_max": 2, "limits.command_rate": "5e-1"}).successful
    rig.wait(lambda: plant.command[0] == 2.0)  # at once, and not at the next measurement
    assert plant.command[1] == pytest.approx(4.0, abs=0.01)
    assert rig.set_parameters({"left.limits.command_max": 8.0}).successful
    plant.step(2)
    assert 2.0 < plant.command[0] <= 2.1 + 1e-9
    for rate in (None, 100.0):  # a limit that was unset can be set again
        assert rig.set_parameters({"limits.command_rate": rate}).successful
    assert dump(rig)["limits.command_max"] == 2.0
    rig.wait(lambda: len(descriptions) == 5 and plant.has_event("limits.command_max to 2.0"))
    loops = build_config(json.loads(descriptions[-1].data)["parameters"]).loops()
    assert [loop.settings.limits.command_max for loop in loops.values()] == [8.0, 5.0]

    assert rig.transition("deactivate")
    assert load(rig, {"limits.output_min": -9.0, "limits.output_max": 9.0}) == {}
    assert load(rig, {"limits.output_min": 10.0, "limits.output_max": 20.0}) == {}  # only as a pair
