"""Stops with no fault, holds after one, and drives that are switched off."""

import math

import pytest

from benchmarks.faults import LAG, LAWS, SERVO, Machine, configure, drive
from l1_adaptive_ros import AdaptiveLoop, Status

pytestmark = pytest.mark.parametrize("law", LAWS)


def moving(law, changes=None):
    """A loaded servo, a short way into a long move."""
    config = configure(SERVO, law, {"command.safe_mode": "hold"} | (changes or {}))
    loop, machine = AdaptiveLoop(config), Machine(SERVO, load=-2)
    drive(loop, machine, 0.0, 100)
    run(loop, machine, 20.0, 12)
    return loop, machine


def run(loop, machine, reference, samples):
    """Unlike `drive`, this goes on after a fault."""
    outputs = []
    for _ in range(samples):
        machine.apply(loop.step(machine.measure(), reference))
        outputs.append(machine.output)
    return outputs


@pytest.mark.parametrize("fault", ["", "another joint"])
def test_a_stop_holds_against_a_new_load_though_the_old_reference_keeps_coming(law, fault):
    loop, machine = moving(law)
    start, supervisor = machine.output, loop._supervisor
    supervisor.halt(fault) if fault else supervisor.stop()
    assert not loop.at_rest
    place = run(loop, machine, 20.0, 100)[-1]
    assert loop.at_rest
    assert start - 0.01 < place < start + 2
    assert place == pytest.approx(start + supervisor.source.braking_distance, abs=0.01)
    machine.load = -5
    assert run(loop, machine, 20.0, 200)[-1] == pytest.approx(place, abs=0.01)
    assert loop.fault == fault
    assert run(loop, machine, 1.0, 200)[-1] == pytest.approx(place if fault else 1.0, abs=0.01)


def test_the_old_reference_is_new_again_after_a_pause(law):
    loop, machine = moving(law)
    loop.stop()
    assert run(loop, machine, None, 50)[-1] < 5
    assert run(loop, machine, 20.0, 200)[-1] == pytest.approx(20.0, abs=0.01)


def test_no_timeout_sets_a_stopped_joint_moving(law):
    loop, machine = moving(law, {"reference.timeout": 0.5, "reference.timeout_value": -9})
    loop.stop()
    assert run(loop, machine, None, 200)[-1] > 1


def test_a_stop_under_a_safe_value_sends_it_until_a_new_reference(law):
    loop, machine = AdaptiveLoop(configure(LAG, law, {"command.safe_value": 0.5})), Machine(LAG)
    drive(loop, machine, 3.0, 100)
    loop.stop()
    assert run(loop, machine, 3.0, 100)[-1] == pytest.approx(0.5, abs=0.001)
    assert (loop.fault, loop.status) == ("", Status.INACTIVE)
    assert run(loop, machine, 2.0, 100)[-1] == pytest.approx(2.0, abs=0.01)


@pytest.mark.parametrize("braked", [False, True], ids=["falls", "has a brake"])
def test_drives_that_are_off_wind_up_nothing_and_resume_where_the_joint_is(law, braked):
    loop, machine = moving(law, {"limits.output_min": -30})
    loop.set_enabled(False)
    learned, machine.gain, machine.load = loop.zeta, 0.0, 0.0 if braked else -2.0
    run(loop, machine, 15.0, 150)
    machine.load = 0.0
    place = run(loop, machine, 15.0, 60)[-1]
    assert (loop.zeta, loop.fault, loop.status) == (learned, "", Status.INACTIVE)
    loop.set_enabled(True)
    machine.gain, machine.load = 1.0, -2.0
    assert run(loop, machine, 15.0, 100) == pytest.approx([place] * 100, abs=0.05)
    assert run(loop, machine, 3.0, 200)[-1] == pytest.approx(3.0, abs=0.01)
    assert math.isfinite(loop.bound)
