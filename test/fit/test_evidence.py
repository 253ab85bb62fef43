"""A file is written only where the record shows the plant, and it says what was left open."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from l1_adaptive_ros import ConfigError
from l1_adaptive_ros.check.first_law import lost_open_plants
from l1_adaptive_ros.check.output import verdict
from l1_adaptive_ros.check.verdict import check_quickly
from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.fit.arrays import fit_arrays
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.open_plants import OpenPlant, unpack
from test.fit.logs import DATA, SIGNALS, needs_data, noise, prbs, write_log

COUNT = 400
MOTOR = "--input volts --output speed --command-min=-12 --command-max=12"
LEVELS = np.repeat(np.random.default_rng(3).uniform(-1, 1, COUNT // 10), 10)
STEP = np.arange(COUNT) >= 40.0
RAMP = np.linspace(0, 1, COUNT)


def motor(command, size=0.01):
    """A gain of 2, and a delay of 3."""
    return lfilter([0, 0, 0, 0.2], [1, -0.9], command) + size * noise(len(command))


def steady_gain(result):
    return sum(result["b"]) / (1 + sum(result["a"]))


def refusal(result):
    assert (result["usable"], result["file"], list(Path().glob("*.yaml"))) == (False, None, [])
    return result["warnings"][0]


def extent(result, key):
    return [end(plant[key] for plant in result["open_plants"]) for end in (min, max)]


@pytest.mark.parametrize("command", [prbs(COUNT), STEP, np.arange(COUNT) >= 1])
def test_what_is_left_open_holds_the_truth_and_lies_in_the_prior(fit, command):
    write_log(u=command, y=motor(command))
    result = fit(SIGNALS)
    assert result["warnings"] == []
    (least, most), (first, last) = extent(result, "gain"), extent(result, "delay")
    assert 0.5 < least < 0.2 / sum(result["b"]) < most < 2
    assert first <= 3 <= last <= 4
    config = load_config(result["file"])
    plants = unpack(config.settings.model.open_plants)
    assert [plant._asdict() for plant in plants] == result["open_plants"]
    for plant in (one.beside(config.prior.first_guess) for one in plants):
        assert config.prior.holds(np.array([sum(plant.a), *plant.b]))
    assert lost_open_plants(config) == []


def test_a_mode_that_a_zero_hides_is_not_made_to_ring():
    mode = np.array([1, -1.95, 0.966])
    model = Model(tuple(np.convolve(mode, [1, -0.8])[1:]), tuple(0.2 * mode))
    plant = OpenPlant(1.1, -0.01, -0.02, 1).beside(model)
    assert np.polydiv([1, *plant.a], mode)[1] == pytest.approx(0, abs=1e-9)
    assert sum(plant.a) == pytest.approx(sum(model.a) - 0.01)


def test_more_noise_and_fewer_steps_leave_more_open(fit):
    widths = []
    for command, size in ((prbs(COUNT, 20), 0.01), (STEP, 0.01), (STEP, 0.08)):
        write_log(u=command, y=motor(command, size))
        widths.append(np.ptp(extent(fit(f"{SIGNALS} --na 1 --nb 1 --dry-run"), "gain")))
    assert 1.5 * widths[0] < widths[1] < widths[2] / 1.5


@pytest.mark.parametrize("size", [0, 0.01])
def test_a_dead_zone_under_a_ramp_is_not_taken_for_dead_time(fit, size):
    write_log(u=RAMP, y=motor(np.maximum(RAMP - 0.03, 0), size))
    assert "One slow ramp shows no dynamics" in refusal(fit(f"{SIGNALS} --na 1 --nb 1"))


@pytest.mark.parametrize("options", ["", "--period 0.1", "--law one_step"])
@pytest.mark.parametrize("own", [0, 0.05])
def test_a_command_that_only_answers_a_hand_gives_no_file(fit, options, own):
    hand = lfilter([0.1], [1, -1.6, 0.64], noise(COUNT, 4))
    write_log(u=lfilter([-3, 2], [1], hand) + own * noise(COUNT, 5), y=hand)
    assert "only answers the output" in refusal(fit(f"{SIGNALS} {options} --na 1 --nb 1"))


def test_a_weak_answer_does_not_become_an_effect_at_a_longer_period(fit):
    hand = lfilter([0.1], [1, -0.99], noise(5 * COUNT, 4))
    write_log(u=-hand + 0.8 * noise(5 * COUNT, 5), y=hand)
    assert "only answers the output" in refusal(fit(f"{SIGNALS} --period 0.4 --na 1 --nb 1"))


def test_one_step_that_friction_could_mostly_take_gives_no_file(fit):
    write_log(u=STEP, y=motor(STEP))
    line = f"{SIGNALS} --na 1 --nb 1 --command-min=-30 --command-max=30"
    assert "A single step" in refusal(fit(line))


def test_a_closed_loop_needs_a_test_signal():
    a, b = np.array([1, -0.9, 0, 0]), np.array([0, 0, 0, 0.2])
    pushed = lfilter([0.05], a + b, noise(COUNT))
    with pytest.raises(InputError, match="only answers the output"):
        fit_arrays(-pushed, pushed, 0.02)
    output = pushed + lfilter(b, a + b, LEVELS)
    model = fit_arrays(LEVELS - output, output, 0.02).proposal.model
    assert (model.delay, sum(model.b)) == (3, pytest.approx(0.2, rel=0.1))


@pytest.mark.parametrize("size", [0, 0.01])
def test_a_sum_of_sines_is_a_test_signal_though_the_output_foretells_it(fit, size):
    command = sum(np.sin(pace * (np.arange(COUNT) + 50)) for pace in (0.03, 0.11, 0.29, 0.7))
    write_log(u=command, y=motor(command, size))
    assert fit(f"{SIGNALS} --na 1 --nb 1 --dry-run")["usable"]


def test_a_dead_drive_under_a_test_signal_gives_no_file(fit):
    write_log(u=prbs(COUNT), y=lfilter([1], [1, -0.95], noise(COUNT)))
    assert "no better than one without the command" in refusal(fit(f"{SIGNALS} --na 1"))


def test_a_command_that_moves_only_in_the_last_row_gives_no_file(fit):
    write_log(u=np.arange(30) >= 29, y=noise(30))
    assert "no better than one without" in refusal(fit(f"{SIGNALS} --na 0 --nb 1 --delay 1"))


def test_check_holds_an_edited_file_to_its_record(fit):
    write_log(u=STEP, y=motor(STEP, 0.05))
    file = fit(SIGNALS)["file"]
    assert lost_open_plants(load_config(file)) == []
    for edit in ({"model.open_plants": [1, 0, 0, 30]}, {"model.open_plants": [-1, 0, 0, 3]}):
        assert len(lost_open_plants(load_config(file, edit))) == 1
    check = check_quickly(load_config(file, edit), samples=100, late=0, quantum=0, friction=0)
    assert verdict(check).startswith("NOT GOOD")
    assert "The record left open" in check.problems[0]
    for values in ([1, 0, 0], [1, 0, 0, 0], [1, 0, 0, 1.5], [1, 0, 0, 1e9]):
        with pytest.raises(ConfigError, match="open_plants"):
            load_config(file, {"model.open_plants": values})


@pytest.mark.parametrize("limits", [(-0.3, 0.3), (-1, 0.2), (0.2, 0.6)])
def test_a_drive_that_saturates_does_not_lower_the_gain(fit, limits):
    write_log(u=LEVELS, y=motor(np.clip(LEVELS, *limits), 0.005))
    result = fit(SIGNALS)
    assert steady_gain(result) == pytest.approx(2, rel=0.03)
    assert result["saturation"] == pytest.approx([x if x > -1 else None for x in limits], abs=0.02)
    assert load_config(result["file"]).settings.limits.command_max == result["saturation"][1]


def test_a_break_from_stiction_on_a_ramp_is_not_taken_for_a_step(fit):
    write_log(u=5 + RAMP, y=motor(np.clip(RAMP - 0.7, 0, 0.02), 1e-4))
    result = fit(f"{SIGNALS} --na 1 --nb 1")
    assert result["saturation"] is None
    assert "One slow ramp" in refusal(result)


def test_short_episodes_cut_from_motion_are_one_plant(fit):
    output = motor(LEVELS, 0.002)
    kept = np.arange(COUNT) % 40 < 25
    write_log(None, time=np.arange(COUNT)[kept] % 40 / 50, u=LEVELS[kept], y=output[kept])
    result = fit(SIGNALS, picture=True)
    assert (result["runs"], result["delay"], result["wrap"], result["spikes"]) == (10, 3, None, 0)
    assert (*result["a"], sum(result["b"])) == pytest.approx((-0.9, 0.2), abs=0.003)
    assert result["usable"]


@needs_data
def test_the_log_of_a_drive_that_is_off(fit):
    line = "--input command --output rate --command-min=-1 --command-max=1"
    text = refusal(fit(line, DATA / "logs" / "drive_off.csv"))
    assert "only answers the output" in text
    assert "the drive was off" in text


@needs_data
def test_the_log_of_one_ramp(fit):
    text = refusal(fit(MOTOR, DATA / "logs" / "tests_ramp_up.csv"))
    assert "One slow ramp shows no dynamics. Record larger or more frequent command steps" in text


@needs_data
def test_the_log_of_one_step(fit):
    result = fit(MOTOR, DATA / "logs" / "tests_step_up.csv")
    assert steady_gain(result) == pytest.approx(9 * 6.6 / 7, rel=0.02)


@needs_data
def test_the_four_logs_as_runs_of_one_motor(fit):
    result = fit(MOTOR, *sorted((DATA / "logs").glob("tests_*.csv")))
    assert (result["runs"], result["period"]) == (4, 0.005)
    assert steady_gain(result) == pytest.approx(9, rel=0.02)
    assert result["dead_zone"] == pytest.approx([-0.4, 0.4], abs=0.03)
    step = lfilter([0] * result["delay"] + result["b"], [1, *result["a"]], np.ones(100))
    assert 0.005 * np.argmax(step > 4.5) == pytest.approx(0.15, abs=0.015)
    assert check_quickly(load_config(result["file"])).problems == []
