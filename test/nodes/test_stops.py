"""Stops reach the plant over DDS: the service, the drives' state, and the end of the process."""

import signal

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from std_msgs.msg import Bool

from l1_adaptive_ros.nodes.topics.qos import LATCHED
from test.nodes.stepped import Stepped

VALUES = {"command.safe_mode": "hold", "command.enabled_topic": "drives", "autostart": True}
VALUES |= {"limits.reference_rate": 0.5, "command.brake_timeout": 30.0}
VALUES |= {"measurement.timeout": 20.0, "estimator.deadline": 0.0}


def test_a_stop_holds_and_ctrl_c_brakes_before_the_last_command(rig):
    plant, drives = Stepped(rig), rig.node.create_publisher(Bool, "drives", LATCHED)
    drives.publish(Bool(data=True))
    controller = plant.start("controller", VALUES)
    plant.connect()
    rig.wait(lambda: plant.has_event("The drives are enabled"))
    assert "a stop brakes and holds" in controller.log
    plant.step(3, answered=False)
    plant.step_until(lambda: plant.output > 0.3, 60, before=lambda: plant.aim(5.0))
    assert rig.call("/l1_controller/stop").success
    place = plant.output
    plant.step(20)
    assert plant.output == pytest.approx(place, abs=0.15)

    assert rig.set_parameters({"limits.output_rate": 0.4, "limits.following_error": 1.0}).successful
    plant.step_until(lambda: plant.output > 1.0, 60, before=lambda: plant.aim(6.0))
    count, place = len(plant.commands), plant.output
    controller.send_signal(signal.SIGINT)
    while controller.poll() is None:
        known = len(plant.commands)
        plant.drift()
        plant.measure()
        rig.wait(lambda known=known: len(plant.commands) > known or controller.poll() is not None)
    assert controller.wait(30) == 0
    last = plant.commands.data[count:]
    assert len(last) > 4
    assert last[-3:] == [pytest.approx(place, abs=0.2)] * 3
    assert not plant.has_event("Fault")
