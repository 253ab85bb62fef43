"""The live view's ROS side: find the running loops, and keep one of them in view.

It has no thread. The widget's timer calls `poll`, so nothing needs a lock.
"""

import os
import time
from functools import partial
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy
from std_msgs.msg import String

from l1_adaptive_ros.nodes.topics.qos import HISTORY
from l1_adaptive_ros.nodes.view.remote import Remote
from l1_adaptive_ros.view.loops import Action, Loop, LoopState, read_loops

_SEARCH_SECONDS = 1.0
_DISCOVERY_SECONDS = 3.0
_POLL_SECONDS = 0.05
_TEXT = "std_msgs/msg/String"


class Monitor:
    """The `Source` of a `LiveView`. Its node takes the process's namespace and remaps."""

    def __init__(self, context: Any = None, arguments: list[str] | None = None) -> None:
        self.loops: dict[str, Loop] = {}
        self.state: LoopState | None = None
        self.problem = ""
        self._node = rclpy.create_node(
            f"l1_view_{os.getpid()}_{id(self):x}",
            context=context,
            cli_args=arguments,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self._node)
        self._home = self._node.resolve_topic_name("configuration")
        self._home_tuner = self._node.resolve_topic_name("l1_tuner/configuration")
        self._watched: set[str] = set()
        self._remote: Remote | None = None
        self._searched = -_SEARCH_SECONDS
        self._first_found = 0.0
        self._arrivals = 0
        self._is_guess = False  # the loop in view was the only one, and nobody has acted on it

    def poll(self) -> None:
        """Take in what has arrived, and look for new loops once a second."""
        try:
            if time.monotonic() - self._searched > _SEARCH_SECONDS:
                self._search()
            self._drain()
            if self._remote:
                self._remote.watch()
        except Exception:
            if self._node.context.ok():  # on Ctrl-C, rqt ends ROS before it closes its plugins
                raise

    def choose(self, name: str) -> None:
        """Watch this loop from now on."""
        self._is_guess = False
        if self.state and self.state.loop == self.loops[name]:
            return
        if self._remote:
            self._remote.close()
        self.state = LoopState(self.loops[name])
        self._remote = Remote(self._node, self.state, self._count)

    def set_reference(self, reference: float) -> None:
        """Send the chosen loop a reference."""
        self._is_guess = False
        if self._remote:
            self._remote.set_reference(reference)

    def request(self, action: Action) -> None:
        """Ask the chosen loop's controller. The answer appears in `state.reply`."""
        self._is_guess = False
        if self._remote:
            self._remote.request(action)

    def close(self) -> None:
        """Leave the loops as they are."""
        self._executor.shutdown()
        self._node.destroy_node()

    def _count(self) -> None:
        self._arrivals += 1

    def _drain(self) -> None:
        """Run callbacks until two turns in a row find none, or the window is kept waiting."""
        deadline, idle = time.monotonic() + _POLL_SECONDS, 0
        while idle < 2 and time.monotonic() < deadline:
            before = self._arrivals
            self._executor.spin_once(timeout_sec=0)
            idle = idle + 1 if self._arrivals == before else 0

    def _search(self) -> None:
        node = self._node
        self._searched = time.monotonic()
        for topic, kinds in node.get_topic_names_and_types():
            named = topic == self._home or topic.endswith("/configuration")
            if named and kinds == [_TEXT] and topic not in self._watched and self._is_kept(topic):
                self._watched.add(topic)
                node.create_subscription(String, topic, partial(self._on_found, topic), HISTORY)
        # A view that was given a place waits for the loop there, lest a click move another robot.
        free = self._home == "/configuration" and self.state is None
        alone = len({loop.node for loop in self.loops.values()}) == 1
        if free and alone and self._searched - self._first_found > _DISCOVERY_SECONDS:
            self.choose(next(iter(self.loops)))
            self._is_guess = True

    def _is_kept(self, topic: str) -> bool:
        """Whether it is latched, as ours is. Another would warn of our subscription's QoS."""
        publishers = self._node.get_publishers_info_by_topic(topic)
        return any(p.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for p in publishers)

    def _on_found(self, topic: str, message: Any) -> None:
        self._count()
        try:
            found = read_loops(message.data)
        except ValueError as error:
            self.problem = f"{topic} cannot be used: {error}."
            return
        if not self.loops:
            self._first_found = time.monotonic()
        succeeds = topic == self._home and found[0].name not in self.loops
        others = [loop for loop in self.loops.values() if loop.node != found[0].node]
        self.loops = {loop.name: loop for loop in sorted(others + found, key=lambda x: x.node)}
        state = self.state
        is_own = topic in (self._home, self._home_tuner)
        # A controller that starts beside a tuner is about to take the plant over.
        if is_own and (state is None or self._is_guess or (state.loop.is_tuning and succeeds)):
            self.choose(found[0].name)
        elif state and state.loop.node == found[0].node:
            loop = self.loops.get(state.loop.name, found[0])
            if (loop.topics, loop.sample_period) == (state.loop.topics, state.loop.sample_period):
                state.loop = loop
            else:
                self.choose(loop.name)
