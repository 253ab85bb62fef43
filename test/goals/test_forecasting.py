"""A goal's forecast is told, and may refuse or slow it."""

from dataclasses import replace

import pytest

from l1_adaptive_ros.goals.goal import Ending
from l1_adaptive_ros.goals.request import Tolerance
from l1_adaptive_ros.model.forecast import Forecast
from test.goals.test_goals import finish, send
from test.period.bench import Bench

# 1 mrad, and as much again for each 0.1 rad/s
PRACTISED = Forecast(0.001, 1.0, 0.0, 0.0, *[1.0] * 6, -4.0, 4.0)
MOVE = [(1.875, 1.0, 0.0, 0.0)]  # its top speed is 1 rad/s


def practised(policy):
    bench = Bench({"constraints.forecast": policy})
    for supervisor in bench.driver.controller.supervisors:
        supervisor.adopt(replace(supervisor.law.estimate, forecast=PRACTISED))
    bench.step()
    return bench


def test_by_default_the_forecast_is_only_told():
    bench = practised("publish")
    goal = send(bench, MOVE, path={"reach": Tolerance(0.007)})
    assert finish(bench, goal)[0] is Ending.SUCCEEDED
    assert bench.has_event("Forecast: lift 0.011, reach 0.011.")


def test_a_goal_is_slowed_until_its_forecast_keeps_the_tolerance():
    bench = practised("slow")
    goal = send(bench, MOVE, path={"reach": Tolerance(0.007)})
    assert goal.forecast == pytest.approx([0.006, 0.006], rel=0.01)
    assert finish(bench, goal)[0] is Ending.SUCCEEDED
    assert goal.seconds == pytest.approx(2 * 1.875, abs=0.1)
    assert bench.has_event("slow it to 50%")


@pytest.mark.parametrize(
    ("bench", "cause"),
    [
        (lambda: practised("refuse"), "joint reach: the forecast of 0.011 is past"),
        (lambda: practised("slow"), "at 25% of its speed, the forecast of 0.0035 is past"),
        (lambda: Bench({"constraints.forecast": "refuse"}), "no forecast vouches"),
    ],
)
def test_a_refusal_gives_the_forecast_and_the_old_motion_goes_on(bench, cause):
    bench = bench()
    old = send(bench, [(1.0, 0.1, 0.0, 0.0)])
    with pytest.raises(ValueError, match=cause):
        send(bench, MOVE, path={"reach": Tolerance(0.002)})
    assert finish(bench, old)[0] is Ending.SUCCEEDED
