"""The three executables in lockstep equal the in-process run."""

import itertools
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros import RobotLoop
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.sim.run import simulate_joints

# The commands are kept, so that the test gets them all however late it is discovered.
KEPT = QoSProfile(depth=2000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LOCKSTEP = {
    "lockstep": True,
    "autostart": True,
    "command.durability": "transient_local",
    "command.depth": 2000,
}
NODES = ("controller", "estimator", "plant")
SHORT = {"plant.steps": 300, "plant.setpoint_samples": 100}
TWO_JOINTS = {"joints": ["left", "right"], "measurement.field": "velocity", "plant.shuffle": True}
ALONG_TRAJECTORIES = {"left.control.law": "smooth", "plant.move_samples": 40}
RUNS = {
    "paper": ("paper", {"estimator.method": "paper", "plant.steps": 2000}),
    "anchored": ("paper", {"estimator.method": "anchored", "plant.steps": 500}),
    "smooth": ("dc_motor", SHORT | {"control.law": "smooth", "plant.steps": 600}),
    "smooth_servo": ("position_servo", SHORT | {"control.law": "smooth"}),
    "joints": ("dc_motor", SHORT | TWO_JOINTS | {"right.plant.setpoints": [-1.0, 0.5]}),
    "a_law_for_each_joint": ("dc_motor", SHORT | TWO_JOINTS | ALONG_TRAJECTORIES),
}


def in_process(name, values):
    """A row of commands for each step, and each joint's loop."""
    config = load_config(shipped_config(name), values)
    robot = RobotLoop(config)
    traces = simulate_joints(config, robot).values()
    return np.transpose([trace.command for trace in traces]), robot.loops


def expect_commands(rig, heard, commands):
    rig.wait(lambda: len(heard) >= len(commands), 180)
    assert np.reshape(heard.data, commands.shape).tolist() == commands.tolist()


def expect_late_subscribers_to_get_the_current_values(rig, joint, loop):
    zeta = rig.listen(Float64MultiArray, topic(joint, "zeta"), LATCHED)
    bounds = [rig.listen(Float64, topic(joint, x), LATCHED) for x in ("bound", "certified_bound")]
    rig.wait(lambda: zeta and all(bounds))
    labels = zeta[-1].layout.dim[0].label.split(",")
    assert dict(zip(labels, zeta[-1].data, strict=True)) == loop.zeta
    assert [heard[-1].data for heard in bounds] == [loop.bound, loop.certified_bound]


@pytest.mark.parametrize(
    ("order", "run"),
    list(zip(itertools.permutations(NODES), RUNS, strict=True)),
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
def test_any_start_order_gives_the_in_process_run(rig, order, run):
    name, values = RUNS[run][0], LOCKSTEP | RUNS[run][1] | {"plant.seed": 3}
    heard = rig.listen(Float64MultiArray if "joints" in values else Float64, "command", KEPT)
    processes = {}
    for node in order:
        processes[node] = rig.start(node, shipped_config(name), values)
        if node != order[-1]:
            rig.ping(f"/l1_{node}")
    commands, loops = in_process(name, values)
    expect_commands(rig, heard, commands)
    assert processes["plant"].wait(60) == 0
    for joint, loop in loops.items():
        assert loop.updates > 1
        expect_late_subscribers_to_get_the_current_values(rig, joint, loop)
    maps = {node: Path(f"/proc/{processes[node].pid}/maps").read_text() for node in NODES[:2]}
    assert "ortools" in maps["estimator"]
    assert "ortools" not in maps["controller"]


def test_two_loops_share_a_machine_by_namespace(rig):
    values = LOCKSTEP | SHORT
    commands = {
        name: rig.listen(Float64, f"/{name}/command", KEPT) for name in ("heater", "dc_motor")
    }
    for name, node in itertools.product(commands, NODES):
        rig.start(node, shipped_config(name), values, [f"__ns:=/{name}"])
    for name, heard in commands.items():
        expect_commands(rig, heard, in_process(name, values)[0])
