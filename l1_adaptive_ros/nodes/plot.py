"""`l1_plot VIEW`: start rqt_plot on this namespace's output, its bounds or its estimate.

rqt_plot has one axis, so signals of different sizes each get a window. It also looks its topics
up once, and silently drops any that it has not discovered yet. So this waits for them first, in
the process that rqt_plot then runs in.
"""

import argparse
import sys
import time
from typing import Any

import rclpy
from rclpy.utilities import remove_ros_args
from std_msgs.msg import Float64MultiArray

from l1_adaptive_ros.nodes.base import LATCHED
from l1_adaptive_ros.nodes.topics import PLOTS

_PATIENCE = 60.0


def main() -> int:
    """Entry point of `l1_plot`."""
    parser = argparse.ArgumentParser(prog="l1_plot", description="Plot a running loop.")
    parser.add_argument("view", choices=PLOTS)
    view = parser.parse_args(remove_ros_args()[1:]).view
    try:
        from rqt_plot.main import main as rqt_plot
    except ImportError as error:
        print(f"error: plotting needs the ROS package rqt_plot ({error})", file=sys.stderr)
        return 2
    rclpy.init()
    node = rclpy.create_node(f"l1_plot_{view}")  # kept to the end: its graph goes with it
    estimates: list[Any] = []
    listener = node.create_subscription(Float64MultiArray, "zeta", estimates.append, LATCHED)
    topics = [node.resolve_topic_name(topic) for topic in PLOTS[view]]
    deadline = time.monotonic() + _PATIENCE
    while not (estimates if view == "zeta" else all(map(node.count_publishers, topics))):
        if time.monotonic() > deadline:
            print(f"error: nothing publishes {' and '.join(topics)}", file=sys.stderr)
            return 1
        rclpy.spin_once(node, timeout_sec=0.1)
    node.destroy_subscription(listener)
    fields = [f"{topic}/data" for topic in topics]
    if view == "zeta":
        fields = [f"{fields[0]}[{index}]" for index in range(len(estimates[0].data))]
    sys.argv = [sys.argv[0], "--empty", *fields]
    rqt_plot()
    return 0
