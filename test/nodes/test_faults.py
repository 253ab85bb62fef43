"""Each fault, injected into real processes, brings the safe command."""

import math
import signal
import sys

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from test.nodes.stepped import SAFE, Motor

BREAKS_ON_DEMAND = """
from l1_adaptive_ros.nodes.controller import ControllerNode
from l1_adaptive_ros.nodes.common.process import run

class Breaking(ControllerNode):
    def __init__(self):
        super().__init__()
        measure = self.driver.controller.measure

        def measure_or_break(outputs, *rest):
            if outputs == [0.123]:
                raise ZeroDivisionError("on demand")
            return measure(outputs, *rest)

        self.driver.controller.measure = measure_or_break

raise SystemExit(run(Breaking))
"""


@pytest.fixture
def motor(rig):
    motor = Motor(rig)
    yield motor
    assert motor.all_commands_are_legal()


def expect_latched_then_reset(rig, motor, cause):
    """The safe command comes with no more time passing, and stays."""
    rig.wait(lambda: motor.command == SAFE)
    motor.sensor = lambda joint, value: value
    rig.wait(lambda: cause in rig.diagnosis()["fault"])
    motor.step(4)
    assert motor.commands.data[-4:] == [SAFE] * 4
    assert rig.call("/l1_controller/reset_fault").success
    motor.step_until(lambda: motor.command != SAFE, 5)


def test_faults_stop_the_plant_and_stay_latched(rig, motor):
    breaking = [sys.executable, "-c", BREAKS_ON_DEMAND]
    controller, _ = motor.start_loop({"limits.output_max": 2}, breaking)

    for let_pass in (motor.drift, motor.send):  # no measurements, then NaN
        motor.sensor = lambda joint, value: math.nan
        let_pass(5)
        motor.let_poll()
        assert motor.command != SAFE
        let_pass(1)
        expect_latched_then_reset(rig, motor, "measurement.timeout")

    for reading, cause in ((2.5, "limits.output_max"), (0.123, "ZeroDivisionError")):
        motor.sensor = lambda joint, value, reading=reading: reading
        motor.send()
        expect_latched_then_reset(rig, motor, cause)
    assert "Traceback" in controller.log


def test_falsification_needs_the_estimator_reset_too(rig, motor):
    motor.start_loop({"estimator.bound_max": 0.3})
    motor.step(12)
    motor.sensor = lambda joint, value: value + 50
    motor.step_until(lambda: motor.command == SAFE, 8, before=lambda: rig.ping("/l1_estimator"))
    motor.sensor = lambda joint, value: value
    rig.wait(lambda: motor.status == "falsified")
    motor.step(5)
    refusal = rig.call("/l1_controller/reset_fault")
    assert not refusal.success
    assert "falsified" in refusal.message
    assert rig.call("/l1_estimator/reset").success
    rig.wait(lambda: motor.status == "fault")
    expect_latched_then_reset(rig, motor, "falsified")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_sends_the_safe_command_and_exits_cleanly(rig, motor, number):
    controller, estimator = motor.start_loop()
    count = len(motor.commands)
    controller.send_signal(number)
    estimator.send_signal(number)
    assert (controller.wait(30), estimator.wait(30)) == (0, 0)
    rig.wait(lambda: len(motor.commands) >= count + 3)  # for a reader that is best-effort
    assert set(motor.commands.data[count:]) == {SAFE}
    assert "Traceback" not in controller.log + estimator.log


def test_deactivation_stops_and_a_single_nan_does_not(rig, motor):
    controller, _ = motor.start_loop()
    readings = iter([math.nan])
    motor.sensor = lambda joint, value: next(readings, value)
    motor.send()
    motor.step(8)
    rig.wait(lambda: rig.diagnosis().get("skipped_measurements") == "1")
    assert SAFE not in motor.commands.data

    assert rig.transition("deactivate")
    rig.wait(lambda: motor.command == SAFE)
    count = len(motor.commands)
    motor.step(3, answered=False)
    controller.terminate()  # another controller may be in charge by now
    controller.wait(30)
    assert len(motor.commands) == count


def test_a_hold_is_repeated_and_keeps_a_steady_motor_turning(rig, motor):
    motor.start_loop({"command.safe_mode": "hold"})
    motor.go_to(1.0)
    motor.step(20)
    rig.wait(lambda: motor.drift() or motor.has_event("measurement.timeout"))
    count, held = len(motor.commands), motor.command
    rig.wait(lambda: len(motor.commands) >= count + 2)
    assert set(motor.commands.data[count:]) == {held}
    motor.drift(60)
    assert motor.output == pytest.approx(1.0, abs=0.1)
