"""What a motor under the smooth law feels."""

import math

import numpy as np
import pytest

from benchmarks import scenarios
from l1_adaptive_ros import AdaptiveLoop, Status
from l1_adaptive_ros.control.smooth.deadband import StictionDeadband
from test.control.machines import LIMIT, MODELS, drive, plant_of, roughness, smooth


def running(name, changes=None):
    config = smooth(name, changes=changes)
    return AdaptiveLoop(config), plant_of(config)


@pytest.mark.parametrize("name", MODELS)
def test_it_holds_each_setpoint_under_a_load_smoothly_and_with_a_tight_bound(name):
    run = scenarios.run(smooth(name, changes={"plant.load": 1.5}))
    error = run.trace.peak_error(-100)
    assert error < 0.01
    assert roughness(run.trace.command[-100:]) < 0.025
    assert run.validated[-1]
    assert error <= run.loop.certified_bound <= 3 * error


@pytest.mark.parametrize("wanted", [0.002, 0.02])
def test_the_roughness_is_met_and_used_though_the_noise_was_guessed_wrong(wanted):
    for guess in (5e-4, 0.2):
        changes = {"control.roughness": wanted, "control.noise": guess, "plant.noise": 0.02}
        loop, plant = running("joint", changes)
        _, commands = drive(loop, plant, 1.0, 1500)
        assert 0.4 * wanted < roughness(commands[-400:]) < 1.25 * wanted


def test_a_move_is_nearly_as_quick_as_the_limits_allow():
    outputs, _ = drive(*running("mass"), 10.0, 150)
    quickest = 2 * math.sqrt(10.0 / (sum(MODELS["mass"].b) * LIMIT))  # full push, then full brake
    assert np.abs(outputs - 10.0).sum() < 1.2 * 10.0 * (quickest / 2 + 2)
    assert outputs.max() < 10.5


@pytest.mark.parametrize("name", ["lag", "joint", "mass", "wrong_way"])
@pytest.mark.parametrize("slew_samples", [5, 50])
def test_a_move_under_a_rate_limit_ends_with_no_limit_cycle(name, slew_samples):
    step = 2 * LIMIT / slew_samples
    outputs, commands = drive(*running(name, {"limits.command_rate": step / 0.01}), 5.0, 400)
    assert np.abs(np.diff(commands)).max() <= step * (1 + 1e-9)
    assert outputs.max() < 5.6
    assert np.abs(outputs[-100:] - 5.0).max() < 0.01


def test_a_long_saturation_winds_nothing_up():
    loop, plant = running("lag", {"plant.load": -2.0})
    drive(loop, plant, 20.0, 1000)
    assert (loop.status, loop.fault) == (Status.LIMITED, "")
    outputs, commands = drive(loop, plant, 1.0, 60)
    assert commands[0] == -LIMIT
    assert np.abs(outputs[15:] - 1.0).max() < 0.05


def test_lost_samples_leave_the_loop_calm():
    loop, plant = running("joint")
    lost = np.random.default_rng(0).random(600) < 0.1
    outputs, commands = [], []
    for is_lost in lost:
        outputs.append(plant.measurement)
        commands.append(loop.step(math.nan if is_lost else plant.measurement, 1.0))
        plant.step(commands[-1])
    assert np.abs(np.array(outputs[-300:]) - 1.0).max() < 0.01
    assert roughness(commands[-300:]) < 0.025


@pytest.mark.parametrize("reference", [1.0, 1.02, 1.09])
def test_a_coarse_encoder_keeps_the_command_within_its_roughness(reference):
    changes = {"plant.noise": 0.0, "plant.quantum": 0.2, "control.noise": 0.06}
    outputs, commands = drive(*running("lag", changes), reference, 600)
    assert np.abs(outputs[-200:] - reference).max() < 0.21
    assert roughness(commands[-200:]) < 0.025


def test_a_plant_that_rests_on_the_nearest_count_is_left_there():
    changes = {"plant.noise": 0.0, "plant.quantum": 0.02, "control.noise": 0.006}
    outputs, commands = drive(*running("lag", {**changes, "control.roughness": 2e-4}), 1.003, 900)
    assert set(outputs[-200:]) == {1.0}
    assert np.ptp(commands[-200:]) < 1e-4


def test_hunting_is_ended_and_convergence_is_not():
    def accepted(stops):
        rest = StictionDeadband()
        return [any([rest.accepts(e, e, 1e-4, 20.0) for _ in range(30)]) for e in stops]  # noqa: C419

    assert accepted([1e-5, 2e-5, 0.05, -0.05, 0.05])[2:] == [False, False, True]
    assert not any(accepted([1e-5, 2e-5, 0.05, -0.02, 0.008])[2:])


def test_the_first_command_on_a_plant_at_rest_holds_it_there():
    config = smooth("lag")
    assert AdaptiveLoop(config).step(3.0, 3.0) == pytest.approx(3.0)


@pytest.mark.parametrize("glitch", [1e6, -1e37, 1e99])
def test_a_wild_reading_of_any_size_is_soon_forgotten(glitch):
    loop, plant = running("joint", {"limits.command_rate": 500.0})
    drive(loop, plant, 1.0, 200)
    plant.step(loop.step(glitch, 1.0))
    outputs, _ = drive(loop, plant, 1.0, 200)
    assert np.abs(outputs - 1.0).max() < 1.0
    assert np.abs(outputs[100:] - 1.0).max() < 0.01


def test_a_first_reading_so_wild_that_rounding_hides_the_range_still_gets_a_command():
    loop, _ = running("lag", {"limits.reference_rate": 2.0, "limits.command_rate": 4.0})
    assert all(abs(loop.step(3.7e16, 0.0)) <= LIMIT for _ in range(5))
