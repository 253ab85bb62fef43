"""Streams of references, and lone steps."""

import numpy as np
import pytest

from test.control.machines import LIMIT, roughness
from test.reference.rig import MOTION, WALLS, Rig


def sent(path, every, noise=0.0):
    """Each value is wanted one sample later, and is repeated until the next."""
    values = path[1::every] + noise * np.random.default_rng(0).normal(size=len(path[1::every]))
    return np.repeat(values, every).item


WAVE = 0.5 - 0.5 * np.cos(0.013 * np.arange(501))


@pytest.mark.parametrize("name", ["lag", "joint"])
@pytest.mark.parametrize(
    ("every", "noise", "error"), [(1, 0, 1e-3), (5, 0, 1e-3), (5, 5e-3, 0.012), (50, 0, 0.25)]
)
def test_a_stream_is_followed_calmly(name, every, noise, error):
    rig = Rig(name=name)
    outputs = rig.run(500, sent(WAVE, every, noise))
    assert np.std((outputs - WAVE[:-1])[250:]) < error
    assert roughness(rig.commands[250:]) < 0.03
    assert np.abs(rig.commands[250:]).max() < LIMIT


def test_the_roughness_binds_a_noisy_stream():
    rig = Rig({"control.roughness": 0.004})
    rig.run(500, sent(WAVE, 2, 0.01))
    assert roughness(rig.commands[250:]) < 0.008


@pytest.mark.parametrize("changes", [{}, MOTION])
@pytest.mark.parametrize("every", [1, 10])
def test_an_abrupt_end_overshoots_little_and_passes_no_limit(every, changes):
    for end in (1.5, 2.97):
        rig = Rig(WALLS | changes)
        outputs = rig.run(450, sent(np.minimum(0.01 * np.arange(451), end), every))
        assert outputs.max() < min(end + 0.15, 3.0)
        assert outputs[-1] == pytest.approx(end, abs=1e-3)


def test_a_stream_that_starts_far_away_is_not_overshot():
    assert Rig().run(150, sent(2 + WAVE / 10, 5)).max() < 2.2


def test_lone_steps_stay_steps_in_a_row_and_after_a_stream():
    first, rig = Rig().run(40, 1.0), Rig()
    rig.run(100, sent(WAVE, 5))
    rig.run(120, 0.0)
    for level in range(4):
        assert rig.run(120, level + 1.0)[:40] - level == pytest.approx(first, abs=1e-3)


@pytest.mark.parametrize("changes", [{}, MOTION])
@pytest.mark.parametrize("apart", [1, 5, 12])
@pytest.mark.parametrize("step", [0.01, 0.2])
def test_a_setpoint_that_is_soon_corrected_is_not_overshot(step, apart, changes):
    rig = Rig(changes)
    rig.run(20, 0.0)
    rig.run(apart, step)
    assert rig.run(120, 2 * step).max() < 2.2 * step
