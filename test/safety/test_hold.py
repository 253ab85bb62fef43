"""`safe_mode: hold` leaves the plant where it is."""

import math

import pytest

from benchmarks.faults import INTEGRATOR, LAG, LAWS, MOTOR, SERVO, Machine, configure, drive
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.safety.supervisor import Supervisor
from l1_adaptive_ros.sim.joints import make_joints
from test.safety.joint import FRICTION, Joint

HOLD = {"command.safe_mode": "hold"}


@pytest.fixture(params=LAWS)
def law(request):
    return request.param


def holding(machine, law, changes=None):
    return AdaptiveLoop(
        configure(machine.model, law, HOLD | {"control.noise": machine.noise} | (changes or {}))
    )


def lose_the_sensor(loop, machine, reference, samples=200):
    outputs = []
    for _ in range(samples):
        machine.apply(loop.step(math.nan, reference))
        outputs.append(machine.output)
    return outputs


@pytest.mark.parametrize("after", [1, 2, 5])
def test_the_overdrive_of_a_step_is_not_held(law, after):
    machine = Machine(LAG)
    loop = holding(machine, law)
    drive(loop, machine, 0.25, after)
    level = machine.output
    assert lose_the_sensor(loop, machine, 0.25) == pytest.approx([level] * 200, abs=0.01)


@pytest.mark.parametrize("after", [1, 3, 6, 12, 100])
@pytest.mark.parametrize(("gain", "load", "noise"), [(1.6, -2, 0), (0.6, 2, 0.003)])
@pytest.mark.parametrize("model", [LAG, MOTOR, INTEGRATOR], ids=["lag", "motor", "integrator"])
def test_a_loaded_plant_with_a_wrong_model_stays_within_its_move(
    law, model, gain, load, noise, after
):
    machine = Machine(model, gain=gain, load=load, noise=noise)
    loop = holding(machine, law)
    drive(loop, machine, 1.0, 200)
    drive(loop, machine, 2.0, after)
    level = machine.output
    outputs = lose_the_sensor(loop, machine, 2.0)
    # One move does not tell a lag's gain from its load, so it may sink part of the way back.
    assert outputs[-1] == pytest.approx(level, abs=0.02 if after == 100 else 0.6)
    assert outputs[-1] < 2.1
    assert abs(outputs[-1] - outputs[-51]) < 0.04


def test_a_servo_coasts_to_a_stop_and_stays_there(law):
    machine = Machine(SERVO, gain=0.6, load=2, noise=0.003)
    loop = holding(machine, law)
    drive(loop, machine, 1.0, 200)
    drive(loop, machine, 2.0, 3)
    outputs = lose_the_sensor(loop, machine, 2.0)
    assert 1 < outputs[-1] < 2.5
    assert abs(outputs[-1] - outputs[50]) < 0.15


def test_a_wild_output_that_trips_a_limit_does_not_move_the_hold(law):
    machine = Machine(LAG, load=-2)
    loop = holding(machine, law, {"limits.output_max": 5})
    drive(loop, machine, 1.0, 200)
    command = loop.step(40.0, 1.0)
    assert "output_max" in loop.fault
    assert command == pytest.approx(3.0, abs=0.05)


def test_a_stuck_sensor_is_not_left_with_the_wound_up_command(law):
    machine = Machine(LAG)
    loop = holding(machine, law)
    drive(loop, machine, 1.0, 200)
    machine.fail("stuck")
    assert drive(loop, machine, 3.0, 100) < 100
    assert loop.step(machine.measure(), 3.0) == pytest.approx(1.0, abs=0.2)


@pytest.mark.parametrize("samples", [0, 1, 3])
def test_a_stop_after_reactivation_never_sends_our_old_command(law, samples):
    config, machine = configure(LAG, law, HOLD | {"hardware": True}), Machine(LAG)
    supervisor = Supervisor(config.prior, config.settings, real_time=True)
    supervisor.activate()
    supervisor.set_reference(1.0)
    for _ in range(100):
        supervisor.measure(machine.measure())
        machine.apply(supervisor.answer_always())
    assert supervisor.guard.deactivate() == pytest.approx(1.0, abs=0.01)
    for sample in range(100 + samples):
        if sample == 100:
            supervisor.activate()
        supervisor.applied(-4.0)  # another controller
        supervisor.measure(machine.measure())
        supervisor.answer()
        machine.apply(-4.0)
    supervisor.activate()
    assert supervisor.guard.stop() == (pytest.approx(-4.0, abs=0.05) if samples else None)


def test_full_command_that_was_answered_late_is_not_held(law):
    for after in range(12, 50, 4):
        machine = Machine(SERVO, delay=16)
        loop = holding(machine, law)
        drive(loop, machine, 20.0, after)
        assert abs(loop.step(math.nan, 20.0)) < 1


@pytest.mark.parametrize("move", [0.3, 20.0])
@pytest.mark.parametrize("model", [SERVO, INTEGRATOR], ids=["servo", "integrator"])
def test_a_new_command_that_is_not_yet_answered_is_no_load(law, model, move):
    for after in range(1, 8):
        machine = Machine(model, delay=8)
        loop = holding(machine, law, {"estimator.adapt": False})
        drive(loop, machine, 0.0, 100)
        drive(loop, machine, move, after)
        assert abs(loop.step(math.nan, move)) < 0.1


def test_no_moment_of_an_arms_move_passes_for_a_load():
    """A joint's motion passes through 0 as it brakes, which is no rest."""
    pytest.importorskip("mujoco", reason="the arm needs the mujoco extra")
    config = load_config(shipped_config("arm"), {"estimator.adapt": False})
    robot, joints = make_joints(config), config.loops().values()
    loops = [AdaptiveLoop(joint) for joint in joints]
    for sample in range(350):
        references = [joint.plant.setpoint(sample) for joint in joints]
        robot.step(list(map(AdaptiveLoop.step, loops, robot.measurements, references)))
        if sample > 300:
            waist, shoulder, _ = (loop._supervisor.guard.holding_command() for loop in loops)
            assert abs(waist) < 1
            assert 4 < shoulder < 8  # gravity takes 5 to 7 N·m of ±25


@pytest.mark.parametrize("weight", [4.0, 6.5], ids=["as tuned", "with a payload"])
@pytest.mark.parametrize("rested", [10, 60, 400])
@pytest.mark.parametrize("pose", [-1.0, 0.5, 1.3])
def test_a_joint_under_gravity_gets_the_command_of_its_new_pose(pose, rested, weight):
    joint = Joint(weight=weight)
    while abs(joint.run(1, pose)[0] - pose) > 0.002:
        assert len(joint.commands) < 300
    joint.run(rested, pose)
    assert joint.run(150, pose, reading=math.nan)[-1] == pytest.approx(pose, abs=0.005)
    assert joint.commands[-1] == pytest.approx(joint.gravity, abs=FRICTION)


def test_the_load_is_not_forgotten_in_a_gap():
    joint = Joint(weight=6.5)
    joint.run(150, 0.0)
    for _ in range(3):
        joint.run(20, 0.0, reading=math.nan)
        assert joint.commands[-1] == pytest.approx(joint.gravity, abs=FRICTION)
        joint.run(2, 0.0)


def test_a_joint_that_has_long_stood_gets_a_command_that_has_held_it():
    joint = Joint(weight=6.5)
    joint.run(900, 0.5)
    held = joint.commands[-600:]
    joint.run(20, 0.5, reading=math.nan)
    assert min(held) - 1e-9 <= joint.commands[-1] <= max(held) + 1e-9
