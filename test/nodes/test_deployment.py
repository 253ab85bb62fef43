"""Taking over, shadow mode, feedback, restarts and memory, with real processes."""

import json
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros.nodes.topics.qos import LATCHED
from test.nodes.stepped import MOTOR, SAFE, Motor

TRUE_B1 = 0.002058581


def count(rig, key, node="/l1_estimator"):
    return int(rig.diagnosis(node).get(key, -1))


def set_shadow(rig, value):
    request = SetParameters.Request(
        parameters=[Parameter("shadow", value=value).to_parameter_msg()]
    )
    return rig.call("/l1_controller/set_parameters", SetParameters, request).results[0].successful


def test_hardware_starts_inactive_and_needs_limits(rig, tmp_path):
    config, motor = tmp_path / "unlimited.yaml", Motor(rig)
    lines = MOTOR.read_text().splitlines()
    config.write_text("\n".join(x for x in lines if "limits" not in x and "command_m" not in x))
    controller = rig.start("controller", config, {"hardware": True, "use_sim_time": True})
    motor.connect()
    assert not rig.transition("activate")
    rig.wait(lambda: "limits.command_min and" in controller.log)
    motor.step(3, answered=False)
    assert not motor.commands


@pytest.mark.parametrize("law", ["one_step", "smooth"])
def test_takeover_holds_the_present_output_without_a_jolt(rig, law):
    motor = Motor(rig, command=8.0)  # turning at 1 rad/s
    other = rig.node.create_publisher(Float64, "command", 10)
    motor.start("controller", {"control.law": law}), motor.start("estimator", {"control.law": law})
    motor.connect()
    for _ in range(2):  # the first takeover, and a reactivation
        rig.wait(lambda: motor.status == "inactive" and other.get_subscription_count() == 2)
        motor.run_until(lambda: motor.answers, answered=False)
        for _ in range(50):
            motor.aim(-2.0)  # left over: it must not be obeyed
            motor.step(answered=False)
            motor.command_by(other, 8.0)
        first, held = len(motor.commands), motor.output
        assert rig.transition("activate")
        assert np.abs(np.array(motor.run_for(40)) - held).max() < 0.1
        assert abs(motor.commands[first].data - 8.0) < 4.0
        assert len(motor.commands) == first + 40
        assert rig.transition("deactivate")
        rig.wait(lambda: motor.command == SAFE)


def test_shadow_mode_learns_in_silence_and_can_then_take_over(rig):
    motor, chance = Motor(rig), np.random.default_rng(0)
    other = rig.node.create_publisher(Float64, "command", 10)
    zeta = rig.listen(Float64MultiArray, "zeta", LATCHED)
    motor.start("controller", {"shadow": True, "autostart": True}), motor.start("estimator")
    motor.connect()
    rig.wait(lambda: motor.status == "shadow" and zeta)

    def has_learned():
        motor.step(answered=False)
        motor.command_by(other, chance.uniform(-10, 20))
        return zeta[-1].data[2] == pytest.approx(TRUE_B1, rel=0.05)

    rig.wait(has_learned)
    assert rig.node.count_publishers("/command") == 1

    assert not set_shadow(rig, False)  # not while active
    assert rig.transition("deactivate")
    assert set_shadow(rig, False)
    rig.wait(lambda: rig.node.count_publishers("/command") == 2)
    assert rig.transition("activate")
    motor.go_to(1.0)


def test_feedback_keeps_an_emergency_stop_out_of_the_rows(rig):
    motor, applied = Motor(rig), rig.node.create_publisher(Float64, "applied", 10)

    def drive(command):
        applied.publish(Float64(data=command))
        return command

    motor.actuator = lambda joint, command: drive(command)
    bounds = rig.listen(Float64, "bound", LATCHED)
    values = {"feedback.topic": "applied", "estimator.relearn": False}
    motor.start_loop(values | {"command.expect_answer": False})
    motor.go_to(1.0)
    motor.actuator = lambda joint, command: drive(0.0)
    motor.step(60)
    rig.wait(lambda: motor.status == "limited")
    motor.actuator = lambda joint, command: drive(command)
    motor.go_to(1.0)
    assert max(motor.run_for(20)) < 1.05
    assert bounds[-1].data < 0.02  # believing the commands would have made it 0.05


def test_control_outlives_the_estimator_and_either_node_rejoins(rig):
    motor, zeta = Motor(rig), rig.listen(Float64MultiArray, "zeta", LATCHED)
    controller, estimator = motor.start_loop({"estimator.timeout": 0.5})
    motor.go_to(1.0)

    estimator.send_signal(signal.SIGSTOP)
    motor.step()
    rig.wait(lambda: motor.status == "stale")
    motor.go_to(0.5)
    estimator.send_signal(signal.SIGCONT)
    rig.wait(lambda: motor.status != "stale")

    estimator.kill()
    motor.run_until(lambda: motor.status == "stale")
    motor.go_to(1.0)
    motor.start("estimator")
    rig.ping("/l1_estimator")
    motor.run_until(lambda: motor.status != "stale")
    assert np.abs(np.array(motor.run_for(40)) - 1.0).max() < 0.03
    assert zeta[-1].data[0] < -1.3  # carried on from the controller's, not the guess of -1.15
    assert SAFE not in motor.commands.data

    controller.terminate()
    controller.wait(30)
    updates = rig.wait(lambda: max(count(rig, "updates"), 0))
    motor.start("controller")
    motor.connect()
    assert rig.transition("activate")
    motor.run_until(lambda: motor.command != SAFE, answered=False)
    motor.go_to(1.5)
    assert count(rig, "updates") >= updates


def test_bad_estimates_are_refused(rig):
    motor, forger = Motor(rig), rig.node.create_publisher(Float64MultiArray, "estimate", 10)
    motor.start_loop()
    motor.go_to(1.0)
    good = list(motor.answers[-1].data)
    wrong_sign, not_a_number, other_run = good[:], good[:], good[:]
    wrong_sign[-3], not_a_number[-1], other_run[2] = -good[-3], np.nan, 7.0
    for data in (wrong_sign, not_a_number, other_run, good[:-1], []):
        forger.publish(Float64MultiArray(data=data))
    rig.wait(lambda: count(rig, "refused_estimates", "/l1_controller") == 5)
    assert np.abs(np.array(motor.run_for(10)) - 1.0).max() < 0.03


def test_the_estimator_saves_starts_warm_and_refuses_damage(rig, tmp_path):
    motor, file = Motor(rig), tmp_path / "state.json"
    values = {"estimator.state_file": str(file)}
    controller, estimator = motor.start_loop(values)
    motor.go_to(1.0)
    assert rig.call("/l1_estimator/save").success
    assert file.exists()
    controller.terminate(), controller.wait(30)
    estimator.terminate()
    assert estimator.wait(30) == 0
    saved = json.loads(file.read_text())["state"]["coefficients"]

    estimator = motor.start("estimator", values)
    rig.wait(lambda: "saved estimate" in estimator.log)
    zeta = rig.listen(Float64MultiArray, "zeta", LATCHED)
    assert list(rig.wait(lambda: zeta)[0].data[:-2]) == saved
    estimator.terminate(), estimator.wait(30)

    damaged = file.read_bytes()[:-40]
    file.write_bytes(damaged)
    estimator = motor.start("estimator", values)
    assert estimator.wait(60) == 2
    assert "estimator.state_file" in estimator.log
    assert file.read_bytes() == damaged
