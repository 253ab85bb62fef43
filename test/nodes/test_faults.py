"""Each fault, injected into real processes, brings the safe command."""

import math
import signal
import sys
import time

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from test.nodes.live_motor import PERIOD, SAFE, TIMEOUT, LiveMotor

PROMPT = TIMEOUT + 2 * PERIOD

BREAKS_ON_DEMAND = """
from l1_adaptive_ros.nodes.controller import ControllerNode
from l1_adaptive_ros.nodes.process import run

class Breaking(ControllerNode):
    def on_tick(self, outputs, tick, now):
        if outputs == [0.123]:
            raise ZeroDivisionError("on demand")
        super().on_tick(outputs, tick, now)

raise SystemExit(run(Breaking))
"""


@pytest.fixture
def motor(rig):
    motor = LiveMotor(rig)
    yield motor
    assert motor.all_commands_are_legal()


def expect_latched_then_reset(rig, motor, cause):
    motor.sensor = lambda value: value
    rig.wait(lambda: cause in rig.diagnosis()["fault"])
    motor.run_for(4)
    assert motor.commands.data[-3:] == [SAFE] * 3
    assert rig.call("/l1_controller/reset_fault").success
    rig.wait(lambda: motor.commands[-1].data != SAFE)


def test_faults_stop_the_plant_and_stay_latched(rig, motor):
    breaking = [sys.executable, "-c", BREAKS_ON_DEMAND]
    controller, _ = motor.start_loop({"limits.output_max": 2}, breaking)

    motor.sensor = lambda value: None
    motor.run_for(2)
    assert TIMEOUT <= motor.safe_after(motor.sent_at) <= PROMPT
    expect_latched_then_reset(rig, motor, "measurement.timeout")

    for reading, cause in (
        (math.nan, "measurement.timeout"),
        (2.5, "limits.output_max"),
        (0.123, "ZeroDivisionError"),
    ):
        start = time.monotonic()
        motor.sensor = lambda value, reading=reading: reading
        assert motor.safe_after(start) <= PROMPT
        expect_latched_then_reset(rig, motor, cause)
    assert "Traceback" in controller.log


def test_falsification_needs_the_estimator_reset_too(rig, motor):
    motor.start_loop({"estimator.bound_max": 0.3})
    motor.run_for(12)
    start = time.monotonic()
    motor.sensor = lambda value: value + 50
    assert motor.safe_after(start) <= PROMPT
    motor.sensor = lambda value: value
    rig.wait(lambda: motor.status == "falsified")
    refusal = rig.call("/l1_controller/reset_fault")
    assert not refusal.success
    assert "falsified" in refusal.message
    assert rig.call("/l1_estimator/reset").success
    rig.wait(lambda: motor.status == "fault")
    expect_latched_then_reset(rig, motor, "falsified")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_sends_the_safe_command_and_exits_cleanly(rig, motor, number):
    controller, estimator = motor.start_loop()
    start = time.monotonic()
    controller.send_signal(number)
    estimator.send_signal(number)
    assert motor.safe_after(start) <= PROMPT
    assert (controller.wait(20), estimator.wait(20)) == (0, 0)
    assert motor.commands[-1].data == SAFE
    assert "Traceback" not in controller.log + estimator.log


def test_deactivation_stops_and_a_single_nan_does_not(rig, motor):
    controller, _ = motor.start_loop()
    readings = iter([math.nan])
    motor.sensor = lambda value: next(readings, value)
    rig.wait(lambda: rig.diagnosis().get("skipped_measurements") == "1")
    assert SAFE not in motor.commands.data

    assert rig.transition("deactivate")
    motor.run_for(2)
    assert motor.commands[-1].data == SAFE
    count = len(motor.commands)
    motor.run_for(3)
    controller.terminate()  # another controller may be in charge by now
    controller.wait(20)
    assert len(motor.commands) == count


def test_hold_repeats_the_last_command(rig, motor):
    motor.start_loop({"command.safe_mode": "hold"})
    motor.sensor = lambda value: None
    motor.run_for(2)
    count, last = len(motor.commands), motor.commands[-1].data
    rig.wait(lambda: len(motor.commands) >= count + 2)
    assert set(motor.commands.data[count:]) == {last}
    assert last != SAFE
