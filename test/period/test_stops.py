"""A node's stops, across the joints."""

import numpy as np
import pytest

from test.period.bench import PERIOD, WEIGHT, Bench


def in_mid_move(values=None):
    bench = Bench(values)
    bench.aim(3.0, -3.0)
    bench.step_until(lambda: min(abs(bench.speed)) > 1.0)
    return bench


def stands(bench, joint=slice(None)):
    bench.step(150)
    return np.ptp(np.array(bench.path[-50:])[:, joint], axis=0).max() < 1e-3


def test_a_blind_joint_leaves_the_others_held_in_closed_loop():
    bench = in_mid_move()
    bench.blind = [0]
    bench.step_until(lambda: bench.has_event("Fault: joint lift: no usable measurement"))
    assert stands(bench, 1)
    held, count = bench.position[1], len(bench.commands)
    bench.speed[1] += 0.5  # a push, which a constant would not undo
    assert stands(bench, 1)
    assert bench.position[1] == pytest.approx(held, abs=0.005)
    assert len({lift for lift, _ in bench.commands[count:]}) == 1


def test_a_holding_joint_falls_back_on_a_constant_when_all_measurements_stop():
    bench = in_mid_move()
    bench.blind = [0]
    bench.step(200)
    count = len(bench.commands)
    for _ in range(60):
        bench.time += 1.25 * PERIOD
        bench.driver.poll()
    assert not any(each.driving for each in bench.driver.controller.supervisors)
    assert len(bench.commands) > count + 20
    assert bench.commands[-1][1] == pytest.approx(WEIGHT, abs=0.05)


def test_letting_go_brakes_first_and_repeats_the_last_command():
    bench = in_mid_move()
    driver = bench.driver
    driver.brake()
    bench.aim(1.0, 1.0)  # too late
    assert 0 < bench.step_until(lambda: not driver.is_braking()) < 3.0 / PERIOD
    assert bench.speed == pytest.approx([0, 0], abs=0.01)
    assert bench.position[1] < 0 < bench.position[0]
    count = len(bench.commands)
    driver.give_up_charge()
    bench.step(5)
    assert bench.commands[count:] == [bench.commands[-1]] * 3
    assert bench.commands[-1] == pytest.approx([WEIGHT] * 2, abs=0.1)  # 0.5% of the range


def test_braking_ends_at_its_timeout_or_when_the_measurements_do():
    bench = in_mid_move({"command.brake_timeout": 0.03})
    bench.driver.brake()
    assert bench.step_until(lambda: not bench.driver.is_braking()) <= 4
    assert bench.has_event("command.brake_timeout")

    bench = in_mid_move()
    bench.driver.brake()
    bench.time += 0.2
    bench.driver.poll()
    assert not (bench.driver.is_braking() or bench.driver.joints.faults)


def test_under_a_safe_value_a_stop_is_sent_at_once():
    bench = in_mid_move({"command.safe_mode": "value", "command.safe_value": 1.5})
    bench.driver.stop()
    assert bench.commands[-1] == [1.5, 1.5]
    assert bench.driver.at_rest


def test_nothing_moves_until_the_drives_are_on_and_a_new_command_comes():
    bench = Bench({"command.enabled_topic": "drives"})
    assert "disabled" in bench.driver.diagnose().message
    bench.aim(1.0, 1.0)
    bench.driver.set_enabled(True)
    assert stands(bench)
    assert bench.position == pytest.approx([0, 0], abs=0.01)

    bench.aim(3.0, -3.0)
    bench.step(15)
    bench.free[:] = 0  # the emergency stop closes the brakes
    bench.driver.set_enabled(False)
    bench.step(300)
    place, bench.free[:] = bench.position, 1
    bench.driver.set_enabled(True)
    assert stands(bench)
    assert bench.position == pytest.approx(place, abs=0.05)
    assert not bench.driver.joints.faults
