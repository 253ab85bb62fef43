"""A reader of `status` and `certified_bound` never sees `validated` beside another bound."""

import math
import random

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from std_msgs.msg import Float64, Float64MultiArray, String

from l1_adaptive_ros.nodes.topics.qos import HISTORY
from test.nodes.stepped import Stepped

VALUES = {"estimator.validation_samples": 15, "estimator.window": 5, "estimator.timeout": 600.0}


def test_validated_stands_only_beside_its_own_bound(rig):
    plant, noise, pairs = Stepped(rig), random.Random(0), [("", math.inf)]
    keep = rig.node.create_subscription
    keep(String, "status", lambda m: pairs.append((m.data, pairs[-1][1])), HISTORY)
    keep(Float64, "certified_bound", lambda m: pairs.append((pairs[-1][0], m.data)), HISTORY)
    standings = rig.listen(Float64MultiArray, "standing", HISTORY)
    plant.sensor = lambda joint, value: value + noise.choice((-0.01, 0.01))
    controller, estimator = plant.start("controller", VALUES), plant.start("estimator", VALUES)
    rig.wait(lambda: len(pairs) > 4)
    assert {bound for _, bound in pairs} == {math.inf}  # no data yet

    def validate():
        rig.wait(lambda: plant.step() or pairs[-1][0] == "validated")

    plant.connect()
    assert rig.transition("activate")
    validate()
    assert rig.call("/l1_estimator/reset").success
    rig.wait(lambda: pairs[-1][1] == math.inf)
    validate()

    estimator.kill()  # the controller has not missed it by the time that the next one starts
    plant.start("estimator", VALUES)
    count = len(pairs)
    rig.wait(lambda: len(pairs) > count + 5)
    plant.step(20)
    validate()

    controller.terminate()
    rig.wait(lambda: pairs[-1][0] == "inactive")

    given = {m.data[0] for m in standings[:] if m.layout.dim[0].label == "validated"}
    seen = {bound for status, bound in pairs if status == "validated"}
    assert seen <= given
    assert all(0.01 <= bound < 1 for bound in seen)


def test_nothing_is_validated_while_the_reference_rate_keeps_the_output_away(rig):
    plant, statuses = Stepped(rig), rig.listen(String, "status", HISTORY)
    values = VALUES | {"limits.reference_rate": 0.1}
    plant.start("controller", values), plant.start("estimator", values)
    plant.connect()
    assert rig.transition("activate")
    plant.run_until(lambda: statuses.data[-1:] == ["validated"])
    plant.aim(2.0)
    plant.step(2)
    rig.wait(lambda: statuses[-1].data != "validated")
    count = len(statuses)
    plant.step(80)
    assert plant.output < 1.0
    assert "validated" not in statuses.data[count:]
