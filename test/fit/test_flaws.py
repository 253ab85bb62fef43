"""A record's flaws are mended or named, and a sound record is accused of none."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.fit.flaws.wrap import find_turn, unwrapped
from test.fit.logs import DATA, SIGNALS, needs_data, noise, prbs, write_log

COUNT = 600
LEVELS = np.repeat(np.random.default_rng(2).uniform(-1, 1, COUNT // 10), 10)
NONE = {"wrap": None, "spikes": 0, "quantum": 0, "rows_per_reading": 1, "dead_zone": None}


def motor(command):
    return lfilter([0, 0.2], [1, -0.9], command)


def flaws_of(result):
    return {name: result[name] for name, none in NONE.items() if result[name] != none}


def said(result):
    return " ".join(result["warnings"])


def steady_gain(result):
    return sum(result["b"]) / (1 + sum(result["a"]))


@pytest.mark.parametrize(
    ("command", "b", "a"),
    [
        (LEVELS, [0, 0.2], [1, -0.9]),
        (prbs(COUNT, 1), [0, 1.0], [1]),
        (prbs(COUNT, 40), [0, 0.9], [1, -0.1]),
        (LEVELS, [0, 0.1, 0.1], [1, -1.6, 0.95]),
        (LEVELS, [0, 0.1], [1, -1]),
        (np.arange(COUNT) % 60 == 5, [0, 0, 1.0], [1, -0.2]),
    ],
    ids=["lag", "pure delay", "square output", "ringing", "integrator", "pulses"],
)
@pytest.mark.parametrize("size", [0, 0.01])
def test_a_sound_record_has_no_flaws(fit, command, b, a, size):
    write_log(u=command, y=lfilter(b, a, command) + size * noise(COUNT))
    result = fit(f"{SIGNALS} --na {len(a) - 1} --nb {len(b) - 1} --delay 1 --dry-run")
    assert flaws_of(result) == {}


@pytest.mark.parametrize(
    ("turn", "lowest"), [(2 * math.pi, -math.pi), (360, 0), (4096, 0), (65536, -32768), (1440, 0)]
)
def test_the_turn_of_an_angle_is_found(turn, lowest):
    angle = turn * (np.cumsum(0.01 + 0.02 * LEVELS) + 1e-4 * noise(COUNT))
    read = (angle - lowest) % turn + lowest
    assert find_turn(read) == turn
    np.testing.assert_allclose(np.diff(unwrapped(read, turn)), np.diff(angle), atol=1e-9 * turn)


def test_a_wrapping_angle_is_fitted_and_the_file_says_so(fit):
    rate = 1 + 2 * LEVELS
    write_log(u=rate, y=(lfilter([0, 5], [1, -1], rate) + 0.05 * noise(COUNT)) % 360)
    result = fit(SIGNALS)
    assert result["a"] + result["b"] == pytest.approx([-1, 5], rel=1e-3)
    settings = load_config(result["file"]).settings
    assert settings.measurement.wrap == 360
    assert 0 <= settings.operating_point.output < 360
    assert fit(f"{SIGNALS} --wrap 360.5")["wrap"] == 360.5
    assert fit(f"{SIGNALS} --wrap 0")["wrap"] is None


def test_spikes_are_counted_and_left_out(fit):
    output = motor(LEVELS) + 0.01 * noise(COUNT)
    output[[50, 51, 200, 333, 470]] += [9, 9, -4, 300, 2]
    write_log(u=LEVELS, y=output)
    result = fit(SIGNALS)
    assert flaws_of(result) == {"spikes": 5}
    assert "5 spikes" in said(result)
    assert result["a"] + result["b"] == pytest.approx([-0.9, 0.2], rel=0.01)
    assert result["noise"] == pytest.approx(0.01, rel=0.2)


def test_a_coarse_encoder_is_named_and_simulated(fit):
    counts = np.floor(np.cumsum(motor(LEVELS) + 3) / 0.25)
    write_log(u=LEVELS, y=0.25 * np.diff(counts, prepend=0))
    result = fit(SIGNALS)
    assert flaws_of(result) == {"quantum": 0.25}
    assert "steps of 0.25" in said(result)
    assert steady_gain(result) == pytest.approx(2, rel=0.05)
    assert load_config(result["file"]).plant.quantum == 0.25


@pytest.mark.parametrize("rows", [2, 5])
def test_repeated_readings_are_named(fit, rows):
    write_log(u=LEVELS, y=np.repeat((motor(LEVELS) + 0.01 * noise(COUNT))[::rows], rows))
    result = fit(SIGNALS)
    assert flaws_of(result) == {"rows_per_reading": rows}
    assert f"each reading for {rows} rows" in said(result)
    assert steady_gain(result) == pytest.approx(2, rel=0.1)
    assert result["usable"]


@pytest.mark.parametrize(
    ("command", "zone"), [(LEVELS, (-0.3, 0.3)), (LEVELS, (-0.2, 0.4)), (abs(LEVELS), (0, 0.3))]
)
def test_a_dead_zone_is_measured_and_the_gain_is_that_beyond_it(fit, command, zone):
    write_log(u=command, y=motor(command - np.clip(command, *zone)) + 0.005 * noise(COUNT))
    result = fit(SIGNALS)
    assert result["dead_zone"] == pytest.approx(zone, abs=0.02)
    assert "nothing moves below a command of" in said(result)
    assert steady_gain(result) == pytest.approx(2, rel=0.05)


@needs_data
@pytest.mark.parametrize(
    ("log", "model", "flaws", "words"),
    [
        ("plain pwm rpm", (-0.8006, 0.3995), {}, ""),
        ("wrapping_angle rate angle", (-1, 0.05), {"wrap": 2 * math.pi}, "measurement.wrap"),
        ("speed_spikes pwm speed", (-0.905, 0.0095), {"spikes": 21}, "21 spikes"),
        ("encoder_speed pwm speed", (-0.905, 0.0095), {"quantum": 0.8727}, "quantum"),
        ("held_sensor pwm speed", None, {"rows_per_reading": 4}, "repeats"),
        ("dead_zone pwm counts", (-1, 1), {"dead_zone": [-200, 200]}, "below a command of 200"),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) and value else "",
)
def test_the_public_logs(fit, log, model, flaws, words):
    name, command, output = log.split()
    result = fit(f"--input {command} --output {output}", DATA / "logs" / f"{name}.csv")
    for flaw, value in flaws.items():
        assert result[flaw] == pytest.approx(value, rel=1e-4)
    assert words in said(result)
    assert load_config(result["file"]).settings.control.law == "smooth"
    if model:
        assert (*result["a"], sum(result["b"])) == pytest.approx(model, rel=2e-3)
    else:
        assert steady_gain(result) == pytest.approx(0.1, rel=0.02)
