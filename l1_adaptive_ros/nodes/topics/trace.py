"""Publish a loop's `trace` for the live view, and only while someone listens."""

import time
from collections.abc import Sequence
from typing import Any

from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from l1_adaptive_ros.view.trace import COLUMNS, Backlog

_INTERVAL = 0.1


class Tracer(Backlog):
    """Call `add` for each sample, and `flush` at any time when no command is due."""

    def __init__(self, publisher: Any, sample_period: float, zeta_labels: Sequence[str]) -> None:
        super().__init__(sample_period)
        self._publisher = publisher
        self._labels = (*COLUMNS, *zeta_labels)
        self._listeners = 0
        self._due = 0.0

    def flush(self) -> None:
        """Send what is new, ten times a second at most. A new listener gets the whole backlog."""
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + _INTERVAL
        before, self._listeners = self._listeners, self._publisher.get_subscription_count()
        if self._listeners and (values := self.take(everything=self._listeners > before)):
            width = len(self._labels)
            message = Float64MultiArray(data=values)
            message.layout.dim = [
                MultiArrayDimension(label="samples", size=len(values) // width, stride=len(values)),
                MultiArrayDimension(label=",".join(self._labels), size=width, stride=width),
            ]
            self._publisher.publish(message)
