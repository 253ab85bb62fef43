"""The shipped Fast DDS profile keeps a loop's data out of shared memory."""

import re
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

import rclpy
from std_msgs.msg import Float64

from l1_adaptive_ros.config.load import shipped_config

PROFILE = shipped_config("paper").with_name("udp_only.xml")


def listens_in_shared_memory(process):
    """A port's reader holds its lock file open. Only such a port can stall a writer."""
    files = [str(link.resolve()) for link in Path(f"/proc/{process.pid}/fd").iterdir()]
    return any(re.search(r"_port\d+_el$", name) for name in files)


@pytest.mark.parametrize("with_profile", [False, True])
def test_the_loop_runs_and_only_the_profile_closes_its_shared_memory_ports(rig, with_profile):
    if "fastrtps" not in rclpy.get_rmw_implementation_identifier():
        pytest.skip("the profile is for Fast DDS")
    rig.environment = {k: v for k, v in rig.environment.items() if "PROFILES_FILE" not in k}
    if with_profile:
        rig.environment["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(PROFILE)
    commands = rig.listen(Float64, "command")
    config = shipped_config("dc_motor")
    values = {"lockstep": True, "autostart": True, "plant.steps": 0}
    nodes = [rig.start(name, config, values) for name in ("plant", "controller", "estimator")]
    rig.wait(lambda: len(commands) > 20)
    assert [listens_in_shared_memory(node) for node in nodes] == [not with_profile] * 3
