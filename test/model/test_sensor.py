"""The estimates of a sensor's noise and step, against sensors for which they are known."""

import numpy as np
import pytest

from l1_adaptive_ros.model.sensor import (
    Resolution,
    Stillness,
    greatest_noise,
    resolution,
    scatter,
)

SWEEP = 3 * np.sin(np.arange(2000) / 200)
NOISE = np.random.default_rng(0).normal(0, 0.01, len(SWEEP))


def test_the_scatter_is_the_noise_despite_motion_glitches_and_gaps():
    readings = SWEEP + NOISE
    readings[::200], readings[50::200] = 40.0, np.nan
    assert scatter(readings) == pytest.approx(0.01, rel=0.1)


def test_filtered_noise_is_not_missed():
    filtered = np.convolve(NOISE, np.full(4, 0.5), "valid")
    assert scatter(filtered) < 0.005 < 0.01 < greatest_noise(filtered) < 0.02


def test_both_estimates_find_an_encoders_step():
    readings, running = 0.004 * np.round(SWEEP / 0.004) + 0.3, Resolution()
    for reading in readings[:20]:  # too fast for any move to be a single step
        running.push(reading)
    assert (running.step, resolution(readings)) == pytest.approx((0.004, 0.004))
    assert resolution(SWEEP + NOISE) == 0


def test_stillness_counts_from_the_last_move():
    still = Stillness()
    assert [still.push(y, 0.1) for y in (1.0, 1.05, 0.95, 1.2, 1.2)] == [0, 1, 2, 0, 1]
