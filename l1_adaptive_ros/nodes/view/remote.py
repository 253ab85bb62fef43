"""The live view's link to one loop. It subscribes to nothing that the loop depends on."""

import math
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState
from std_msgs.msg import Float64, Float64MultiArray, String
from std_srvs.srv import Trigger

from l1_adaptive_ros.nodes.topics.qos import HISTORY, LATCHED
from l1_adaptive_ros.period.diagnosis import OK
from l1_adaptive_ros.safety.gauges import GAUGES
from l1_adaptive_ros.view.loops import Action, LoopState

_SILENCE_SECONDS = 3.0  # diagnostics come every second
_REPLY_SECONDS = 5.0
_TRANSITIONS = {Action.ACTIVATE: "activate", Action.STOP: "deactivate"}


class Remote:
    """Keeps a `LoopState` current, and calls `arrived` for every message."""

    def __init__(self, node: Any, state: LoopState, arrived: Callable[[], None]) -> None:
        self._node, self._state, self._arrived = node, state, arrived
        self._heard = -math.inf
        self._asked: tuple[Action, Any, float] | None = None
        controller, topics = state.loop.node, state.loop.topics
        self._subscriptions = [
            self._listen(Float64MultiArray, topics["trace"], self._on_trace, 50),
            node.create_subscription(String, topics["events"], self._on_event, HISTORY),
            self._listen(DiagnosticArray, topics["diagnostics"], self._on_diagnostics, 100),
        ]
        self._references: Any = None
        if not state.loop.is_tuning:
            self._references = node.create_publisher(Float64, topics["reference"], 10)
            status = self._listen(String, topics["status"], self._on_status, LATCHED)
            self._subscriptions.append(status)
        lifecycle = node.create_client(ChangeState, f"{controller}/change_state")
        estimator = f"{controller.rpartition('/')[0]}/l1_estimator"
        self._clients = {
            **dict.fromkeys(_TRANSITIONS, lifecycle),
            Action.RESET_FAULT: node.create_client(Trigger, f"{controller}/reset_fault"),
            Action.RESET_ESTIMATOR: node.create_client(Trigger, f"{estimator}/reset"),
        }

    def set_reference(self, reference: float) -> None:
        """Publish it once."""
        if self._references is None:
            self._state.reply = "Not sent: a tuner takes no reference."
        elif self._references.get_subscription_count():
            self._references.publish(Float64(data=reference))
            timeout = self._state.loop.reference_timeout
            lifetime = f" It times out after {timeout:g} s." if timeout else ""
            self._state.reply = f"Sent the reference {reference:g}.{lifetime}"
        else:
            self._state.reply = f"Not sent: nothing listens on {self._references.topic_name}."

    def request(self, action: Action) -> None:
        """Call the service now or never: a request that waited could move the plant unwatched."""
        client = self._clients[action]
        if not client.service_is_ready():
            self._state.reply = f"{action.value}: not sent, for nothing serves {client.srv_name}."
            return
        request = client.srv_type.Request()
        if action in _TRANSITIONS:
            request.transition.label = _TRANSITIONS[action]
        self._asked = (action, client.call_async(request), time.monotonic())
        self._state.reply = f"{action.value}: asked."

    def watch(self) -> None:
        """Note silence, and the answer to the latest request or the lack of one."""
        state, now = self._state, time.monotonic()
        state.contact = now - self._heard < _SILENCE_SECONDS
        if self._asked is None:
            return
        action, future, asked = self._asked
        if future.done():
            response, self._asked = future.result(), None
            reason = getattr(response, "message", "") or "see the events"
            outcome = "done" if response.success else f"refused ({reason})"
            state.reply = f"{action.value}: {outcome}."
        elif now - asked > _REPLY_SECONDS:
            state.reply = f"{action.value}: no answer."

    def close(self) -> None:
        """Drop the link."""
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        for client in set(self._clients.values()):
            self._node.destroy_client(client)
        if self._references is not None:
            self._node.destroy_publisher(self._references)

    def _listen(self, kind: Any, topic: str, take: Callable[[Any], None], qos: Any) -> Any:
        def callback(message: Any) -> None:
            self._arrived()
            take(message)

        return self._node.create_subscription(kind, topic, callback, qos)

    def _on_trace(self, message: Any) -> None:
        labels = message.layout.dim[-1].label.split(",") if message.layout.dim else []
        try:
            self._state.trace.extend(labels, message.data)
        except ValueError as error:
            self._state.reply = f"{self._state.loop.topics['trace']} cannot be used: {error}."
        else:
            self._heard = time.monotonic()

    def _on_status(self, message: Any) -> None:
        self._state.status = message.data

    def _on_event(self, message: Any, info: Any) -> None:
        """DDS keeps the time of sending, also for a late subscriber."""
        self._arrived()
        self._state.add_event(info["source_timestamp"] / 1e9, message.data)

    def _on_diagnostics(self, message: Any) -> None:
        state = self._state
        own = ": ".join(filter(None, [state.loop.node, state.loop.joint]))
        for status in message.status:
            if status.name == own:
                state.gauges = {x.key: float(x.value) for x in status.values if x.key in GAUGES}
            if status.name == state.loop.node:
                values = {entry.key: entry.value for entry in status.values}
                state.active, state.fault = values.get("active") == "True", values.get("fault", "")
                if state.loop.is_tuning:
                    state.status = f"tuning: {values.get('progress', '')}"
                state.warning = "" if status.level == OK else status.message
                self._heard = time.monotonic()
