"""How measurements become periods: by their times, or in lockstep."""

import math
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from l1_adaptive_ros.nodes.base import ERROR, OK, WARN, Diagnosis
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.safety.timing import Sampler, Tick

if TYPE_CHECKING:
    from l1_adaptive_ros.nodes.actuator import ActuatorNode

_LONGEST_POLL = 0.05
_OVERDUE = 1.5  # periods


class Pace(ABC):
    """Stands between a node's measurement subscription and its `on_tick`."""

    poll_period = _LONGEST_POLL

    def __init__(self, node: "ActuatorNode") -> None:
        self._node = node
        self._sampler = Sampler(node.settings.sample_period)

    @abstractmethod
    def hear(self, message: Any) -> None:
        """Take a measurement."""

    @abstractmethod
    def poll(self) -> None:
        """Called often while no measurements come."""

    def interject(self, commands: Sequence[float | None]) -> None:
        """Send a command that answers no measurement, where that is allowed."""
        del commands

    @property
    def ready(self) -> bool:
        """Whether periods and timeouts can be told, which a takeover needs."""
        return True

    def is_late(self) -> bool:
        """Whether a command sent now misses too much of its period to be learned from."""
        return False

    def _read(self, message: Any) -> list[float]:
        inlet = self._node.measurement
        outputs = inlet.channels.read(message)
        inlet.note(message, all(map(is_usable, outputs)))
        return outputs

    def diagnose(self) -> Diagnosis:
        """The health of the measurements."""
        sampler = self._sampler
        values = {
            "missing_samples": sampler.missing,
            "discarded_measurements": sampler.discarded,
            "clock_jumps": sampler.jumps,
            "late_commands": sampler.late,
            "measurement_rate": f"{1 / sampler.interval:.4g}",
        }
        return Diagnosis(OK, "", values)


class RealTime(Pace):
    """One measurement a period is answered as it comes, and silence is a fault."""

    def __init__(self, node: "ActuatorNode") -> None:
        super().__init__(node)
        self.poll_period = min(1.25 * node.settings.sample_period, _LONGEST_POLL)
        self._ticked_at = math.inf
        if rate := node.settings.command.repeat_rate:
            node.commander.repeat(1 / rate, self._repeat)

    def hear(self, message: Any) -> None:
        """Screen every measurement, and answer those that start a period."""
        node = self._node
        outputs = self._read(message)
        if usable := [output for output in outputs if is_usable(output)]:
            node.hearing.read_measurement(message)
        now, tick = node.now(), None
        if usable:
            stamped = node.settings.measurement.use_stamp
            stamp = node.measurement.channels.stamp(message) if stamped else None
            tick = self._sampler.accept(sum(usable), now, stamp)
        for guard, output in zip(node.joint_guards, outputs, strict=True):
            if tick is None:
                guard.admit(output)
            elif is_usable(output):
                guard.admit(output)
                guard.feed(now)
            else:
                guard.watch(now)  # the others' measurements keep the poll away
        node.settle_faults()
        if tick is not None:
            self._ticked_at = now
            node.clock.forgive()
            node.tick(outputs, tick, now)

    def poll(self) -> None:
        """Run the watchdog."""
        node = self._node
        now = node.now()
        for guard in node.joint_guards:
            guard.watch(now)
        node.settle_faults()
        period = node.settings.sample_period
        if now - self._ticked_at > _OVERDUE * period:
            node.on_overdue()
        faulted = all(guard.fault for guard in node.joint_guards)
        if faulted and time.monotonic() - node.commander.sent_at > 1.2 * period:
            node.stop()  # again, in case one is lost or the actuator comes back

    def interject(self, commands: Sequence[float | None]) -> None:
        """Send a command that answers no measurement."""
        self._node.send(commands)

    def _repeat(self) -> None:
        """A repeat keeps the drive's timeout away, so our own must be running in its place."""
        node = self._node
        self.poll()
        if node.has_sent and not node.clock.stands_still:
            node.send([guard.commands.sent for guard in node.joint_guards])

    @property
    def ready(self) -> bool:
        """Whether the clock runs and, on hardware, the sensor is fast enough."""
        node = self._node
        return node.clock.started and not (node.settings.hardware and self._sampler.too_slow)

    def is_late(self) -> bool:
        """Whether a command sent now misses too much of its period to be learned from."""
        return self._sampler.is_late(self._node.now())

    def diagnose(self) -> Diagnosis:
        """Add what is wrong with the clock or the sensor's rate."""
        node, sampler, values = self._node, self._sampler, super().diagnose().values
        now = node.now()
        if node.clock.stands_still:
            return Diagnosis(WARN, "use_sim_time is set, but /clock stands still", values)
        if sampler.mismatch:
            return Diagnosis(ERROR if sampler.too_slow else WARN, sampler.mismatch, values)
        silence = max(guard.silence(now) for guard in node.joint_guards)
        if not (sampler.started and silence <= node.settings.measurement_timeout):
            return Diagnosis(WARN, "waiting for a usable measurement", values)
        return Diagnosis(OK, "", values)


class Lockstep(Pace):
    """Each measurement waits its turn and gets exactly one command. Nothing times out."""

    def __init__(self, node: "ActuatorNode") -> None:
        super().__init__(node)
        self._queue: deque[list[float]] = deque()
        self._matched = False

    def hear(self, message: Any) -> None:
        """Queue a measurement."""
        self._queue.append(self._read(message))
        self.poll()

    def poll(self) -> None:
        """Answer the queued measurements, one at a time."""
        node = self._node
        if self._queue and not self._matched:
            self._matched = node.is_heard(node.commander.publisher, node.sensor)
        while self._queue and self._matched and node.active and not node.is_busy():
            node.tick(self._queue.popleft(), Tick(0, True), 0.0)
        node.settle_faults()
