"""Measuring how joints move one another, and trying them together."""

import numpy as np
import pytest

from l1_adaptive_ros.check.together import try_together
from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.fit.base import merged_entries
from l1_adaptive_ros.tuning.coupling import _noise, measure_coupling

LIMITS = {
    **{"sample_period": 0.01, "joints": ["a", "b"], "measurement.field": "position"},
    **{"limits.command_min": -50, "limits.command_max": 50},
    **{"limits.output_min": -2, "limits.output_max": 2},
}
COUPLED = np.array([[2.0, 0.8], [0.8, 0.5]])
FRICTION, WEIGHT = np.array([1.0, 0.4]), np.array([7.0, -2.0])


def record(inertia, lost=0.0):
    """Two joints under soft loops, with sweeps and dithers. Each command is half a period late."""
    random, (place, speed, dither), command, rows = (
        np.random.default_rng(0),
        np.zeros((3, 2)),
        WEIGHT,
        [],
    )
    for sample in range(1500):
        dither = np.where(random.random(2) < 0.3, random.choice([-1, 1], 2), dither)
        error = 0.2 * np.sin(sample * np.array([0.021, 0.034])) - place
        commands = command, WEIGHT + inertia @ (100 * error - 8 * speed + 2 * dither)
        command, seen = commands[1], np.round(place / 5e-5) * 5e-5
        rows.append((seen + (np.nan if random.random() < lost else 0), command))
        for acting in commands:
            push = np.linalg.solve(inertia, acting - WEIGHT - FRICTION * np.sign(speed))
            place, speed = place + 0.005 * speed + 0.005**2 / 2 * push, speed + 0.005 * push
    return rows


@pytest.mark.parametrize("lost", [0.0, 0.02])
def test_the_inertia_the_friction_and_the_delay_are_measured(lost):
    found = measure_coupling(build_config(LIMITS), record(COUPLED, lost), [0, 0])
    for place, joint in enumerate("ab"):
        own, model = found.further[joint], found.proposals[joint].model
        assert own["coupling.inertia"] == pytest.approx(COUPLED[place], rel=0.05)
        assert own["coupling.friction"] == pytest.approx(FRICTION[place], rel=0.1)
        assert own["coupling.holding"] == pytest.approx(WEIGHT[place], rel=0.02)
        shares = np.array(model.b) * COUPLED[place, place] / 0.01**2
        assert shares == pytest.approx([0.125, 0.75, 0.125], abs=0.05)
    assert "one pose only" in found.warnings[0]


def test_one_joint_that_fits_poorly_does_not_leave_an_arm_with_independent_laws():
    rows = np.array(record(COUPLED))
    rows[:, 1, 0] += 3.0 * np.random.default_rng(1).normal(size=len(rows))  # effort that is lost
    found = measure_coupling(build_config(LIMITS), rows, [0, 0])
    assert all(found.proposals[joint].gain_range for joint in "ab")


def test_independent_joints_and_other_plants_get_nothing():
    config, random = build_config(LIMITS), np.random.default_rng(0)
    assert measure_coupling(config, record(np.diag([2.0, 0.5])), [0, 0]) == ({}, {}, [])
    speeds, rows = np.zeros(2), []
    for command in np.repeat(random.choice([-5.0, 5.0], (300, 2)), 5, axis=0):
        rows.append((speeds, command))
        speeds = 0.9 * speeds + 0.01 * COUPLED @ command
    assert measure_coupling(config, rows, [0, 0]) == ({}, {}, [])


def test_the_check_finds_laws_that_hold_their_joints_only_one_at_a_time():
    found = measure_coupling(build_config(LIMITS), record(COUPLED), [0, 0])
    values = {entry.name: entry.value for entry in merged_entries(found.proposals, LIMITS)}
    values |= {f"{j}.{name}": x for j, own in found.further.items() for name, x in own.items()}
    assert try_together(build_config(values)) == (1, "", "")
    alone = build_config(values | {"a.model.gain_range": None, "b.model.gain_range": None})
    assert "With all the joints together" in try_together(alone).problem


def test_the_turns_of_a_light_joints_friction_do_not_pass_for_noise():
    random, place, speed, rows = np.random.default_rng(0), 0.0, 0.0, []
    for dither in np.repeat(random.choice([-1.0, 1.0], 1000), 2):
        rows.append((round(place / 5e-5) * 5e-5, command := dither - 4 * place - 0.3 * speed))
        for _ in range(5):
            speed += 0.002 * (command - 0.2 * np.sign(speed)) / 0.04
            place += 0.002 * speed
    outputs, commands = np.transpose(rows)
    assert _noise(commands[:, None], outputs) == pytest.approx(5e-5 / 12**0.5)
    noisy = outputs + random.normal(0, 1e-3, len(outputs))
    assert _noise(commands[:, None], noisy) == pytest.approx(1e-3, rel=0.1)
