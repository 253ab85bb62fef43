"""The feedback is stable, robust and within its budget, by measures made here."""

import numpy as np
import pytest
from scipy.signal import cont2discrete, freqz, lfilter

from l1_adaptive_ros.control.smooth.design import DesignError, design_law
from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.control.smooth.robustness import Robustness, cooler_than, holds
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.feedback import DesignSpec
from test.control.machines import MODELS

BRIEF = DesignSpec(budget=0.4, noise=0.002)
DELTA = [1.0, -1.0]
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def load_error(model, design):
    steps = np.ones(3000)
    zeros = np.convolve(np.convolve(model.polynomials()[1], design.r), DELTA)
    return lfilter(zeros, design.poles(model), steps)


@each_model
def test_the_sensitivity_peak_is_within_the_margin_and_is_reported_truly(model):
    design = design_law(model, BRIEF)
    free = np.convolve(np.convolve(model.polynomials()[0], DELTA), design.r)
    peak = np.abs(freqz(free, design.poles(model), 4096)[1]).max()
    assert design.is_sound(model)
    assert peak < 2.15
    assert margins(model, design).sensitivity == pytest.approx(peak, rel=0.03)


@each_model
def test_it_holds_a_wrong_gain_and_a_late_command(model):
    design, b = design_law(model, BRIEF), np.array(model.b)
    for changed in (0.6 * b, 1.7 * b, np.convolve(b, [0.25, 0.75])):
        assert design.stabilises(Model(model.a, tuple(changed), model.delay))


@each_model
def test_noise_moves_the_command_by_no_more_than_the_budget(model):
    design = design_law(model, BRIEF)
    noise = BRIEF.noise * np.random.default_rng(0).standard_normal(20_000)
    zeros = np.convolve(np.convolve(model.polynomials()[0], DELTA), design.s)
    assert lfilter(zeros, design.poles(model), noise).std() < 1.1 * BRIEF.budget


@each_model
def test_a_load_leaves_no_error_and_a_larger_budget_rejects_it_no_worse(model):
    tight, loose = (
        load_error(model, design_law(model, DesignSpec(budget, 0.002))) for budget in (0.002, 0.4)
    )
    assert abs(loose[-1]) < 1e-6 * np.abs(loose).max()
    assert np.abs(loose).sum() <= np.abs(tight).sum()


@pytest.mark.parametrize("scale", [1e-7, -1.0, 1e5])
def test_the_design_is_free_of_units(scale):
    model = MODELS["joint"]
    scaled = Model(model.a, tuple(scale * b for b in model.b))
    design = design_law(scaled, BRIEF._replace(noise=abs(scale) * BRIEF.noise))
    assert design.poles(scaled) == pytest.approx(design_law(model, BRIEF).poles(model), abs=1e-5)


@pytest.mark.parametrize(
    "poles",
    [
        (0.99, 0.99, 0.7, 0.7, 0.4),
        (0.986, 0.975, 0.967, 0.967),
        (0.999 + 0.007j, 0.999 - 0.007j, 0.6),
    ],
)
def test_slow_poles_that_crowd_together_get_a_law_within_the_budget(poles):
    a = np.poly(poles).real
    model = Model(tuple(a[1:]), (a.sum() / 2, a.sum() / 2), delay=3)
    design = design_law(model, BRIEF)
    found = margins(model, design)
    assert design.is_sound(model)
    assert found.sensitivity < 2.15
    assert found.noise_gain * BRIEF.noise < 1.25 * BRIEF.budget


def test_a_plant_that_no_steady_command_moves_is_refused():
    with pytest.raises(DesignError, match="sums to 0"):
        design_law(Model((-0.9,), (1.0, -1.0)), BRIEF)


def two_masses(inertia):
    """A motor's speed, with a load behind a spring."""
    spring = np.array([1.0, 0.004, 0.08]) / [1.0, inertia, inertia]
    b, a, _ = cont2discrete((spring / inertia, np.convolve([1.0, 0.0], spring * [1, 3, 3])), 1.0)
    return Model(tuple(a[1:]), tuple(b[0, 1:]))


def test_a_law_for_other_inertias_holds_a_resonance_that_moves():
    usual, careful = (
        design_law(two_masses(1.0), BRIEF, Robustness(other_inertias=x)) for x in (False, True)
    )
    plants = [two_masses(inertia) for inertia in (0.5, 0.6, 0.8, 1.2, 1.7, 2.0)]
    assert all(careful.stabilises(plant) for plant in plants)
    assert max(margins(plant, careful).sensitivity for plant in plants) < 5
    assert not all(usual.stabilises(plant) for plant in plants)


def test_a_cooler_law_and_one_for_a_learned_gain_hold_a_resonance_that_has_moved():
    model, heavy = two_masses(1.0), two_masses(2.0)
    cooler = design_law(model, BRIEF, cooler_than(model, design_law(model, BRIEF), 30))
    assert all(cooler.stabilises(two_masses(inertia)) for inertia in (0.5, 2.0))
    learned = Model(model.a, tuple(b / 2 for b in model.b))
    assert holds(design_law(learned, BRIEF, Robustness(other_inertias=True)), heavy)


def test_a_mass_gets_a_law_that_uses_its_margins():
    found = margins(MODELS["mass"], design_law(MODELS["mass"], DesignSpec(0.4, 1e-5)))
    assert found.sensitivity == pytest.approx(2, rel=0.02)
    assert found.tracking.max() == pytest.approx(2, rel=0.02)


def test_a_wider_range_of_gains_costs_a_mass_little_of_its_integral_gain():
    mass, spec = Model((-2.0, 1.0), (1.25e-5, 7.5e-5, 1.25e-5), 1), DesignSpec(3.0, 1.4e-5, 0.0)
    usual, wide = (design_law(mass, spec, Robustness(least, 1.3)) for least in (1.0, 0.35))
    assert sum(wide.s) / sum(wide.r) > 0.4 * sum(usual.s) / sum(usual.r)
    assert holds(wide, mass, (0.35, 1.3))
