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
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from threadpoolctl import threadpool_limits

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.nodes.base import BaseNode
from l1_adaptive_ros.nodes.parameters import normalise_files


def run(make_node: Callable[[], BaseNode]) -> int:
    """Spin until the node is finished or a signal comes, and return the exit code."""
    received: list[int] = []

    def note(number: int, _frame: FrameType | None) -> None:
        received.append(number)

    # rclpy's own handlers would shut the context down before the safe command could be sent.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, note)
    try:
        node = _start(make_node)
        try:
            _spin(node, received)
        finally:
            node.close()
            node.destroy_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _start(make_node: Callable[[], BaseNode]) -> BaseNode:
    with tempfile.TemporaryDirectory() as folder:
        arguments, unknown = normalise_files(sys.argv, Path(folder))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"ROS cannot start: {' '.join(str(error).split())}") from error
    try:
        node = make_node()
    except InputError as error:
        hint = f" (is {unknown[0]} the node's name?)" if unknown else ""
        raise InputError(f"{error}{hint}") from error
    for pattern in unknown:
        if not pattern.endswith(f"/{node.get_name()}"):
            node.get_logger().warning(f"the parameters under {pattern} do not apply to this node")
    return node


def _spin(node: BaseNode, received: list[int]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    threadpool_limits(1)  # on matrices this small, threads only add jitter
    gc.freeze()  # or a full collection walks all the imported modules in mid-period
    # Every node has a timer on the steady clock, so a signal is noticed without a timeout here.
    while not (received or node.finished):
        try:
            executor.spin_once()
        except Exception as error:
            if not node.survive(error):
                raise
            node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5.0)
