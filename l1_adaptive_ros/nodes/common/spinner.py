"""Wait for a node's work, and hand it its messages with little delay."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation

from l1_adaptive_ros.nodes.common.base import BaseNode


def deliver(subscription: Any) -> bool:
    """Call a subscription's callback with its next message. False if there is none."""
    try:
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    except InvalidHandle:  # an earlier callback has destroyed it
        return False
    if taken:
        subscription.callback(taken[0])
    return bool(taken)


class _Waiter:
    """Keeps one wait set for as long as its sizes fit."""

    def __init__(self, node: BaseNode) -> None:
        self._context = node.context
        self._sizes: tuple[int, ...] = ()
        self._wait_set: Any = None

    def wait(
        self, subscriptions: list[Any], timers: list[Any], services: list[Any]
    ) -> Callable[[str], list[int]]:
        sizes = (len(subscriptions), 0, len(timers), 0, len(services), 0)
        if sizes != self._sizes:
            self._sizes = sizes
            self._wait_set = rclpy_implementation.WaitSet(*sizes, self._context.handle)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        for service in services:
            wait_set.add_service(service.handle)
        wait_set.wait(-1)
        ready: Callable[[str], list[int]] = wait_set.get_ready_entities
        return ready


def _own_subscriptions(node: BaseNode) -> list[Any]:
    background = node.background
    return [each for each in node.subscriptions if each.callback_group is not background]


def serve_topics(node: BaseNode, condition: Callable[[], bool]) -> None:
    """Serve messages and timers while the condition holds. The caller holds the node's lock."""
    waiter = _Waiter(node)
    while condition():
        subscriptions, timers = _own_subscriptions(node), list(node.timers)
        pointers = waiter.wait(subscriptions, timers, [])("subscription")
        for subscription in [s for s in subscriptions if s.handle.pointer in pointers]:
            deliver(subscription)
        for timer in timers:
            if timer.is_ready():
                timer.handle.call_timer()
                timer.callback()


class _Foreground(SingleThreadedExecutor):
    """Serves all but the `background` group, whose executor the node belongs to if it has one."""

    def __init__(self, node: BaseNode) -> None:
        super().__init__(context=node.context)
        self._node = node

    def get_nodes(self) -> list[BaseNode]:
        return [self._node]

    def can_execute(self, entity: Any) -> bool:
        return entity.callback_group is not self._node.background and super().can_execute(entity)


class Spinner:
    """rclpy's executor spends longer on a message than the control law does. So a round in which
    only messages are ready is served here, in the same order, and any other by the executor.

    QoS events wait for such another round. The node's callbacks must be plain functions.
    """

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._executor = _Foreground(node)
        self._wait = _Waiter(node).wait

    def spin_once(self) -> None:
        """Wait for work, and do it. A callback's exception is raised."""
        node = self._node
        if any(node.guards) or any(node.clients):  # waiting on a guard here would use it up
            task, _, _ = self._executor.wait_for_ready_callbacks()
            with node.lock:
                task()
            task.result()
            return
        subscriptions = _own_subscriptions(node)
        ready = self._wait(subscriptions, list(node.timers), list(node.services))
        with node.lock:
            if ready("timer") or ready("service"):
                self._run_round()
                return
            pointers = ready("subscription")
            for subscription in [s for s in subscriptions if s.handle.pointer in pointers]:
                deliver(subscription)

    def _run_round(self) -> None:
        with suppress(TimeoutException):  # which is how a round ends
            while True:
                task, _, _ = self._executor.wait_for_ready_callbacks(timeout_sec=0)
                task()
                task.result()
