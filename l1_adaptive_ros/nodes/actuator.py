"""The lifecycle node that may move a plant: its topics, its watchdog and its safe stop."""

import time
from collections.abc import Sequence
from typing import Any

from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from l1_adaptive_ros.nodes.base import ERROR, OVERRIDES, Diagnosis
from l1_adaptive_ros.nodes.clock import SimulatedClock, SteadyClock
from l1_adaptive_ros.nodes.commander import Commander
from l1_adaptive_ros.nodes.hearing import Hearing
from l1_adaptive_ros.nodes.lifecycle import ManagedNode
from l1_adaptive_ros.nodes.pace import Lockstep, Pace, RealTime
from l1_adaptive_ros.nodes.signals import Channels
from l1_adaptive_ros.nodes.topics import topic
from l1_adaptive_ros.safety.guard import Guard, is_usable
from l1_adaptive_ros.safety.timing import Tick


class ActuatorNode(ManagedNode):
    """A subclass gives `start` a guard for each joint, and answers each period in `on_tick`."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        settings = self.settings
        self.joint_guards: list[Guard] = []
        self.clock = SteadyClock()
        if self.get_parameter("use_sim_time").value:
            self.clock = SimulatedClock(self, settings.measurement_timeout, self._rewind)
        self.now = self.clock.now
        signals = [loop.settings.measurement for loop in self.loops.values()]
        self.measurement = Channels(signals, "measurement")
        self.commander = Commander(self)
        self.send = self.commander.send
        self.hearing = Hearing(self)
        self.pace: Pace = Lockstep(self) if settings.lockstep else RealTime(self)
        self._announced = [""] * len(self.loops)

    def start(self, guards: Sequence[Guard]) -> None:
        """Connect, and go to `inactive`, or with `autostart` to `active`."""
        settings, self.joint_guards = self.settings, list(guards)
        self.sensor = self.create_subscription(
            self.measurement.type,
            settings.measurement.topic,
            self.pace.hear,
            self.measurement.qos(True, settings.lockstep),
            qos_overriding_options=OVERRIDES,
        )
        if not settings.shadow:
            self.commander.advertise()
        self._outputs = [self.advertise(Float64, topic(j, "output"), 10) for j in self.loops]
        self.create_service(Trigger, "~/reset_fault", self._on_reset)
        self._watchdog = self.every(self.pace.poll_period, self._poll)
        self.get_logger().info(f"configuration: {self.config.effective()}")
        self.trigger_configure()
        if settings.autostart:
            self.take_charge()  # here, a refusal ends the process with its message
            self.follow_machine()

    @property
    def active(self) -> bool:
        """Whether the node is activated, in shadow mode too."""
        return any(guard.machine.active for guard in self.joint_guards)

    @property
    def in_charge(self) -> bool:
        """Whether this node may send commands."""
        return any(guard.machine.in_charge for guard in self.joint_guards)

    # What a subclass provides.

    def on_tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Answer one period's measurement. An output is NaN if the message lacks it."""
        raise NotImplementedError

    def take_charge(self) -> None:
        """Prepare to command. Raises ConfigError if that is not allowed."""
        for guard in self.joint_guards:
            guard.activate()
        self._rewind(self.now())

    def clear_fault(self) -> str:
        """Clear the faults, or return why not."""
        for guard in self.joint_guards:
            guard.reset()
        return ""

    def is_busy(self) -> bool:
        """In lockstep: whether the last measurement is still unanswered."""
        return False

    def on_stop(self, commands: list[float | None]) -> None:
        """The safe command has just been sent."""

    def on_poll(self) -> None:
        """Called often while no measurements come."""

    # Periods and faults.

    def tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Run one period."""
        self.on_tick(outputs, tick, now)
        self.settle_faults()
        for publisher, output in zip(self._outputs, outputs, strict=True):
            if publisher.get_subscription_count() and is_usable(output):
                publisher.publish(Float64(data=output))  # a plain number, for plots
        self._watchdog.reset()

    def _poll(self) -> None:
        self.pace.poll()
        self.on_poll()

    def _rewind(self, now: float) -> None:
        for guard in self.joint_guards:
            guard.rewind(now)

    def stop(self) -> None:
        """Send the safe command, if this node is in charge."""
        if self.in_charge:
            commands = [guard.stop() for guard in self.joint_guards]
            self.send(commands)
            self.on_stop(commands)

    def settle_faults(self) -> None:
        """Stop the plant for a new fault, and report it."""
        if [guard.fault for guard in self.joint_guards] != self._announced:
            if not self.settings.lockstep:
                self.stop()
            self.announce_faults()

    def repeat_stop(self) -> None:
        """Send the safe command again, in case one is lost or the actuator comes back."""
        overdue = time.monotonic() - self.commander.sent_at > 1.2 * self.settings.sample_period
        if overdue and any(self._announced):
            self.stop()

    def announce_faults(self) -> None:
        """Report each fault once."""
        before, self._announced = self._announced, [guard.fault for guard in self.joint_guards]
        for old, fault in zip(before, self._announced, strict=True):
            if fault != old:
                self.event(f"Fault: {fault}. Call ~/reset_fault to resume.", ERROR)

    # Lifecycle, services and the end of the process.

    def give_up_charge(self) -> None:
        """Send the safe command and let go."""
        self.stop()
        for guard in self.joint_guards:
            guard.let_go()

    def _on_reset(self, _request: Any, response: Any) -> Any:
        faulted = any(guard.fault for guard in self.joint_guards)
        response.message = self.clear_fault()
        response.success = not response.message
        if response.success and faulted:
            self._announced = [""] * len(self.joint_guards)
            self._rewind(self.now())
            self.event("Fault reset.")
        return response

    def survive(self, error: Exception) -> bool:
        """Latch a fault, and stay alive to keep the plant stopped."""
        for guard in self.joint_guards:
            guard.trip(f"an exception, {type(error).__name__}: {error}")
        self.stop()
        self.announce_faults()
        return True

    def close(self) -> None:
        """Send the safe command, and see that it leaves before the process does."""
        if self.in_charge:
            self.stop()
            self.commander.drain()

    def diagnose(self) -> Diagnosis:
        """Faults, and the health of the measurements."""
        level, message, values = self.pace.diagnose()
        fault = "; ".join(filter(None, (guard.fault for guard in self.joint_guards)))
        skipped = sum(guard.skipped for guard in self.joint_guards)
        mode = ", ".join(dict.fromkeys(guard.machine.mode.value for guard in self.joint_guards))
        values = {"active": self.active, "mode": mode, "fault": fault} | values
        values["skipped_measurements"] = skipped
        if fault:
            return Diagnosis(ERROR, f"fault: {fault}", values)
        return Diagnosis(level, message, values)
