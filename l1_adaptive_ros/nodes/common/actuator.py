"""The lifecycle node that may move a plant. It is a driver's port, and decides nothing."""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger

from l1_adaptive_ros.config.summary import summary
from l1_adaptive_ros.nodes.common.clock import SimulatedClock, SteadyClock
from l1_adaptive_ros.nodes.common.lifecycle import ManagedNode
from l1_adaptive_ros.nodes.common.manager import link_to_manager
from l1_adaptive_ros.nodes.common.spinner import serve_topics
from l1_adaptive_ros.nodes.topics.command import CommandTopic
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.sensor import SensorTopics
from l1_adaptive_ros.nodes.topics.state import StateTopic
from l1_adaptive_ros.nodes.topics.wiring import audience, rivals
from l1_adaptive_ros.period.diagnosis import WARN, Diagnosis
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.safety.timing import Tick

_Driver = TypeVar("_Driver", bound=Driver)


class ActuatorNode(ManagedNode, Generic[_Driver]):
    """A subclass makes `driver` and its own topics, and then calls `start`."""

    driver: _Driver

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.clock = SteadyClock()
        if self.get_parameter("use_sim_time").value:
            leap = self.settings.measurement_timeout
            self.clock = SimulatedClock(self, leap, self._on_jump)
        self.command = CommandTopic(self)
        self._enabled: StateTopic | None = None
        self._miswiring: list[str] = []
        self._logged: set[str] = set()

    def start(self) -> None:
        """Connect, and go to `inactive`, or with `autostart` to `active`."""
        settings, driver = self.settings, self.driver
        if name := settings.command.enabled_topic:
            self._enabled = StateTopic(self, Bool, name, lambda x: driver.set_enabled(x.data), True)
        self._manager = link_to_manager(self, driver, self._is_matched)
        self.sensor = SensorTopics(self, driver)
        if not settings.shadow:
            self.command.advertise()
        if settings.command.repeat_rate and not settings.lockstep:
            self.command.repeat(1 / settings.command.repeat_rate, driver.repeat)
        self._outputs = [self.advertise(Float64, topic(j, "output"), 10) for j in self.loops]
        self.create_service(Trigger, "~/reset_fault", self._on_reset)
        self.create_service(Trigger, "~/stop", self._on_stop)
        self._watchdog = self.every(driver.trigger.poll_period, driver.poll)
        topics = (settings.measurement.topic, settings.command.topic)
        for line in summary(self.config, *map(self.resolve_topic_name, topics)):
            self.get_logger().info(line)
        self.trigger_configure()
        if settings.autostart:
            self.take_charge()  # here, a refusal ends the process with its message
            self.follow_machine()

    # The driver's port.

    def publish_command(self, commands: Sequence[float]) -> None:
        """Send a command for each joint."""
        self.command.send(commands)

    def show_outputs(self, outputs: Sequence[float], tick: Tick) -> None:
        """Publish each output as a plain number, for plots."""
        if self._manager:
            self._manager.after_period()
        guards = self.driver.joints.guards
        for publisher, guard, output in zip(self._outputs, guards, outputs, strict=True):
            if publisher.get_subscription_count() and is_usable(output):
                publisher.publish(Float64(data=guard.output))
        self._watchdog.reset()

    def overhear(self, wanted: bool) -> None:
        """Stop listening on the command topic, and if `wanted` begin afresh."""
        self.command.overhear(self._on_command if wanted else None)

    def catch_up(self) -> None:
        """Deliver the overheard commands that are still waiting."""
        self.command.catch_up()
        if self._manager:
            self._manager.other.catch_up()

    def reaches_plant(self) -> bool:
        """Whether a command sent now would reach whoever sends the measurements."""
        return self._is_matched() and self.driver.allows_takeover()

    def _is_matched(self) -> bool:
        publisher = self.command.publisher
        return publisher is not None and self.is_heard(publisher, self.sensor.subscription)

    def has_rival(self) -> bool:
        """Whether another node offers commands too."""
        return any(rivals(self, self.command.publisher))

    # What the driver is told.

    def _on_command(self, commands: list[float]) -> None:
        self.driver.applied.hear_command(commands, self.clock.now())

    def _on_jump(self, now: float) -> None:
        self.driver.rewind(now)

    def _on_reset(self, _request: Any, response: Any) -> Any:
        response.message = self.driver.reset_faults()
        response.success = not response.message
        return response

    def _on_stop(self, _request: Any, response: Any) -> Any:
        response.success = self.driver.joints.in_charge
        if response.success:
            self.driver.stop()
            self.event("Stopped on request.")
        else:
            response.message = "this node is not in charge of the plant"
        return response

    def _brake(self) -> None:
        self.driver.brake()
        try:
            serve_topics(self, self.driver.is_braking)
        except Exception as error:  # noqa: BLE001 - it becomes a fault, and the safe command follows
            self.driver.survive(error)

    @property
    def active(self) -> bool:
        """Whether the node is activated, in shadow mode too."""
        return self.driver.joints.active

    def take_charge(self) -> None:
        """Activate all the joints, or none. Raises ConfigError."""
        self.driver.take_charge()

    def give_up_charge(self) -> None:
        """Brake, send the safe command and let go."""
        self._brake()
        was_in_charge = self.driver.joints.in_charge
        self.driver.give_up_charge()
        if was_in_charge:
            self.give_back()

    def give_back(self) -> None:
        """Return the joints to ros2_control's other controller, if they came from one."""
        if self._manager:
            self._manager.give_back()

    def survive(self, error: Exception) -> bool:
        """Stay alive, to keep the plant stopped."""
        self.driver.survive(error)
        return True

    def exit_code(self) -> int | None:
        """The driver's, once it has finished."""
        return self.driver.exit_code if self.driver.finished else None

    def close(self) -> None:
        """Brake, send the safe command, and see that it leaves before the process does."""
        self._brake()
        since = self.driver.sent_at
        self.driver.close()
        if self.driver.sent_at > since:
            self.command.drain()
        self.give_back()

    # Diagnostics.

    def miswiring(self) -> Iterator[str]:
        """What is wrong with the topics. Another publisher is no fault until we send too."""
        joints = self.driver.joints
        yield from self.sensor.miswiring()
        if self._enabled:
            yield from self._enabled.miswiring()
        if self._manager:
            yield from self._manager.miswiring()
        if (
            joints.in_shadow or joints.is_armed
        ) and not self.settings.ros2_control.other_controller:
            yield from self.command.unheard()
        if not joints.in_shadow:
            yield from audience(self, self.command.publisher)
        if joints.in_charge:
            yield from rivals(self, self.command.publisher)

    def each_second(self) -> None:
        """Check the wiring. The log gets what lasts, and so not what discovery mends."""
        before, self._miswiring = self._miswiring, list(dict.fromkeys(self.miswiring()))
        lasting = set(before) & set(self._miswiring)
        for problem in sorted(lasting - self._logged):
            self.get_logger().warning(f"Check the wiring: {problem}.")
        self._logged = lasting
        super().each_second()

    def diagnose(self) -> Diagnosis:
        """The driver's state, and the wiring."""
        level, message, values = self.driver.diagnose()
        if self._miswiring:
            level, message = max(level, WARN), "; ".join(filter(None, [message, *self._miswiring]))
        return Diagnosis(level, message, values)
