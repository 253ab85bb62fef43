"""Trajectories as joint_trajectory_controller's clients send them, with no ROS."""

import math

import numpy as np
import pytest

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.goals.goal import Code, Ending
from l1_adaptive_ros.goals.request import (
    MOST_POINTS,
    Point,
    Tolerance,
    Tolerances,
    check_size,
    make_request,
)
from test.period.bench import PERIOD, VALUES, Bench

BOTH = ("lift", "reach")
GENTLE = {"limits.output_acceleration": 2.0}
BLOCKABLE = {"command.expect_answer": False}


def send(bench, points, names=BOTH, stamp=0.0, action=True, **tolerances):
    """Each value of a point goes to every joint."""
    rows = [Point(time, *([x] * len(names) for x in values)) for time, *values in points]
    request = make_request(names, rows, stamp)._replace(tolerances=Tolerances(**tolerances))
    return bench.driver.follow(request, bench.time, (lambda outcome: None) if action else None)


def wanted_after(bench, seconds):
    """The first joint's reference, this long after the next period."""
    bench.step(round(seconds / PERIOD) + 1)
    return tuple(bench.driver.goals.desired()[0])


def finish(bench, goal):
    bench.step_until(lambda: goal.outcome)
    return goal.outcome.ending, goal.outcome.code


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ((1.0,), (0.25, 0.5, 0.0)),
        ((1.0, 0.0), (0.15625, 0.5625, 0.75)),
        ((1.0, 0.0, 0.0), (0.103516, 0.527344, 1.40625)),
    ],
)
def test_a_point_is_reached_by_a_line_a_cubic_or_a_quintic(end, expected):
    bench = Bench()
    goal = send(bench, [(2.0, *end)])
    assert wanted_after(bench, 0.5) == pytest.approx(expected, abs=1e-4)
    assert finish(bench, goal) == (Ending.SUCCEEDED, Code.SUCCESSFUL)
    assert 2.0 - PERIOD < goal.seconds < 2.3
    assert bench.position == pytest.approx([1.0, 1.0], abs=0.02)
    assert [event.split()[1] for event in bench.events] == ["started:", "succeeded"]


def test_a_new_goal_starts_from_the_desired_state_and_preempts_the_old():
    bench = Bench()
    old = send(bench, [(1.0, 0.5, 0.75), (3.0, 2.0, 0.75)])
    assert wanted_after(bench, 1.0 - PERIOD)[:2] == pytest.approx((0.4925, 0.75), abs=0.01)
    send(bench, [(1.0, 1.0, 0.0)])
    assert old.outcome[:2] == (Ending.PREEMPTED, Code.INVALID_GOAL)
    assert wanted_after(bench, 0.5)[:2] == pytest.approx((0.84375, 0.5625), abs=0.01)


def test_a_stamp_dates_the_points():
    bench = Bench()
    send(bench, [(1.0, 0.6)], stamp=bench.time + PERIOD + 2)
    assert wanted_after(bench, 1.0)[0] == pytest.approx(0.2)

    bench, line = Bench(), [(0.0, 0.0), (2.0, 1.0)]
    with pytest.raises(ValueError, match="already past"):
        send(bench, line, stamp=bench.time - 3)
    with pytest.raises(ValueError, match="check the sender's clock"):
        send(bench, line, stamp=1.8e9)
    send(bench, line, stamp=bench.time + PERIOD - 1)
    assert wanted_after(bench, 0.0)[0] == pytest.approx(0.5)


def test_an_angle_takes_the_short_way_to_its_first_point():
    free = dict.fromkeys(["limits.output_min", "limits.output_max"])
    bench = Bench(free | {"measurement.wrap": 2 * math.pi}, start=3.0)
    goal = send(bench, [(1.0, -3.0)])
    assert wanted_after(bench, 0.5)[:2] == pytest.approx((math.pi, 0.283185), abs=1e-4)
    assert finish(bench, goal)[0] is Ending.SUCCEEDED
    assert bench.position[0] == pytest.approx(2 * math.pi - 3, abs=0.006)


@pytest.mark.parametrize(
    ("tolerance", "code", "seconds"),
    [(0.0, Code.GOAL_TOLERANCE_VIOLATED, 2.51), (0.05, 0, 2.0), (-1.0, 0, 2.0)],
)
def test_a_goals_tolerance_overrides_the_parameter(tolerance, code, seconds):
    bench = Bench(BLOCKABLE | {"constraints.lift.goal": 0.01, "constraints.goal_time": 0.5})
    bench.free[0] = 0
    goal = send(bench, [(2.0, 0.03, 0.0)], goal={"lift": Tolerance(tolerance)})
    assert finish(bench, goal)[1] == code
    assert goal.seconds == pytest.approx(seconds)


def test_with_no_tolerance_at_all_success_still_needs_arrival():
    bench = Bench(BLOCKABLE)
    bench.free[1] = 0
    goal = send(bench, [(0.5, 0.05, 0.0)])
    bench.step(100)
    assert goal.outcome is None
    bench.free[1] = 1
    assert finish(bench, goal)[0] is Ending.SUCCEEDED
    assert bench.position == pytest.approx([0.05, 0.05], abs=0.016)
    assert max(abs(bench.speed)) < 0.1


def test_a_blocked_joint_aborts_the_goal_and_pushes_no_more():
    bench = Bench(BLOCKABLE | GENTLE | {"constraints.reach.trajectory": 0.05})
    goal = send(bench, [(3.0, 1.0, 0.0)])
    bench.step(60)
    bench.free[1] = 0
    assert finish(bench, goal) == (Ending.ABORTED, Code.PATH_TOLERANCE_VIOLATED)
    assert "joint reach: on the path, its error of 0.05" in goal.outcome.reason
    bench.step(100)
    lift, reach = bench.driver.goals.desired()
    assert lift.position < 0.4
    assert reach.position == pytest.approx(bench.position[1], abs=0.001)


def test_a_cancel_brakes_along_the_path():
    bench = Bench(GENTLE)
    goal = send(bench, [(1.0, 0.4, 0.8), (3.0, 2.0, 0.8), (4.0, 2.4, 0.0)])
    assert wanted_after(bench, 1.75)[:2] == pytest.approx((1.0, 0.8), abs=1e-6)
    assert bench.driver.goals.cancel(goal)
    assert goal.outcome[:2] == (Ending.CANCELLED, Code.SUCCESSFUL)
    assert not bench.driver.goals.cancel(goal)
    bench.step(100)
    # At once and at the full 2 rad/s² it would be 1.16. Braking builds up over a few periods.
    assert 1.16 <= bench.position[0] < 1.22
    assert bench.position[1] == pytest.approx(bench.position[0])


def test_the_speed_scale_slows_and_pauses_the_clock_and_the_goal_time():
    bench = Bench({"constraints.goal_time": 0.3})
    goals = bench.driver.goals
    goals.set_scale(0.5)
    goal = send(bench, [(1.0, 1.0, 0.0)])
    assert wanted_after(bench, 1.0)[:2] == pytest.approx((0.5, 0.75), abs=0.01)
    goals.set_scale(0.0)
    goals.set_scale(-1.0)
    bench.step(200)
    assert (goal.outcome, bench.has_event("Refused the speed scale -1")) == (None, True)
    assert bench.speed == pytest.approx([0, 0], abs=1e-3)
    goals.set_scale(1.0)
    assert finish(bench, goal)[0] is Ending.SUCCEEDED


def test_joints_go_by_name_and_may_be_left_out():
    bench = Bench({"allow_partial_joints_goal": True, "lift.measurement.joint": "lift-1"})
    request = make_request(["reach", "lift-1"], [Point(0.5, [0.2, -0.1], [0.0, 0.0])])
    finish(bench, bench.driver.follow(request, bench.time))
    finish(bench, send(bench, [(0.5, 0.4, 0.0)], names=["reach"]))
    assert bench.position == pytest.approx([-0.1, 0.4], abs=0.016)


def test_sliding_windows_make_one_smooth_motion_that_ends_when_they_do():
    bench, jitter = Bench(), np.random.default_rng(0)
    start, path, wanted = bench.time, lambda t: (1 - math.cos(2 * max(t, 0))) / 2, []
    for _ in range(100):
        now = bench.time - start
        times = now + np.linspace(-0.1, 0.1, 21)
        points = [(t - times[0], path(t), math.sin(2 * max(t, 0))) for t in times]
        late = jitter.uniform(0, 0.4 * PERIOD) * bool(wanted)
        bench.time += late
        rows = [Point(t, [p, p], [v, v]) for t, p, v in points]
        bench.driver.follow(make_request(BOTH, rows, start + times[0]), bench.time + late)
        bench.time -= late
        wanted.append(wanted_after(bench, 0.0)[0])
        assert wanted[-1] == pytest.approx(path(bench.time - start), abs=1e-6)
        assert bench.position[0] == pytest.approx(wanted[-1], abs=0.003)
    bench.step(100)
    assert bench.position[0] == pytest.approx(points[-1][1], abs=0.003)
    assert [event.split()[1] for event in bench.events] == ["started:", "succeeded"]


def test_a_stream_that_goes_on_does_not_end_a_stop():
    bench = Bench()
    for _ in range(3):
        send(bench, [(1.0, 2.0)], action=False)
        bench.step(10)
    bench.driver.stop()
    for _ in range(10):
        with pytest.raises(ValueError, match="must pause"):
            send(bench, [(1.0, 2.0)], action=False)
        bench.step(10)
    assert bench.driver.at_rest
    bench.step(50)
    assert finish(bench, send(bench, [(1.0, 2.0)], action=False))[0] is Ending.SUCCEEDED


@pytest.mark.parametrize(
    ("interrupt", "reason"),
    [
        (lambda bench: bench.driver.stop(), "it was stopped"),
        (lambda bench: bench.driver.set_enabled(False), "the drives were disabled"),
        (lambda bench: bench.driver.give_up_charge(), "has let go"),
        (lambda bench: bench.blind.append(1), "joint reach: no usable measurement"),
        (lambda bench: bench.aim(0.0), "a reference has come"),
        (lambda bench: send(bench, [(1.0, 0.0)], action=False), "a new trajectory has come"),
    ],
)
def test_whatever_interrupts_a_goal_ends_it_and_is_named(interrupt, reason):
    bench = Bench()
    goal = send(bench, [(2.0, 1.0, 0.0)])
    bench.step(50)
    interrupt(bench)
    assert finish(bench, goal)[1] is Code.INVALID_GOAL
    assert reason in goal.outcome.reason
    assert goal.seconds < 1.0


@pytest.mark.parametrize(
    ("names", "points", "tolerances", "cause"),
    [
        ((), [Point(1, [])], {}, "names no joint"),
        (("lift", "lift"), [Point(1, [0, 0])], {}, "lift more than once"),
        (("lift", "grip"), [Point(1, [0, 0])], {}, "no joint 'grip', only lift, reach"),
        (("lift",), [Point(1, [0])], {}, "lacks reach, and allow_partial_joints_goal"),
        (BOTH, [], {}, "no points"),
        (BOTH, [Point(1, [], [0, 0])], {}, "0 positions for 2 joints"),
        (BOTH, [Point(1, [0, 0], [0])], {}, "1 velocities for 2 joints"),
        (BOTH, [Point(1, [0, math.nan])], {}, "nan at point 0"),
        (BOTH, [Point(1, [0, 0]), Point(1, [1, 1])], {}, "out of order"),
        (BOTH, [Point(1, [0, 4.5])], {}, "joint reach: .* past limits.output_max"),
        (BOTH, [Point(1, [0, 0])], {"goal": {"lift": Tolerance(-2)}}, "lift is -2"),
        (BOTH, [Point(1, [0, 0])], {"path": {"grip": Tolerance(1)}}, "for 'grip'"),
        (BOTH, [Point(1, [0, 0])], {"goal_time": math.nan}, "goal_time_tolerance is nan"),
    ],
)
def test_a_refusal_names_its_cause_and_the_old_motion_goes_on(names, points, tolerances, cause):
    bench = Bench()
    old = send(bench, [(0.3, 0.05, 0.0)])
    bench.step(10)
    with pytest.raises(ValueError, match=cause):
        request = make_request(names, points)._replace(tolerances=Tolerances(**tolerances))
        bench.driver.follow(request, bench.time)
    assert finish(bench, old)[0] is Ending.SUCCEEDED


def test_there_is_a_limit_on_the_points_and_none_while_inactive():
    check_size(MOST_POINTS)
    with pytest.raises(ValueError, match=f"over the limit of {MOST_POINTS}"):
        check_size(MOST_POINTS + 1)
    bench = Bench()
    bench.driver.brake()
    with pytest.raises(ValueError, match="being deactivated"):
        send(bench, [(1.0, 0.0)])
    bench.driver.give_up_charge()
    with pytest.raises(ValueError, match="not in charge"):
        send(bench, [(1.0, 0.0)])


def test_constraints_keep_the_names_that_ros2_control_gives_them():
    values = VALUES | {"constraints.reach.goal": 0.02, "constraints.goal": 0.5}
    loops = build_config(values).loops().values()
    assert [loop.settings.constraints.goal for loop in loops] == [0.5, 0.02]
    with pytest.raises(ValueError, match=r"constraints\.grip\.goal: grip is none of the joints"):
        build_config(VALUES | {"constraints.grip.goal": 0.1})
    with pytest.raises(ValueError, match="a cancel always brakes"):
        build_config(VALUES | {"constraints.decelerate_on_cancel": True})
