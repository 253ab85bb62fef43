"""`limits.command_lead` keeps a servo's command near its measured position."""

import pytest

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.safety.guard import Guard

SERVO = {
    "sample_period": 0.02,
    "model.a": [-0.7],
    "model.b": [0.3],
    "model.a_min": [-0.9],
    "model.a_max": [-0.5],
    "model.b_min": [0.1],
    "model.b_max": [0.9],
    "control.law": "smooth",
    "control.noise": 0.001,
    "estimator.accuracy": 1e-5,
    "limits.command_min": -3.0,
    "limits.command_max": 3.0,
    "limits.command_lead": 0.2,
}


@pytest.mark.parametrize(("obstacle", "end"), [(3.0, 2.0), (0.5, 0.5)])
def test_the_command_stays_near_in_a_long_move_and_against_an_obstacle(obstacle, end):
    loop, position, leads, positions = AdaptiveLoop(build_config(SERVO)), 0.0, [], []
    for _ in range(70):
        command = loop.step(position, 2.0)
        leads.append(command - position)
        position = min(position + 0.3 * (command - position), obstacle)
        positions.append(position)
    assert max(leads) == pytest.approx(0.2)
    assert position == pytest.approx(end, abs=0.001)
    assert max(positions) < end + 0.02


def test_a_false_reading_does_not_drag_the_command():
    guard = Guard(build_config(SERVO).settings)
    guard.admit(2.5)
    assert guard.limit(0.0, previous=0.0) == 0.0
    assert guard.limit(-1.0, previous=0.0) == 0.0
    assert guard.limit(0.1, previous=0.0) == 0.1
