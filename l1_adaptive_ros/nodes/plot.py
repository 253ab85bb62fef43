"""`l1_plot`: open the live view. `l1_plot VIEW`: open rqt_plot on some of this loop's topics."""

import argparse
import signal
import sys
import time
from importlib.util import find_spec
from typing import Any

import rclpy
from ament_index_python.resources import has_resource
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args
from std_msgs.msg import Float64MultiArray

from l1_adaptive_ros.nodes.topics.names import PLOTS
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.nodes.view.monitor import Monitor

_PATIENCE = 60.0
_PACKAGE = "l1_adaptive_ros"


def main() -> int:
    """Entry point of `l1_plot`."""
    parser = argparse.ArgumentParser(prog="l1_plot", description="Watch and operate running loops.")
    parser.add_argument("view", nargs="?", choices=PLOTS, help="only plot this, in rqt_plot")
    view = parser.parse_args(remove_ros_args()[1:]).view
    if view:
        return _open_rqt_plot(view)
    if not find_spec("pyqtgraph"):
        return _lacking("pyqtgraph is not installed")
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # the window closes first
    try:
        return _open_in_rqt() if _is_known_to_rqt() else _open_alone()
    finally:
        rclpy.try_shutdown()


def _lacking(cause: object) -> int:
    remedy = "python3-pyqtgraph from apt, or the `view` extra from pip"
    print(f"error: the live view needs {remedy} ({cause})", file=sys.stderr)
    return 2


def _is_known_to_rqt() -> bool:
    try:
        return bool(find_spec("rqt_gui") and has_resource("packages", _PACKAGE))
    except OSError:  # there is no ament index
        return False


def _open_in_rqt() -> int:
    from rqt_gui.main import Main

    # rqt keeps its list of plugins for a day, and would miss one that was installed since.
    arguments = [sys.argv[0], "--force-discover"]
    return int(Main(filename="l1_plot").main(arguments, standalone=f"{_PACKAGE}/LiveView"))


def _open_alone() -> int:
    try:
        import pyqtgraph

        from l1_adaptive_ros.view.widget import LiveView
    except ImportError as error:
        return _lacking(error)
    application, monitor = pyqtgraph.mkQApp("l1_plot"), Monitor()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: application.exit(0))
    window = LiveView(monitor)
    window.show()
    pyqtgraph.exec()
    window.timer.stop()
    monitor.close()
    return 0


def _open_rqt_plot(view: str) -> int:
    """rqt_plot looks its topics up once, and silently drops any that it has not discovered yet.
    So this waits for them first, in the process that rqt_plot then runs in."""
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


if __name__ == "__main__":
    raise SystemExit(main())
