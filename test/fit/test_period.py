"""The record's period is kept where a sound loop exists, and all advice works as typed."""

import re

import pytest
from scipy.signal import lfilter

from l1_adaptive_ros.config.load import load_config
from test.fit.logs import DATA, SIGNALS, needs_data, noise, prbs, write_log

COUNT = 1200


def log(b, a, bit, size=0.01, period=0.01):
    command = prbs(COUNT, bit)
    write_log(period, u=command, y=lfilter(b, a, command) + size * noise(COUNT))


def advised(result):
    """The options that the warnings say would do."""
    return re.search(r"would do: ((?:--\S+ [\d.e-]*\d ?)+)", " ".join(result["warnings"]))[1]


def test_a_fast_record_keeps_its_period(fit):
    log([0, 0.005], [1, -0.995], bit=40, size=0.02)
    result = fit(SIGNALS)
    assert (result["period"], result["suggested_period"], result["warnings"]) == (0.01, None, [])
    settings = load_config(result["file"]).settings
    assert (settings.sample_period, settings.control.law) == (0.01, "smooth")
    assert settings.estimator.validation_samples == 100


def test_a_delay_beyond_reach_takes_a_longer_period_and_says_so(fit):
    log([0] * 31 + [0.1], [1, -0.9], bit=20)
    result = fit(SIGNALS)
    assert (result["period"], result["delay"]) == (0.02, 16)
    assert result["warnings"][0].startswith("The period is 0.02 s, because at 0.01 s")
    assert load_config(result["file"]).settings.sample_period == 0.02


@pytest.mark.parametrize("clock", [0.01, None])
def test_a_period_that_was_asked_for_is_not_changed_but_advised_against(fit, clock):
    log([0] * 61 + [0.05], [1, -0.95], bit=20, period=clock)
    result = fit(f"{SIGNALS} --period 0.02 {'' if clock else '--row-period 0.01'}")
    assert (result["period"], result["suggested_period"]) == (0.02, 0.04)
    again = fit(f"{SIGNALS} {advised(result)}")
    assert (again["usable"], again["period"], again["delay"]) == (True, 0.04, 16)


def test_the_advice_on_a_transfer_function_works_as_typed(fit):
    plant = "--numerator 1 --denominator 5 1 --dead-time 3 --command-min 0 --command-max 1"
    result = fit(f"{plant} --period 0.05")
    assert not result["usable"]
    assert fit(f"{plant} {advised(result)}")["usable"]


@needs_data
def test_the_advice_for_a_table_without_a_clock_resamples_its_rows(fit):
    line, record = "--input u --output y --law one_step", DATA / "logs" / "fast_no_time.csv"
    again = fit(f"{line} {advised(fit(f'{line} --period 0.01', record))}", record)
    assert (again["period"], again["warnings"]) == (0.04, [])
    assert again["a"] == pytest.approx([-0.92], abs=0.005)


@needs_data
def test_late_rows_leave_a_long_period_its_rows(fit):
    record = DATA / "logs" / "slow_heater_late_rows.csv"
    result = fit("--input volts --output temp --period 10", record)
    assert result["rows"] == 62
    assert result["a"] + result["b"] == pytest.approx([-0.85, 3.03], rel=0.02)
