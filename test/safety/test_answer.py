"""A command that goes unanswered is a fault, and a plant that is only hard to drive is none."""

import math

import pytest

from benchmarks import faults, scenarios
from benchmarks.faults import FAULTS, LAG, LAWS, SERVO, Machine, configure, drive
from l1_adaptive_ros import AdaptiveLoop, Status

pytestmark = pytest.mark.parametrize("law", LAWS)


@pytest.mark.parametrize("running", [False, True], ids=["at the start", "while running"])
@pytest.mark.parametrize("kind", FAULTS)
@pytest.mark.parametrize("model", [LAG, SERVO], ids=["lag", "servo"])
def test_it_is_found_within_100_samples(law, model, kind, running):
    config = configure(model, law, {"control.noise": 0.01})
    assert faults.time_to_fault(config, Machine(model, noise=0.01, gain=0.7), kind, running) <= 100


@pytest.mark.parametrize("at", [0, 200])
@pytest.mark.parametrize("kind", FAULTS)
@pytest.mark.parametrize("name", scenarios.PUBLISHED)
def test_neither_a_load_nor_a_wrong_first_guess_hides_it(law, name, kind, at):
    assert faults.time_to_fault_on(name, law, kind, at) <= 100


def test_the_fault_names_the_causes_and_latches(law):
    loop, machine = AdaptiveLoop(configure(LAG, law)), Machine(LAG, gain=0)
    drive(loop, machine, 3.0, 100)
    assert all(word in loop.fault for word in ("reversed", "switched off", "stuck"))
    machine.gain = 1
    assert (loop.step(0.0, 3.0), loop.status) == (0, Status.FAULT)
    loop.reset_fault()
    assert drive(loop, machine, 3.0, 600) == math.inf
    assert machine.output == pytest.approx(3.0, abs=0.05)


@pytest.mark.parametrize("expected", [True, False])
def test_it_can_be_switched_off_for_an_end_stop(law, expected):
    loop = AdaptiveLoop(configure(SERVO, law, {"command.expect_answer": expected}))
    drive(loop, Machine(SERVO, end_stop=2.0), 8.0, 300)
    assert ("unanswered" in loop.fault) is expected


def test_honest_saturation_is_only_a_warning(law):
    heater = ((-0.999,), (0.004,))
    loop, machine = AdaptiveLoop(configure(heater, law)), Machine(heater, noise=0.02)
    assert drive(loop, machine, 30.0, 300) == math.inf
    assert "at its limit" in loop.warning
    drive(loop, machine, machine.output, 50)
    assert not loop.warning


@pytest.mark.parametrize("count", [102, 114, 126, 138])
def test_resting_within_a_count_under_a_strong_command_is_no_fault(law, count):
    heater = ((-1.937, 0.93739), (0.00023,))
    loop = AdaptiveLoop(configure(heater, law, {"limits.command_min": 0, "control.noise": 0.01}))
    assert drive(loop, Machine(heater, quantum=0.03), 0.03 * count + 0.001, 400) == math.inf


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("name", faults.ORDEALS)
def test_a_hard_plant_is_no_fault(law, name, noise):
    assert "unanswered" not in faults.endure(faults.ORDEALS[name], law, noise).fault


@pytest.mark.parametrize("name", scenarios.PUBLISHED)
def test_large_steps_against_the_limits_are_no_fault(law, name):
    config = scenarios.large_steps(name, 0, 20 * scenarios.shipped(name).settings.sample_period)
    run = scenarios.run(config.replace({"control.law": law, "plant.steps": 700}))
    assert not run.loop.fault
