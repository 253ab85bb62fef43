"""Hold the motor's setpoint with the estimator on another host, through a cut link.

The two hosts are network namespaces joined by a veth pair, with no other interface than their
own loopback. This needs root and iproute2.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from std_msgs.msg import Float64, String

from benchmarks.rig import ROOT, Rig, executable
from benchmarks.scenarios import print_table, verdict
from l1_adaptive_ros.config.load import shipped_config
from l1_adaptive_ros.nodes.topics.qos import HISTORY

_ROBOT, _REMOTE = "192.0.2.1", "192.0.2.2"  # a range reserved for examples
_PHASES = (("joined", None, 15.0), ("cut", "down", 25.0), ("healed", "up", 20.0))
_TOLERANCE = 0.02


def _ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


def main() -> None:
    """Build the two hosts, run `_on_robot` inside one, and print the table."""
    if os.geteuid() or not shutil.which("ip"):
        print("The network benchmark was not run: it needs root and iproute2.\n")
        return
    robot, remote = f"l1robot{os.getpid()}", f"l1remote{os.getpid()}"
    with contextlib.ExitStack() as stack:
        for host in (robot, remote):
            _ip("netns", "add", host)
            stack.callback(_ip, "netns", "delete", host)
        _ip("-n", robot, "link", "add", "l1", "type", "veth", "peer", "name", "l1", "netns", remote)
        for host, address in ((robot, _ROBOT), (remote, _REMOTE)):
            _ip("-n", host, "address", "add", f"{address}/24", "dev", "l1")
            _ip("-n", host, "link", "set", "l1", "up")
            _ip("-n", host, "link", "set", "lo", "up")
        command = ["ip", "netns", "exec", robot, sys.executable, "-m", __name__, remote]
        result = subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=ROOT)
    rows = json.loads(result.stdout)
    held = all(row[2] < _TOLERANCE for row in rows)
    noticed = [row[3] == "stale" for row in rows] == [False, True, False]
    print_table(
        "The estimator on another host",
        ["Link", "Seconds", "Peak error, rad/s", "Status at the end"],
        rows,
        "The simulated ros2_control joint holds 1 rad/s. The estimator is in another network "
        f"namespace, with no shared memory. Error under {_TOLERANCE} throughout, and the bound "
        f"stale only while the link is cut: {verdict(held and noticed)}.",
    )


def _on_robot(remote: str) -> None:
    config = shipped_config("ros2_control_joint")
    values = {"hardware": True, "autostart": True, "plant.setpoints": [1.0], "plant.steps": 0}
    # Its own /dev/shm, or DDS would go round the link.
    private = ["sh", "-c", 'mount -t tmpfs none /dev/shm && exec "$@"', "sh"]
    elsewhere = ["ip", "netns", "exec", remote, *private, "env", f"ROS_STATIC_PEERS={_ROBOT}"]
    rows = []
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder)) as rig:
        outputs, statuses = rig.listen(Float64, "output"), rig.listen(String, "status", HISTORY)
        rig.start([*elsewhere, *executable("estimator")], config, values)
        rig.start(["env", f"ROS_STATIC_PEERS={_REMOTE}", *executable("controller")], config, values)
        rig.start("plant", config, values)
        rig.wait(lambda: statuses and statuses[-1].data == "validated", 180)
        for name, state, seconds in _PHASES:
            first = len(outputs)
            if state:
                _ip("-n", remote, "link", "set", "l1", state)
            time.sleep(seconds)
            error = float(np.abs(np.array(outputs.data[first:]) - 1.0).max())
            rows.append([name, seconds, error, statuses[-1].data])
    print(json.dumps(rows))


if __name__ == "__main__":
    _on_robot(sys.argv[1])
