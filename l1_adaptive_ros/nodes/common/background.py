"""A thread for a node's work that may take longer than a period."""

import gc
import sys
import threading
import traceback
from typing import Any

from rclpy.executors import SingleThreadedExecutor

from l1_adaptive_ros.nodes.common.base import BaseNode

_TIME_SLICE = 0.0002  # seconds that the node's own thread waits before it asks for the GIL


class Background(SingleThreadedExecutor):
    """Serves the callbacks of the node's `background` group. They take `node.lock` for as long
    as they touch the node's state."""

    def __init__(self, node: BaseNode) -> None:
        super().__init__(context=node.context)
        self._node = node
        self.add_node(node)  # an action server runs its goals on the node's executor
        sys.setswitchinterval(_TIME_SLICE)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._closing = False

    def can_execute(self, entity: Any) -> bool:
        """rclpy asks this of every subscription, timer and service."""
        return entity.callback_group is self._node.background and super().can_execute(entity)

    def start(self) -> None:
        """Begin to serve."""
        self._thread.start()

    def close(self) -> None:
        """Stop serving. The caller must not hold the lock."""
        self._closing = True
        self.create_task(lambda: None)
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        while not self._closing:
            task, _, _ = self.wait_for_ready_callbacks()
            gc.disable()  # a collection that walked a large message would hold up a command
            try:
                task()
                task.result()
            except Exception as error:  # noqa: BLE001 - it becomes the node's fault
                self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5.0)
                with self._node.lock:
                    self._node.survive(error)
            finally:
                gc.enable()
