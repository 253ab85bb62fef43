"""A quick, seeded part of the ordeals: adapting does no harm."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.ordeals.script import STAGES
from benchmarks.ordeals.trial import ordeal

pytest.importorskip("mujoco", reason="the ordeals need MuJoCo")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fitted")


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 300).map(lambda seed: 3 * seed),  # one log of each plant
    name=st.sampled_from(["arm", "wrist", "gearbox"]),
    acts=st.lists(st.sampled_from([*STAGES]), min_size=3, max_size=3),
)
def test_adapting_adds_no_fault_and_never_doubles_the_peak(folder, seed, name, acts):
    outcome = ordeal(seed, folder, name, acts)
    assert outcome.fixed.fault or not outcome.adapting.fault
    assert outcome.ratio <= 2


@pytest.mark.parametrize("act", ["rest", "periodic_load", "hand"])
def test_the_shipped_arm_learns_nothing_at_rest_or_under_a_load(folder, act):
    outcome = ordeal(0, folder, "arm", [act, act])
    assert (outcome.adapting.changes, outcome.adapting.fault) == (0, "")
    assert outcome.ratio <= 1.25


def test_a_gain_that_differs_with_the_direction_is_not_learned_at_its_lowest(folder):
    pytest.importorskip("gym_electric_motor", reason="the series motor needs gym-electric-motor")
    outcome = ordeal(10182, folder)
    assert (outcome.plant, outcome.adapting.changes) == ("series_motor", 0)


def test_a_load_in_a_move_is_not_learned_as_a_shape_that_the_law_would_lose(folder, monkeypatch):
    file = Path(__file__).parents[1] / "data" / "third_order_arm.yaml"
    monkeypatch.setattr("benchmarks.ordeals.trial.file_of", lambda *_: file)
    outcome = ordeal(21134, folder)
    assert (outcome.adapting.changes, outcome.adapting.fault) == (0, "")
