"""The user's path on a MuJoCo plant, and the measures that the benchmark rests on."""

import math

import numpy as np
import pytest

from benchmarks.physical.measure import Outcome, frozen
from benchmarks.physical.picture import save
from benchmarks.physical.plants import PLANTS
from benchmarks.physical.rivals import Pid
from benchmarks.physical.search import minimise, scale_of
from benchmarks.physical.tables import aims, table
from benchmarks.physical.trial import Trace, run
from benchmarks.physical.user import fitted
from l1_adaptive_ros import AdaptiveLoop

PLANT = PLANTS["joint_velocity"]
SEARCHED_PID = [0.402, 0.293, 0.141, 0.474, 0.698, 0.082, 0.462, 0.519]  # by `search.rival`


def test_a_fitted_file_rivals_the_searched_pid_on_a_joint(tmp_path):
    pytest.importorskip("mujoco", reason="the physical plants need the mujoco extra")
    loop = AdaptiveLoop.from_yaml(fitted(PLANT, 0, tmp_path))
    ours = run(PLANT, loop.step, seed=0)
    pid = run(PLANT, Pid(scale_of(PLANT), SEARCHED_PID), seed=0)
    assert not loop.fault
    assert ours.error <= 1.25 * pid.error < math.inf
    assert ours.roughness <= 0.025
    assert not ours.oscillates


@pytest.mark.parametrize(("seed", "gain"), [(0, 1.0), (2, 1.0), (3, 2.0)])
def test_a_dutch_roll_after_the_first_move_is_not_taken_for_a_new_plant(tmp_path, seed, gain):
    pytest.importorskip("jsbsim", reason="the aircraft need the benchmarks extra")
    roll = PLANTS["roll"]
    file = fitted(roll, seed, tmp_path, gain)
    adapting, fixed = (
        run(roll, x.step, seed) for x in (AdaptiveLoop.from_yaml(file), frozen(file))
    )
    assert adapting.error <= 1.1 * fixed.error < math.inf


def test_a_slow_approach_is_no_oscillation_but_a_swing_is():
    time, reference = np.arange(400), np.repeat(PLANT.setpoints, 100)

    def trace(error, command):
        return Trace(PLANT, 100, reference, reference, command, reference + error)

    creeping = trace(np.exp(-(time % 100) / 50), 0.1 * (-1.0) ** time)
    assert creeping.roughness == pytest.approx(0.2 / 10)
    assert not creeping.oscillates
    swinging = trace(0.1 * np.sin(time), np.zeros(400))
    assert swinging.error == pytest.approx(0.2 / math.pi, rel=0.01)
    assert swinging.oscillates


def test_the_search_finds_the_bottom_of_a_slanted_valley():
    def cost(point, give_up):
        miss = np.array(point) - 0.3
        value = np.abs(miss).sum() + 5 * abs(miss[0] - miss[1])
        return value if value <= give_up else math.inf

    assert minimise(cost, 4) == pytest.approx([0.3] * 4, abs=0.03)


def test_the_tables_keep_the_groups_apart_and_mark_a_miss(tmp_path):
    def outcome(name, error):
        plant = PLANTS[name]
        reference = np.repeat(plant.setpoints, 100)
        traces = {
            run: Trace(plant, 100, reference, reference, np.zeros(400), reference + size)
            for run, size in (("pid", 1.0), ("adrc", 1.0), ("ours", error))
            if size
        }
        return Outcome(plant, 0, traces)

    refused = outcome("belt", None)
    plants = [[outcome("elbow", 0.3), outcome("elbow", 0.5)], [outcome("wrist", 1.6)], [refused]]
    assert "| elbow | 1 | 0.40 | 0.50 |" in table("error", plants)
    rows = aims(["error"], plants).splitlines()
    assert "| Runs refused, faulted or out of limits | ≤ 0 | 0 | 1 (missed) | 1 (missed) |" in rows
    assert "geometric mean | ≤ 1.00 | 0.80 | inf (missed) |" in rows[5]
    assert "worst plant | ≤ 1.25 | 1.60 (missed) |" in rows[6]
    save(tmp_path / "picture.png", plants)
    assert (tmp_path / "picture.png").stat().st_size > 10_000
