"""The fit finds the plant behind a flawed record, and says when it cannot."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.signal import cont2discrete, lfilter

from l1_adaptive_ros.fit.discretise import TransferFunction, slowed
from l1_adaptive_ros.fit.identify import Orders
from l1_adaptive_ros.fit.identify.regression import Structure, minimax, residuals
from l1_adaptive_ros.fit.output import summarise
from l1_adaptive_ros.fit.proposal import Choices
from l1_adaptive_ros.fit.record import fit_record
from l1_adaptive_ros.fit.transfer import fit_transfer
from l1_adaptive_ros.model.arx import is_minimum_phase
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Recording, Series

COUNT = 600
PRBS = np.repeat(np.random.default_rng(0).choice([-1.0, 1.0], COUNT // 3), 3)
NOISE = np.random.default_rng(1).uniform(-1, 1, COUNT)
A, B = [1, -1.5, 0.56], [0, 0, 0.2, 0.1]
CLEAN = lfilter(B, A, PRBS)
ROHRS = TransferFunction((458.0,), (1.0, 31.0, 259.0, 229.0))


def fit(command, output, *orders, period=None):
    time = 0.04 * np.arange(len(output))
    recording = Recording(Series(time, command), Series(time, output))
    return fit_record(recording, "record", period, Orders(*orders), Choices(law="one_step"))


def closed_loop(reference, gain=0.1):
    """u = reference − gain·y, around the noisy output."""
    loop = np.append(A, 0) + gain * np.array(B)
    drive = reference - gain * 0.02 * NOISE
    return lfilter(A, loop, drive), lfilter(B, loop, drive) + 0.02 * NOISE


FLAWED = {
    "exact": (PRBS, CLEAN, A),
    "sensor noise": (PRBS, CLEAN + 0.05 * NOISE, A),
    "process noise": (PRBS, CLEAN + lfilter([0.02], A, NOISE), A),
    "a large offset": (PRBS + 1e3, CLEAN + 0.02 * NOISE + 1e6, A),
    "quantised": (PRBS, np.round(CLEAN / 0.05) * 0.05, A),
    "lost values": (PRBS, np.where(np.arange(COUNT) % 23, CLEAN + 0.02 * NOISE, np.nan), A),
    "a spike": (PRBS, CLEAN + 0.02 * NOISE + 50 * (np.arange(COUNT) == 300), A),
    "a load step": (PRBS, lfilter(B, A, PRBS + 0.3 * (np.arange(COUNT) > 250)) + 0.01 * NOISE, A),
    "closed loop": (*closed_loop(PRBS), A),
    "an integrator": (PRBS, lfilter(B, [1, -1.6, 0.6], PRBS) + 0.02 * NOISE, [1, -1.6, 0.6]),
}


@pytest.mark.parametrize("name", FLAWED)
def test_the_plant_is_found_and_lies_in_the_box(name):
    command, output, a = FLAWED[name]
    proposal = fit(command, output).proposal
    truth = np.array(a[1:] + B[2:])
    assert Structure.of(proposal.model) == Structure(2, 2, 2)
    np.testing.assert_allclose(proposal.model.a + proposal.model.b, truth, atol=0.015)
    assert np.all((proposal.lower < truth) & (truth < proposal.upper))
    assert proposal.lower[2] > 0


@pytest.mark.parametrize("scale", [-1e-8, 1e8])
def test_units_do_not_matter(scale):
    output = CLEAN + 0.02 * NOISE
    plain, scaled = fit(PRBS, output, 2, 2, 2), fit(PRBS, scale * output, 2, 2, 2)
    least = [summarise(result)["minimax_residual"] for result in (plain, scaled)]
    assert least[1] == pytest.approx(abs(scale) * least[0], rel=1e-5)
    assert scaled.proposal.model.b[0] == pytest.approx(scale * plain.proposal.model.b[0], rel=1e-3)
    assert scaled.proposal.lower[2] * scaled.proposal.upper[2] > 0


@pytest.mark.parametrize("structure", [Structure(0, 1, 1), Structure(2, 2, 2), Structure(4, 3, 5)])
def test_minimax_equals_the_whole_linear_program(structure):
    output = np.where(np.arange(COUNT) == 77, np.nan, CLEAN + 0.1 * NOISE)
    rows = structure.whole_rows(PRBS, output)
    matrix, ones = structure.regressors(PRBS, output, rows), np.ones((len(rows), 1))
    whole = linprog(
        np.eye(matrix.shape[1] + 1)[-1],
        np.block([[matrix, -ones], [-matrix, -ones]]),
        np.append(output[rows], -output[rows]),
        bounds=(None, None),
    )
    model, least = minimax(structure, PRBS, output)
    assert least == pytest.approx(whole.fun, rel=1e-5)
    assert np.nanmax(np.abs(residuals(model, PRBS, output))) == pytest.approx(least)


SINE = np.sin(0.3 * np.arange(COUNT))


@pytest.mark.parametrize(
    ("command", "output"),
    [(SINE, lfilter(B, A, SINE) + 0.02 * NOISE), closed_loop(0.0), (PRBS, NOISE)],
    ids=["one sine", "pure feedback", "no response"],
)
def test_too_little_excitation_gives_no_file(command, output):
    result = fit(command, output)
    assert result.proposal is None
    assert "excite too little" in result.advice.objections[0]


@pytest.mark.parametrize(("delay", "cause"), [(0, "one row late"), (30, "delay")])
def test_a_delay_out_of_reach_gives_no_file(delay, cause):
    result = fit(PRBS, lfilter([0] * delay + [0.5], [1, -0.8], PRBS) + 0.01 * NOISE)
    assert result.proposal is None
    assert cause in " ".join(result.advice.objections + result.advice.warnings)


def test_a_constant_command_is_refused():
    with pytest.raises(InputError, match="excite too little: the command stays at 1"):
        fit(np.ones(COUNT), NOISE)


def test_a_small_first_b_is_mended_by_a_longer_delay():
    output = lfilter([0, 0.02, 0.5], [1, -0.8], PRBS) + 0.002 * NOISE
    result = fit(PRBS, output)
    assert "non-minimum phase" in result.advice.objections[0]
    assert (result.proposal, result.advice.delay) == (None, 2)
    assert fit(PRBS, output, 1, 1, 2).proposal


def test_a_record_of_rohrs_plant_is_refused_with_a_period_that_works():
    model = ROHRS.sampled(0.04)
    output = lfilter([0, *model.b], [1, *model.a], PRBS) + 1e-5 * NOISE
    result = fit(PRBS, output)
    assert result.proposal is None
    assert "non-minimum phase" in result.advice.objections[0]
    assert is_minimum_phase(ROHRS.sampled(result.advice.period).b)


@pytest.mark.parametrize("plant", [ROHRS, TransferFunction((1.0, 2.0), (3.0, 1.0, 4.0, 0.0))])
def test_sampling_agrees_with_scipy(plant):
    (b,), a, _ = cont2discrete((plant.numerator, plant.denominator), 0.1)
    model = plant.sampled(0.1)
    np.testing.assert_allclose(model.a + model.b, np.append(a[1:], b[1:]), rtol=1e-8)


@pytest.mark.parametrize("factor", [2, 3, 7])
def test_a_fractional_dead_time_agrees_with_a_slowed_fine_model(factor):
    plant = TransferFunction((2.0,), (1.0, 3.0, 2.0), dead_time=0.3)
    direct, slow = plant.sampled(0.1 * factor), slowed(plant.sampled(0.1), factor)
    assert direct.delay == slow.delay
    np.testing.assert_allclose(direct.a + direct.b, slow.a + slow.b, rtol=1e-7)


def test_the_box_holds_every_plant_within_the_tolerance():
    nominal = np.array([0.01, 0.005, 0.06, 0.1001])
    plant = TransferFunction(tuple(nominal[:1]), tuple(nominal[1:]))
    proposal = fit_transfer(plant, 0.3, 0.05, Choices()).proposal
    for row in nominal * np.random.default_rng(5).uniform(0.7, 1.3, (200, 4)):
        model = TransferFunction(tuple(row[:1]), tuple(row[1:])).sampled(0.05)
        assert np.all((proposal.lower <= model.a + model.b) & (model.a + model.b <= proposal.upper))
