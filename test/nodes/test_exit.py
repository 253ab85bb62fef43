"""A node's last event reaches its listeners before the process ends."""

import signal
import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from l1_adaptive_ros.config.load import shipped_config

LISTENER = """
import rclpy
from std_msgs.msg import String
from l1_adaptive_ros.nodes.topics.qos import HISTORY

rclpy.init()
node = rclpy.create_node("listener")
node.create_subscription(String, "events", lambda event: print(event.data, flush=True), HISTORY)
rclpy.spin(node)
"""

PATIENT_SPEAKER = """
from l1_adaptive_ros.nodes.common import base
from l1_adaptive_ros.nodes.plant import PlantNode
from l1_adaptive_ros.nodes.common.process import run

base._LAST_WORDS_SECONDS = 60.0

class Speaker(PlantNode):
    def __init__(self):
        super().__init__()
        self.event("Hello.")

    def close(self):
        self.event("Goodbye.")

raise SystemExit(run(Speaker))
"""


def test_a_node_that_ends_waits_for_a_listener_that_is_held_up(rig):
    listener = rig.run([sys.executable, "-c", LISTENER])
    node = rig.start([sys.executable, "-c", PATIENT_SPEAKER], shipped_config("dc_motor"))
    rig.wait(lambda: "Hello." in listener.log)
    listener.send_signal(signal.SIGSTOP)
    node.terminate()
    rig.wait(lambda: "Goodbye." in node.log)
    with pytest.raises(subprocess.TimeoutExpired):
        node.wait(1)
    listener.send_signal(signal.SIGCONT)
    assert node.wait(60) == 0
    assert rig.wait(lambda: "Goodbye." in listener.log)
