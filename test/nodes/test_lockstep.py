"""The three executables in lockstep equal the in-process run."""

import itertools
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64, Float64MultiArray

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.nodes.base import LATCHED
from l1_adaptive_ros.sim.run import simulate

# The commands are kept, so that the test gets them all however late it is discovered.
KEPT = QoSProfile(depth=2000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LOCKSTEP = {
    "lockstep": True,
    "autostart": True,
    "command.durability": "transient_local",
    "command.depth": 2000,
}
NODES = ("controller", "estimator", "plant")


def in_process(name, values):
    config = load_config(shipped_config(name), values)
    loop = AdaptiveLoop(config)
    return simulate(config, loop), loop


@pytest.mark.parametrize(
    ("order", "method"),
    list(zip(itertools.permutations(NODES), itertools.cycle(["paper", "anchored"]))),
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
def test_any_start_order_gives_the_in_process_run(rig, order, method):
    values = LOCKSTEP | {"estimator.method": method, "plant.seed": 3}
    commands, processes = rig.listen(Float64, "command", KEPT), {}
    for node in order:
        processes[node] = rig.start(node, shipped_config("paper"), values)
        if node != order[-1]:
            rig.wait(lambda node=node: rig.diagnosis(f"/l1_{node}"))
    assert processes["plant"].wait(120) == 0
    trace, loop = in_process("paper", values)
    rig.wait(lambda: len(commands) >= 2000)
    assert commands.data == trace.command.tolist()

    # Late subscribers get the current values.
    zeta = rig.listen(Float64MultiArray, "zeta", LATCHED)
    bounds = [rig.listen(Float64, topic, LATCHED) for topic in ("bound", "certified_bound")]
    rig.wait(lambda: zeta and all(bounds))
    labels = zeta[-1].layout.dim[0].label.split(",")
    assert dict(zip(labels, zeta[-1].data, strict=True)) == loop.zeta
    assert [heard[-1].data for heard in bounds] == [loop.bound, loop.certified_bound]
    assert "ortools" not in Path(f"/proc/{processes['controller'].pid}/maps").read_text()


def test_two_loops_share_a_machine_by_namespace(rig):
    values = LOCKSTEP | {"plant.steps": 300, "plant.setpoint_samples": 100}
    commands = {
        name: rig.listen(Float64, f"/{name}/command", KEPT) for name in ("heater", "dc_motor")
    }
    for name, node in itertools.product(commands, NODES):
        rig.start(node, shipped_config(name), values, [f"__ns:=/{name}"])
    for name, heard in commands.items():
        rig.wait(lambda heard=heard: len(heard) >= 300)
        assert heard.data == in_process(name, values)[0].command.tolist()
