"""`l1_plot`: start rqt_plot on this namespace's output, bounds and estimates.

rqt_plot looks its topics up once, and silently drops any that it has not discovered yet. So
this waits for them first, in the process that rqt_plot then runs in.
"""

import sys
import time
from typing import Any

import rclpy
from std_msgs.msg import Float64MultiArray

from l1_adaptive_ros.nodes.base import LATCHED

_PATIENCE = 60.0


def main() -> int:
    """Entry point of `l1_plot`."""
    try:
        from rqt_plot.main import main as rqt_plot
    except ImportError as error:
        print(f"error: plotting needs the ROS package rqt_plot ({error})", file=sys.stderr)
        return 2
    rclpy.init()
    node = rclpy.create_node("l1_plot")  # kept to the end: the discovered graph goes with it
    estimates: list[Any] = []
    listener = node.create_subscription(Float64MultiArray, "zeta", estimates.append, LATCHED)
    output, *bounds = map(node.resolve_topic_name, ("output", "bound", "certified_bound"))
    deadline = time.monotonic() + _PATIENCE
    samples = node.resolve_topic_name("samples")  # an excitation run has none, nor an estimator
    while not node.count_publishers(output) or (node.count_publishers(samples) and not estimates):
        if time.monotonic() > deadline:
            print("error: found no running loop to plot", file=sys.stderr)
            return 1
        rclpy.spin_once(node, timeout_sec=0.1)
    fields = [f"{output}/data"]
    if estimates:
        fields += [f"{topic}/data" for topic in bounds]
        fields += [f"{listener.topic_name}/data[{i}]" for i in range(len(estimates[0].data))]
    node.destroy_subscription(listener)
    sys.argv = [sys.argv[0], "--empty", *fields]
    rqt_plot()
    return 0
