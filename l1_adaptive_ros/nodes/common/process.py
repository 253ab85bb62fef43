"""Run one node as a process: start-up errors, signals, exceptions and a clean exit."""

import gc
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path
from types import FrameType

import rclpy
from rclpy.signals import SignalHandlerOptions
from threadpoolctl import threadpool_limits

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.nodes.common.arguments import merge_files
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.spinner import Spinner

_ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run(make_node: Callable[[], BaseNode]) -> int:
    """Spin until the node is finished or a signal comes, and return the exit code."""
    received: list[int] = []

    def note(number: int, _frame: FrameType | None) -> None:
        received.append(number)

    # rclpy's own handlers would shut the context down before the safe command could be sent.
    for number in _ENDINGS:
        signal.signal(number, note)
    try:
        node = _start(make_node)
        try:
            _spin(node, received)
        finally:
            with node.lock:
                node.close()
            node.drain_events()
            node.destroy_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        for number in _ENDINGS:  # Python drops its handlers as it exits, and launch signals twice
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return node.exit_code() or 0


def _start(make_node: Callable[[], BaseNode]) -> BaseNode:
    with tempfile.TemporaryDirectory() as folder:
        arguments, remarks = merge_files(sys.argv, Path(folder, "parameters.yaml"))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"ROS cannot start: {' '.join(str(error).split())}") from error
    try:
        node = make_node()
    except InputError as error:
        hints = next(iter(remarks.values()), [])
        raise InputError(" ".join([str(error), *(f"({hint})" for hint in hints)])) from error
    for remark in remarks.get(node.get_fully_qualified_name(), []):
        node.get_logger().warning(remark)
    return node


def _spin(node: BaseNode, received: list[int]) -> None:
    spinner = Spinner(node)
    threadpool_limits(1)  # on matrices this small, threads only add jitter
    gc.freeze()  # or a full collection walks all the imported modules in mid-period
    # Every node has a timer on the steady clock, so a signal is noticed without a timeout here.
    while not received and node.exit_code() is None:
        try:
            spinner.spin_once()
        except Exception as error:
            with node.lock:
                if not node.survive(error):
                    raise
            node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5.0)
