"""Run the genuine `ros2` command on a rig. It needs the package built and sourced."""

import shutil

import pytest


def _is_sourced():
    if not shutil.which("ros2"):
        return False
    from ament_index_python import get_packages_with_prefixes

    return "l1_adaptive_ros" in get_packages_with_prefixes()


needs_ros2 = pytest.mark.skipif(
    not _is_sourced(), reason="needs the ros2 command, and this package built and sourced"
)


def launch(rig, name, **arguments):
    words = [f"{key}:={value}" for key, value in arguments.items()]
    return rig.run(["ros2", "launch", "l1_adaptive_ros", f"{name}.launch.py", *words])


def ros2(rig, command, verb, *words):
    """What a command that looks a node up has printed."""
    process = rig.run(["ros2", command, verb, "--no-daemon", "--spin-time", "3", *words])
    assert process.wait(60) == 0, process.log
    return process.log
