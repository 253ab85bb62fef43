"""Wrapping angles, wild feedback, a reference that stops, and what the status vouches for."""

import math

import numpy as np
import pytest

from benchmarks.faults import INTEGRATOR, LAG, LAWS, Machine, configure, drive
from l1_adaptive_ros import AdaptiveLoop, ConfigError, Status

pytestmark = pytest.mark.parametrize("law", LAWS)


def turn(loop, machine, reference, samples, low=-math.pi):
    """The true angles, while the sensor gives those from `low` to one turn more."""
    angles = []
    for _ in range(samples):
        machine.apply(loop.step((machine.measure() - low) % math.tau + low, reference))
        angles.append(machine.output)
    return np.array(angles)


@pytest.mark.parametrize("low", [-math.pi, 0.0])
@pytest.mark.parametrize("rate", [None, 2.0])
def test_an_angle_goes_the_short_way_across_its_seam(law, low, rate):
    changes = {"measurement.wrap": math.tau, "limits.reference_rate": rate}
    loop, machine = AdaptiveLoop(configure(INTEGRATOR, law, changes)), Machine(INTEGRATOR)
    before = 0.0
    for reference, angle in ((3.0, 3.0), (-3.0, math.tau - 3), (0.1, math.tau + 0.1)):
        angles = turn(loop, machine, reference, 100, low)
        assert angles[-1] == pytest.approx(angle, abs=0.01)
        assert before - 0.1 < angles.min() <= angles.max() < angle + 0.1
        before = angle


def test_a_noisy_angle_rests_on_its_seam(law):
    changes = {"measurement.wrap": math.tau, "control.noise": 0.01}
    loop, machine = AdaptiveLoop(configure(INTEGRATOR, law, changes)), Machine(INTEGRATOR)
    machine.noise = 0.01
    assert np.abs(turn(loop, machine, math.tau, 300, low=0.0)).max() < 0.1


def test_an_angle_goes_the_long_way_if_its_limits_bar_the_short_one(law):
    changes = {"measurement.wrap": math.tau, "limits.output_min": -3.1, "limits.output_max": 3.1}
    loop, machine = AdaptiveLoop(configure(INTEGRATOR, law, changes)), Machine(INTEGRATOR)
    turn(loop, machine, 2.8, 100)
    assert turn(loop, machine, -2.8, 100)[-1] == pytest.approx(-2.8, abs=0.01)
    assert not loop.fault


def test_a_reversed_motor_is_found_on_an_angle_too(law):
    loop = AdaptiveLoop(configure(INTEGRATOR, law, {"measurement.wrap": math.tau}))
    turn(loop, Machine(INTEGRATOR, gain=-1), 1.0, 100)
    assert "unanswered" in loop.fault


@pytest.mark.parametrize("heard", [55.0, -9.0, 1e300, math.nan])
def test_the_rate_holds_against_what_was_sent(law, heard):
    loop, machine = AdaptiveLoop(configure(LAG, law, {"limits.command_rate": 4})), Machine(LAG)
    commands = []
    for sample in range(500):  # a lie within the limits is believed, until the set is relearned
        commands.append(loop.step(machine.measure(), 0.5))
        machine.apply(commands[-1])
        if sample == 100:
            loop.applied(heard)
    assert np.abs(np.diff(commands)).max() <= 0.2 + 1e-12
    assert machine.output == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("value", "level"), [(None, 0.0), (0.5, 0.5)])
def test_a_reference_that_stops_coming_is_replaced_until_the_next(law, value, level):
    changes = {"reference.timeout": 0.5, "reference.timeout_value": value}
    loop, machine = AdaptiveLoop(configure(LAG, law, changes)), Machine(LAG)
    drive(loop, machine, 2.0, 100)
    drive(loop, machine, None, 9)
    assert machine.output == pytest.approx(2.0, abs=0.01)
    drive(loop, machine, None, 1)
    assert machine.output < 1.9
    drive(loop, machine, math.nan, 60)
    assert machine.output == pytest.approx(level, abs=0.01)
    drive(loop, machine, 1.0, 60)
    assert machine.output == pytest.approx(1.0, abs=0.01)


@pytest.mark.parametrize("pause", [0, 10])
@pytest.mark.parametrize("glitch", [1e3, 1e30])
def test_a_glitch_that_tripped_a_limit_gives_no_kick_after_the_reset(law, glitch, pause):
    changes = {"limits.output_max": 5, "command.safe_mode": "hold"}
    loop, machine = AdaptiveLoop(configure(LAG, law, changes)), Machine(LAG, load=-1)
    drive(loop, machine, 1.0, 200)
    for output in (glitch, *[1.0] * pause):
        machine.apply(loop.step(output, 1.0))
    loop.reset_fault()
    for _ in range(50):
        drive(loop, machine, 1.0, 1)
        assert machine.output == pytest.approx(1.0, abs=0.05)


def test_a_position_stays_put_when_its_reference_stops(law):
    changes = {"reference.timeout": 0.5, "command.safe_mode": "hold"}
    loop, machine = AdaptiveLoop(configure(INTEGRATOR, law, changes)), Machine(INTEGRATOR)
    drive(loop, machine, 2.0, 100)
    drive(loop, machine, None, 100)
    assert machine.output == pytest.approx(2.0, abs=0.01)


def test_a_timeout_value_past_the_output_limits_is_refused(law):
    with pytest.raises(ConfigError, match="timeout_value"):
        AdaptiveLoop(configure(LAG, law, {"reference.timeout": 1, "limits.output_min": 1}))


def test_nothing_is_certified_before_data(law):
    loop, machine = AdaptiveLoop(configure(LAG, law)), Machine(LAG, noise=0.001)
    assert loop.certified_bound == math.inf
    loop.step(math.nan, 1.0)
    assert loop.certified_bound == math.inf
    drive(loop, machine, 1.0, 400)
    assert loop.certified_bound < 0.05


@pytest.mark.parametrize(
    ("changes", "reference"), [({"limits.reference_rate": 0.1}, 3.0), ({"limits.output_max": 2}, 3)]
)
def test_the_bound_is_never_validated_away_from_the_users_reference(law, changes, reference):
    loop, machine = AdaptiveLoop(configure(LAG, law, changes)), Machine(LAG, noise=0.001)
    statuses = []
    for wanted, samples in ((1.0, 600), (reference, 300)):
        statuses.append(set())
        for _ in range(samples):
            drive(loop, machine, wanted, 1)
            statuses[-1].add(loop.status)
    assert Status.VALIDATED in statuses[0]
    assert statuses[1] == {Status.LIMITED}
