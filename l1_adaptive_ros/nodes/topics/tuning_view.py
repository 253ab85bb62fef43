"""Show a tuning run in the live view, as loops that have only an output and a command.

Its topics are private, because the controller publishes its own during a hand-over.
"""

import json
import math
from collections.abc import Sequence

from std_msgs.msg import Float64MultiArray, String

from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.nodes.topics.trace import Tracer
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.safety.timing import Tick
from l1_adaptive_ros.view.loops import FORMAT


class TuningView:
    """Call `add` after each period."""

    def __init__(self, node: BaseNode, driver: Driver) -> None:
        self._driver, self._number = driver, -1
        names = [topic(joint, "trace") for joint in node.loops]
        publishers = [node.advertise(Float64MultiArray, f"~/{name}", 10) for name in names]
        self._tracers = [Tracer(each, node.settings.sample_period, ()) for each in publishers]
        topics = {name: each.topic_name for name, each in zip(names, publishers, strict=True)}
        topics |= {name: node.resolve_topic_name(name) for name in ("events", "/diagnostics")}
        description = {
            "format": FORMAT,
            "parameters": node.config.effective(),
            "node": node.get_fully_qualified_name(),
            "topics": topics,
        }
        self._description = node.advertise(String, "~/configuration", LATCHED)
        self._description.publish(String(data=json.dumps(description)))

    def add(self, outputs: Sequence[float], tick: Tick) -> None:
        """Note each joint's output, and the command that answered it."""
        self._number += 1 + (int(tick.missing) if math.isfinite(tick.missing) else 0)
        guards = self._driver.joints.guards
        for tracer, guard, output in zip(self._tracers, guards, outputs, strict=True):
            unwrapped = guard.output if self._driver.has_sent else output
            seen = unwrapped if is_usable(output) else math.nan
            sent = guard.commands.sent
            tracer.add(self._number, seen, math.nan, None, sent, math.inf, Status.INACTIVE, None)
            tracer.flush()
