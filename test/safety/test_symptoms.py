"""A loaded joint that friction stops is sound, and one that stops far from its goal is not."""

import numpy as np
import pytest

from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.safety.history import Balance, Past
from l1_adaptive_ros.safety.symptoms import Evidence, Push, is_unanswered

COUNT = 5e-5


@pytest.mark.parametrize(("short", "symptom"), [(2, ""), (20, ""), (200, "stopped dead")])
def test_stopping_short_under_a_strong_holding_command(short, symptom):
    steps = [*range(60, 8, -2), 7, 5, 4, 1, *[0] * 35]
    past = Past(COUNT * np.cumsum([1, 1, 1, *steps]), np.full(len(steps) + 3, 6.5))
    mass = Balance(Model((-2.0, 1.0), (2e-4, 1.5e-3, 2e-4), 1))
    push = Push(1.0, 40, 6.5, 0.0, 9.0, True, False, past.outputs[-40], short * COUNT)
    found = is_unanswered(Evidence(push, past, mass, mass, 32, 1e-7))
    assert found.removeprefix("the output has ") == symptom
