"""Situations in which a wrong command is easily sent, played to a real controller."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from std_msgs.msg import Float64, String

from l1_adaptive_ros.nodes.topics.qos import LATCHED
from test.nodes.stepped import SAFE, Stepped


def driven(rig, values):
    plant = Stepped(rig)
    plant.start("controller", values)
    plant.connect()
    assert rig.transition("activate")
    plant.step(12)
    return plant


def test_a_hold_leaves_the_plant_where_it_is(rig):
    plant = driven(rig, {"command.safe_mode": "hold"})
    plant.aim(0.25)
    plant.step_until(lambda: plant.command > 2, 3)  # the overdrive, which would lead to 2.5
    plant.drift(2)
    rig.wait(lambda: plant.command < 1)
    rig.wait(lambda: plant.drift() or plant.has_event("measurement.timeout"))
    assert plant.command == pytest.approx(0.25, abs=0.25)

    # Another controller moves the plant. A stop must not bring our old command back.
    assert rig.call("/l1_controller/reset_fault").success
    plant.step(5, answered=False)
    assert rig.transition("deactivate")
    plant.actuator = lambda joint, value: 3.0
    plant.step(60, answered=False)
    count = len(plant.commands)
    assert rig.transition("activate")
    assert rig.transition("deactivate")
    plant.step(2, answered=False)
    assert plant.commands.data[count:] == pytest.approx(
        [3.0] * len(plant.commands[count:]), abs=0.1
    )


def test_a_takeover_does_not_start_from_an_old_command(rig):
    plant, other = Stepped(rig), rig.node.create_publisher(Float64, "command", 10)
    plant.actuator = lambda joint, value: 0.0
    plant.start("controller")
    plant.connect()
    rig.wait(lambda: other.get_subscription_count() == 2)
    other.publish(Float64(data=8.0))
    plant.step(100, answered=False)
    assert rig.transition("activate")
    plant.step()
    assert plant.command == pytest.approx(0.0, abs=0.1)


def test_a_command_that_goes_unanswered_latches_a_fault(rig):
    plant = driven(rig, {})
    for gain in (0.0, -1.0):  # the drive is switched off, and the motor is reversed
        plant.actuator = lambda joint, value, gain=gain: gain * value
        plant.aim(2.0)
        plant.step_until(lambda: plant.command == SAFE, 100)
        assert max(plant.commands.data) == 10.0
        rig.wait(lambda: all(x in rig.diagnosis()["fault"] for x in ("drive", "reversed")))
        plant.actuator = lambda joint, value: value
        plant.step(40)
        assert rig.call("/l1_controller/reset_fault").success
        plant.step(12)
        assert plant.command != SAFE


def test_wild_feedback_does_not_move_a_command_past_its_rate(rig):
    applied = rig.node.create_publisher(Float64, "applied", 10)
    plant = driven(rig, {"feedback.topic": "applied", "limits.command_rate": 2.0})
    plant.aim(1.0)
    for wild in (None, None, 55.0, None, -9.0, None, None):
        plant.step(before=lambda x=wild: applied.publish(Float64(data=x or plant.command)))
    assert 0.1 < np.abs(np.diff(plant.commands.data)).max() <= 0.2 + 1e-9


def test_an_angle_that_wraps_takes_the_short_way(rig):
    plant, outputs = Stepped(rig), rig.listen(Float64, "output")
    plant.sensor = lambda joint, value: math.remainder(value, math.tau)
    plant.start("controller", {"measurement.wrap": math.tau})
    plant.connect()
    assert rig.transition("activate")
    plant.step(15, before=lambda: plant.aim(3.0))
    plant.step(15, before=lambda: plant.aim(-3.0))
    assert plant.output == pytest.approx(math.tau - 3.0, abs=0.01)
    assert outputs[-1].data == pytest.approx(plant.output, abs=0.01)


def test_a_reference_that_stops_times_out(rig):
    plant = driven(rig, {"reference.timeout": 0.95, "reference.timeout_value": 2.0})
    plant.step(15, before=lambda: plant.aim(3.0))
    assert plant.step_until(lambda: plant.output < 2.9, 13) >= 9
    plant.step(5)
    assert plant.output == pytest.approx(2.0, abs=0.01)
    rig.wait(lambda: plant.has_event("reference.timeout"))


def test_an_armed_controller_takes_over_within_two_periods_and_repeats_its_command(rig):
    plant, statuses = Stepped(rig), rig.listen(String, "status", LATCHED)
    other = rig.node.create_publisher(Float64, "command", 10)
    values = {"armed": True, "autostart": True, "command.repeat_rate": 50.0}
    plant.start("controller", values | {"estimator.timeout": 1000.0})
    plant.connect()
    hand_over(rig, plant, other, statuses)
    assert rig.transition("deactivate")
    assert rig.transition("activate")  # its own commands must not pass for the other's
    rig.wait(lambda: plant.command == SAFE)
    hand_over(rig, plant, other, statuses)

    # Repeats are no second publisher, and do not keep the watchdog away.
    rig.wait(lambda: "another publisher: /rig" in rig.diagnosis()["message"])
    rig.node.destroy_publisher(other)
    rig.wait(lambda: "another publisher" not in rig.diagnosis()["message"])
    rig.wait(lambda: plant.drift() or plant.has_event("measurement.timeout"))
    rig.wait(lambda: plant.commands.data[-3:] == [SAFE] * 3)


def test_an_armed_controller_waits_for_a_slower_one_and_through_its_own_stall(rig):
    plant, other = Stepped(rig), rig.node.create_publisher(Float64, "command", 10)
    controller = plant.start("controller", {"armed": True, "autostart": True})
    plant.connect()
    for _ in range(5):
        plant.command_by(other, 3.0)
        plant.step(4, answered=False)

    controller.send_signal(signal.SIGSTOP)
    for _ in range(2):  # the measurements and the other's commands pile up
        plant.command_by(other, 3.0, heard=False)
        plant.drift(4)
        plant.measure()
    controller.send_signal(signal.SIGCONT)
    plant.let_poll()
    assert plant.commands.data == [3.0] * 7
    assert plant.step_until(lambda: len(plant.commands) > 7, 9, answered=False) >= 5


def test_an_armed_controller_gives_way_to_one_that_had_only_paused(rig):
    plant, other = Stepped(rig), rig.node.create_publisher(Float64, "command", 10)
    plant.start("controller", {"armed": True, "autostart": True})
    plant.connect()

    def contend(periods):
        """How many commands ours sends while the other sends too."""
        count = len(plant.commands)
        for _ in range(periods):
            plant.command_by(other, 3.0)
            plant.step(answered=False)
        rig.ping()
        return len(plant.commands) - count - periods

    assert contend(40) == 0
    plant.command_by(other, 3.0)
    plant.drift(2)  # lost measurements, to which the other gives no answer
    count = len(plant.commands)
    plant.step(answered=False)
    assert contend(10) == 0
    assert len(plant.commands) == count + 10
    plant.step()
    assert contend(10) == 2
    assert plant.has_event("had only paused")
    plant.step()  # now it has stopped for good, but for a last word
    assert contend(1) == 1
    plant.step(25)
    assert contend(5) == 5  # a later start is the user's doing, and arms nothing
    assert SAFE not in plant.commands.data


def hand_over(rig, plant, other, statuses):
    count = len(plant.commands)
    plant.step(10, answered=False)
    assert len(plant.commands) == count  # no one has been heard, so no one has fallen silent
    rig.wait(lambda: statuses[-1].data == "inactive" and other.get_subscription_count() == 2)
    for sent in range(count + 1, count + 61):
        plant.step(answered=False)
        plant.command_by(other, 3.0)
        assert len(plant.commands) == sent
    rig.wait(lambda: statuses[-1].data == "armed")
    plant.step(answered=False)
    plant.step()
    assert plant.commands[sent].data == pytest.approx(3.0, abs=0.1)
    rig.wait(lambda: len(plant.commands) >= sent + 6)
    assert len(set(plant.commands.data[-4:])) == 1
