"""The unanswered-command check where no limit, or no sound model, says what to expect."""

import pytest

from benchmarks import faults, scenarios
from benchmarks.faults import LAG, MOTOR, Machine, configure


@pytest.mark.parametrize("running", [False, True], ids=["at the start", "while running"])
@pytest.mark.parametrize("kind", ["dead", "stuck"])
@pytest.mark.parametrize("model", [LAG, MOTOR], ids=["lag", "motor"])
def test_a_failure_is_found_without_limits(model, kind, running):
    config = configure(
        model, "one_step", dict.fromkeys(("limits.command_min", "limits.command_max"))
    )
    assert faults.time_to_fault(config, Machine(model, noise=0.01), kind, running) <= 100


@pytest.mark.parametrize("seed", [189, 459, 727, 787])
def test_a_passing_offset_under_a_level_command_is_no_fault(seed):
    config = scenarios.random_plant(seed).replace({"plant.steps": 700})
    assert not scenarios.run(config).loop.fault


def test_saturation_just_short_of_the_reference_is_no_fault_under_an_unstable_guess():
    config = faults.against_limits(scenarios.random_plant(989))
    assert not scenarios.run(config.replace({"control.law": "smooth"})).loop.fault
