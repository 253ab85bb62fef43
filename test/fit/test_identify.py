"""The model for the smooth law is the plant's, whatever else the record holds."""

import numpy as np
import pytest
from scipy.signal import lfilter

from l1_adaptive_ros.control.smooth.design import design_law
from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.fit.arrays import fit_arrays
from l1_adaptive_ros.fit.discretise import TransferFunction, step_response
from l1_adaptive_ros.model.arx import is_minimum_phase
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.feedback import DesignSpec
from test.fit.logs import noise, prbs

COUNT = 800
LIMITS = {"limits.command_min": -5.0, "limits.command_max": 5.0}
STEPS = np.repeat([0.0, 1.0, 0.3, 0.8], COUNT // 4)


def plant(numerator, denominator, dead_time=0.4):
    return TransferFunction(tuple(numerator), tuple(denominator), dead_time).sampled(1.0)


LAG = plant([1], [30, 1])
# Each has the proportional gain that held it while it was logged.
PLANTS = {
    "two lags": (plant([1], [200, 45, 1]), 0.0),
    "dead time": (plant([1], [20, 1], 9.5), 0.0),
    "inverse response": (plant([-8, 1], [100, 25, 1]), 0.0),
    "elastic coupling": (plant([1, 0.04, 0.16], np.polymul([30, 1], [1, 0.08, 0.36])), 0.0),
    "reversed wiring": (plant([-1], [100, 4, 1]), 0.0),
    "servo in a loop": (plant([0.1], [8, 1, 0]), 0.5),
    "unstable in a loop": (plant([1], [40, -1]), 4.0),
}


def record(model, gain):
    """Under a PRBS, with a slow disturbance and sensor noise of 1%."""
    a, b = model.polynomials()
    loop, drive = np.polynomial.polynomial.polyadd(a, gain * b), prbs(COUNT)
    load = lfilter([0.005], [1, -0.9], noise(COUNT, 2))
    error = 0.01 * lfilter(b, loop, drive).std() * noise(COUNT)
    output = lfilter(b, loop, drive + load) + lfilter(a, loop, error)
    return drive - gain * output, output, error.std()


def proposal(command, output):
    return fit_arrays(command, output, 1.0, LIMITS).proposal


@pytest.mark.parametrize("name", PLANTS)
def test_the_law_for_the_model_holds_the_true_plant_with_a_margin(name):
    truth, gain = PLANTS[name]
    command, output, size = record(truth, gain)
    found = proposal(command, output)
    assert (found.law, found.period) == ("smooth", 1.0)
    assert len(found.model.a) == len(truth.a)
    assert found.noise == pytest.approx(size, rel=0.2)
    design = design_law(found.model, DesignSpec(0.2, found.noise))
    assert design.stabilises(truth)
    assert margins(truth, design).sensitivity < 1.3 * margins(found.model, design).sensitivity


def test_rohrs_plant_is_not_refused_for_its_zeros():
    truth = TransferFunction((458.0,), (1.0, 31.0, 259.0, 229.0)).sampled(0.04)
    a, b = truth.polynomials()
    found = proposal(prbs(COUNT), lfilter(b, a, prbs(COUNT)) + 1e-5 * noise(COUNT))
    assert not is_minimum_phase(found.model.b)
    assert found.warnings == ()
    np.testing.assert_allclose(step_response(found.model, 99), step_response(truth, 99), atol=2e-3)


@pytest.mark.parametrize("frequency", [0.3, 1.1])
def test_a_ripple_is_not_taken_for_a_mode_of_the_plant(frequency):
    a, b = LAG.polynomials()
    ripple = 0.02 * np.sin(frequency * np.arange(COUNT))
    model = proposal(STEPS, lfilter(b, a, STEPS) + ripple + 0.005 * noise(COUNT)).model
    assert model.a == pytest.approx(LAG.a, abs=1e-3)
    assert sum(model.b) == pytest.approx(sum(LAG.b), rel=0.03)


def test_a_slow_disturbance_is_not_taken_for_a_pole_and_a_zero():
    a, b = LAG.polynomials()
    load = lfilter([2e-4], [1, -1.98, 0.9801], noise(COUNT, 2))
    output = lfilter(b, a, prbs(COUNT, 50) + load) + 0.001 * noise(COUNT)
    model = proposal(prbs(COUNT, 50), output).model
    assert model.a == pytest.approx(LAG.a, abs=2e-3)


def test_a_noisy_step_test_shows_a_second_lag_and_not_a_long_delay():
    a, b = plant([1], [2400, 110, 1]).polynomials()
    command = np.repeat([0.0, 1.0, 0.3], 700)
    model = proposal(command, lfilter(b, a, command) + 0.02 * noise(len(command))).model
    assert (len(model.a), model.delay < 8) == (2, True)


def test_dry_friction_is_not_taken_for_damping():
    command, speeds = prbs(COUNT, 12), [0.0]
    for push in command[:-1]:
        speeds.append(0.95 * speeds[-1] + 0.1 * (push - 0.3 * np.sign(speeds[-1])))
    fitted = fit_arrays(command, speeds + 0.002 * noise(COUNT), 1.0, LIMITS)
    model = fitted.proposal.model
    assert (*model.a, sum(model.b)) == pytest.approx((-0.95, 0.1), abs=0.003)
    assert "friction takes a command of about 0.3" in fitted.notes[0]


def test_an_output_that_does_not_answer_gives_no_model():
    with pytest.raises(InputError, match="excite too little"):
        proposal(prbs(COUNT), np.cumsum(noise(COUNT)))
