"""The controller takes a law that rings off the plant, with no help from the estimator."""

import math

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop, Status
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.safety.oscillation import Oscillation
from l1_adaptive_ros.safety.supervisor import Supervisor
from test.control.machines import LIMIT, drive, plant_of, smooth


def alone(config, samples, load=lambda _: 0.0):
    """A controller with no estimator: its supervisor, and each sample's output and command."""
    supervisor, plant, rows = Supervisor(config.prior, config.settings), plant_of(config), []
    supervisor.activate()
    for number in range(samples):
        supervisor.measure(plant.measurement)
        rows.append((plant.measurement, supervisor.answer_always()))
        plant.step(rows[-1][1] + load(number))
    return supervisor, *np.array(rows).T


CAUSES = {
    "gain": {"plant.gain_steps": [100, 4.0]},
    "delay": {"plant.delay": 6, "plant.load": 1.0},
}


@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.parametrize("name", ["lag", "joint", "mass"])
def test_a_cooler_law_ends_the_ringing_and_says_so(name, cause):
    supervisor, outputs, commands = alone(smooth(name, changes=CAUSES[cause]), 1500)
    assert not supervisor.guard.fault
    assert "a cooler law has taken over" in supervisor.warning
    assert np.abs(outputs[-200:]).max() < 0.02
    assert np.ptp(commands[-200:]) < 0.2 * LIMIT


def test_a_mass_that_rings_because_it_is_too_heavy_is_held_too():
    supervisor, outputs, _ = alone(smooth("mass", 0.2, {"plant.load": 1.0}), 2500)
    assert not supervisor.guard.fault
    assert np.abs(outputs[-200:]).max() < 0.05


def test_a_wave_that_returns_with_the_first_law_is_ended_before_it_has_grown():
    """The gain rises further while the cooler law is on trial, as an aircraft's does in a dive."""
    config = smooth("lag")
    supervisor, plant, sizes = Supervisor(config.prior, config.settings), plant_of(config), []
    supervisor.activate()
    law, gains = supervisor.law, np.arange(1.5, 6, 0.01).tolist()
    edge = next(x for x in gains if not law.design.stabilises(Model((-0.9,), (0.1 * x,))))
    gain, first = 1.02 * edge, None
    for _ in range(700):
        supervisor.measure(plant.measurement)
        if supervisor.law.feedback.on_trial and first is None:
            gain, first, sizes = 1.15 * edge, max(sizes), []
        sizes.append(abs(plant.measurement))
        plant.step(gain * supervisor.answer_always())
    assert "a cooler law has taken over" in supervisor.warning
    assert max(sizes[20:]) < 1.5 * first


@pytest.mark.parametrize("cycle", [6, 12, 20, 60])
def test_a_periodic_load_leaves_the_first_law_in_charge(cycle):
    config = smooth("joint", changes={"plant.noise": 1e-4})
    first = Supervisor(config.prior, config.settings).law.design
    supervisor, _, _ = alone(config, 1500, lambda k: 3 * math.sin(2 * math.pi * k / cycle))
    assert (supervisor.law.design, supervisor.warning, supervisor.guard.fault) == (first, "", "")


@pytest.mark.parametrize("seed", range(8))
def test_loud_noise_is_not_ringing(seed):
    config = smooth("joint", changes={"plant.noise": 0.01, "plant.seed": seed})
    supervisor, _, _ = alone(config, 1500)
    assert (supervisor.warning, supervisor.guard.fault) == ("", "")


def test_ringing_that_no_law_ends_is_a_fault_and_is_never_validated_or_saved(tmp_path):
    config = smooth("lag", changes={"plant.gain_steps": [300, 200.0]})
    loop, plant = AdaptiveLoop(config), plant_of(config)
    drive(loop, plant, 0.0, 305)
    for _ in range(500):
        drive(loop, plant, 0.0, 1)
        assert loop.status is not Status.VALIDATED
    assert "rings between its limits" in loop.fault
    with pytest.raises(ValueError, match="the loop rings"):
        loop.save(tmp_path / "estimate.json")
    assert not list(tmp_path.iterdir())


def test_a_new_law_that_rings_gives_way_to_the_last_good_one():
    config = smooth("lag", 0.4, {"plant.gain_steps": [900, 6.0]})
    loop, plant = AdaptiveLoop(config), plant_of(config)
    for reference in (1.0, -1.0, 0.0):
        drive(loop, plant, reference, 280)
    assert "the gain fell to 0.4 times the tuned one" in loop.warning
    outputs, _ = drive(loop, plant, 0.0, 800)
    assert "the last good law has taken over" in loop.warning
    assert loop.zeta["b1"] == config.prior.guess[-1]
    assert np.abs(outputs[-100:]).max() < 0.01
    assert loop.status is Status.VALIDATED


@pytest.mark.parametrize(
    ("cycle", "travel", "rings"), [(100, 0.0, True), (100, 50.0, False), (8, 50.0, True)]
)
def test_a_slow_swing_that_a_long_move_explains_is_not_ringing(cycle, travel, rings):
    """A law cooled for it would be too slow to keep the limits."""
    supervisor, _, _ = alone(smooth("lag"), 1)
    wave = Oscillation(cycle, 1.0, 2.2, True, travel)
    assert supervisor.watchdogs._ringing._rings(wave) == rings
