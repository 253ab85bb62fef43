"""The lifecycle node that may move a plant: its topics, its watchdog and its safe stop."""

from collections.abc import Iterator, Sequence
from typing import Any

from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from l1_adaptive_ros.nodes.base import ERROR, OVERRIDES, WARN, Diagnosis
from l1_adaptive_ros.nodes.clock import SimulatedClock, SteadyClock
from l1_adaptive_ros.nodes.commander import Commander
from l1_adaptive_ros.nodes.hearing import Hearing
from l1_adaptive_ros.nodes.lifecycle import ManagedNode
from l1_adaptive_ros.nodes.pace import Lockstep, Pace, RealTime
from l1_adaptive_ros.nodes.signals import Channels
from l1_adaptive_ros.nodes.topics import topic
from l1_adaptive_ros.nodes.wiring import Inlet, audience, rivals, sources
from l1_adaptive_ros.safety.guard import Guard, is_usable
from l1_adaptive_ros.safety.modes import Mode
from l1_adaptive_ros.safety.timing import Tick


class ActuatorNode(ManagedNode):
    """A subclass gives `start` a guard for each joint, and answers each period in `on_tick`."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        settings = self.settings
        self.joint_guards: list[Guard] = []
        self.has_sent = False  # since it took charge
        self.clock = SteadyClock()
        if self.get_parameter("use_sim_time").value:
            self.clock = SimulatedClock(self, settings.measurement_timeout, self.rewind)
        self.now = self.clock.now
        signals = [loop.settings.measurement for loop in self.loops.values()]
        self.measurement = Inlet(Channels(signals, "measurement"))
        self.commander = Commander(self)
        self.hearing = Hearing(self)
        self.pace: Pace = Lockstep(self) if settings.lockstep else RealTime(self)
        self._announced: list[str] = []
        self._miswiring: list[str] = []
        self._logged: set[str] = set()

    def start(self, guards: Sequence[Guard]) -> None:
        """Connect, and go to `inactive`, or with `autostart` to `active`."""
        settings, channels = self.settings, self.measurement.channels
        self.joint_guards = list(guards)
        self.sensor = self.create_subscription(
            channels.type,
            settings.measurement.topic,
            self.pace.hear,
            channels.qos(True, settings.lockstep),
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
        """Whether this node may send commands. The joints take charge and let go together."""
        return self.joint_guards[0].machine.in_charge

    # What a subclass provides.

    def on_tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Answer one period's measurement. An output is NaN if the message lacks it."""
        raise NotImplementedError

    def activate_joints(self) -> None:
        """Activate every guard. Raises ConfigError if that is not allowed."""
        for guard in self.joint_guards:
            guard.activate()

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

    def on_overdue(self) -> None:
        """Called often while a measurement is overdue."""

    def on_poll(self) -> None:
        """Called often while no measurements come."""

    # Periods and commands.

    def tick(self, outputs: list[float], tick: Tick, now: float) -> None:
        """Run one period."""
        self.on_tick(outputs, tick, now)
        self.settle_faults()
        for publisher, guard, output in zip(self._outputs, self.joint_guards, outputs, strict=True):
            if publisher.get_subscription_count() and is_usable(output):
                publisher.publish(Float64(data=guard.output))  # a plain number, for plots
        self._watchdog.reset()

    def send(self, commands: Sequence[float | None]) -> bool:
        """Publish what the guards have passed, and say whether it left. For a joint with None its
        last command stands, and for one with a fault the safe command goes in any case."""
        if not self.in_charge or all(command is None for command in commands):
            return False
        self._spread_faults()
        pairs = zip(self.joint_guards, commands, strict=True)
        if not self.commander.send([_last_word(*pair) for pair in pairs]):
            return False
        self.has_sent = True
        self.hearing.note_sent()
        return True

    def stop(self) -> None:
        """Send every joint's safe command, if this node is in charge."""
        if self.in_charge:
            commands = [guard.stop() for guard in self.joint_guards]
            self.send(commands)
            self.on_stop(commands)

    def rewind(self, now: float) -> None:
        """Restart the measurement timeouts."""
        for guard in self.joint_guards:
            guard.rewind(now)

    def _poll(self) -> None:
        self.pace.poll()
        self.on_poll()

    # Faults.

    @property
    def faults(self) -> list[str]:
        """The latched faults, each under the name of the joint that had it."""
        named = zip(self.loops, (guard.fault for guard in self.joint_guards), strict=True)
        return list(dict.fromkeys(_of_joint(joint, fault) for joint, fault in named if fault))

    def _spread_faults(self) -> None:
        if self.settings.stop_together and any(guard.fault for guard in self.joint_guards):
            reason = self.faults[0]
            for guard in self.joint_guards:
                guard.trip(reason)

    def settle_faults(self) -> None:
        """Stop the plant for a new fault, and report it once."""
        if not (self._announced or any(guard.fault for guard in self.joint_guards)):
            return
        self._spread_faults()
        before, self._announced = self._announced, self.faults
        news = [fault for fault in self._announced if fault not in before]
        if news and self.in_charge:
            commands = [guard.stop() if guard.fault else None for guard in self.joint_guards]
            self.pace.interject(commands)
            self.on_stop(commands)
        for fault in news:
            self.event(f"Fault: {fault}. Call ~/reset_fault to resume.", ERROR)

    def _on_reset(self, _request: Any, response: Any) -> Any:
        before = self.faults
        response.message = self.clear_fault()
        response.success = not response.message
        self._announced = self.faults
        if self._announced != before:
            self.rewind(self.now())
            self.event("Fault reset.")
        return response

    def survive(self, error: Exception) -> bool:
        """Latch a fault, and stay alive to keep the plant stopped."""
        for guard in self.joint_guards:
            guard.trip(f"an exception, {type(error).__name__}: {error}")
        self.stop()
        self.settle_faults()
        return True

    # Taking charge and letting go.

    def take_charge(self) -> None:
        """Activate all the joints, or none. Raises ConfigError."""
        try:
            self.activate_joints()
        except Exception:
            for guard in self.joint_guards:
                guard.let_go()
            raise
        self.rewind(self.now())

    def give_up_charge(self) -> None:
        """Send the safe command and let go."""
        self.stop()
        self._fall_silent()

    def let_go(self) -> None:
        """Become inactive with no safe command, because an armed controller carries on."""
        self._fall_silent()
        self.follow_machine()

    def give_way(self) -> None:
        """Be armed again, with no safe command, because the other controller has not stopped."""
        self._fall_silent()
        for guard in self.joint_guards:
            guard.activate(armed=True)
        self.hearing.resume()
        self.event("The other controller had only paused, so this one is armed again.", WARN)

    def _fall_silent(self) -> None:
        self.has_sent = False
        for guard in self.joint_guards:
            guard.let_go()

    def close(self) -> None:
        """Send the safe command, and see that it leaves before the process does."""
        was_in_charge = self.in_charge
        self.give_up_charge()
        if was_in_charge:
            self.commander.drain()

    # Diagnostics.

    def miswiring(self) -> Iterator[str]:
        """What is wrong with the topics. Another publisher is no fault until we send too."""
        yield from sources(self, self.sensor)
        yield from self.measurement.faults(self.sensor.topic_name)
        mode = self.joint_guards[0].machine.mode
        yield from self.hearing.miswiring(mode in (Mode.SHADOW, Mode.ARMED))
        if mode is not Mode.SHADOW:
            yield from audience(self, self.commander.publisher)
        if self.in_charge:
            yield from rivals(self, self.commander.publisher)

    def each_second(self) -> None:
        """Check the wiring. The log gets what lasts, and so not what discovery mends."""
        before, self._miswiring = self._miswiring, list(dict.fromkeys(self.miswiring()))
        lasting = set(before) & set(self._miswiring)
        for problem in sorted(lasting - self._logged):
            self.get_logger().warning(f"Check the wiring: {problem}.")
        self._logged = lasting
        super().each_second()

    def diagnose(self) -> Diagnosis:
        """Faults, the health of the measurements, and the wiring."""
        level, message, values = self.pace.diagnose()
        guards, fault = self.joint_guards, "; ".join(self.faults)
        if fault:
            level, message = ERROR, f"fault: {fault}"
        if self._miswiring:
            level, message = max(level, WARN), "; ".join(filter(None, [message, *self._miswiring]))
        state = {
            "active": self.active,
            "mode": ", ".join(dict.fromkeys(guard.machine.mode.value for guard in guards)),
            "fault": fault,
            "skipped_measurements": sum(guard.skipped for guard in guards),
        }
        return Diagnosis(level, message, state | values)


def _of_joint(joint: str, fault: str) -> str:
    return f"joint {joint}: {fault}" if joint and not fault.startswith("joint ") else fault


def _last_word(guard: Guard, command: float | None) -> float | None:
    safe = guard.stop() if guard.fault else None
    if safe is not None:
        return safe
    return guard.commands.sent if command is None else command
