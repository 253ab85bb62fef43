"""The lifecycle node that may move a plant: its topics, its watchdog and its safe stop."""

import time
from collections import deque
from typing import Any

from rclpy.duration import Duration
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from rclpy.qos_overriding_options import QoSOverridingOptions
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.base import ERROR, OK, WARN, BaseNode, Diagnosis
from l1_adaptive_ros.nodes.signals import Channel
from l1_adaptive_ros.safety.applied import AppliedCommand
from l1_adaptive_ros.safety.guard import Guard
from l1_adaptive_ros.safety.timing import Sampler, Tick

_OVERRIDES = QoSOverridingOptions.with_default_policies()
_LONGEST_POLL = 0.05


class ActuatorNode(LifecycleNodeMixin, BaseNode):
    """A subclass sets `guard`, calls `start`, and answers each period in `on_tick`."""

    guard: Guard

    def __init__(self, name: str) -> None:
        BaseNode.__init__(self, name)
        LifecycleNodeMixin.__init__(self)
        settings = self.settings
        self.active = False
        self.sampler = Sampler(settings.sample_period)
        self.feedback: AppliedCommand | None = None
        self.measurement_channel = Channel(settings.measurement, "measurement")
        self.command_channel = Channel(settings.command, "command")
        self._sim_time = bool(self.get_parameter("use_sim_time").value)
        self._clock_read = (0.0, time.monotonic())  # the ROS time, and when it last moved
        self._may_leap = True
        self._commander: Any = None
        self._sent_at = 0.0
        self._announced = ""
        self._queue: deque[float] = deque()
        self._matched = False

    def start(self) -> None:
        """Connect, and go to `inactive`, or with `autostart` to `active`."""
        settings = self.settings
        self._feedback_inside = self._listen_to_feedback()
        self._sensor = self.create_subscription(
            self.measurement_channel.type,
            settings.measurement.topic,
            self._queue_measurement if settings.lockstep else self._on_measurement,
            self.measurement_channel.qos(True, settings.lockstep),
            qos_overriding_options=_OVERRIDES,
        )
        if not settings.shadow:
            self.advertise_command()
        self._output = self.advertise(Float64, "output", 10)
        self.create_service(Trigger, "~/reset_fault", self._on_reset)
        poll = _LONGEST_POLL if settings.lockstep else 1.25 * settings.sample_period
        self._watchdog = self.every(min(poll, _LONGEST_POLL), self._watch)
        self.get_logger().info(f"configuration: {self.config.effective()}")
        self.trigger_configure()
        if settings.autostart:
            self.take_charge()  # here, a refusal ends the process with its message
            self.trigger_activate()

    # What a subclass provides.

    def on_tick(self, output: float, tick: Tick, now: float) -> None:
        """Answer one period's measurement."""
        raise NotImplementedError

    def take_charge(self) -> None:
        """Prepare to command. Raises ConfigError if that is not allowed."""
        self.guard.activate()

    def clear_fault(self) -> str:
        """Clear the fault, or return why not."""
        self.guard.reset()
        return ""

    def is_busy(self) -> bool:
        """In lockstep: whether the last measurement is still unanswered."""
        return False

    def on_stop(self, command: float | None) -> None:
        """The safe command has just been sent."""

    def on_poll(self) -> None:
        """Called often while no measurements come."""

    # Commands.

    def advertise_command(self) -> None:
        """Create the command publisher, once."""
        if self._commander is None:
            self._commander = self.create_publisher(
                self.command_channel.type,
                self.settings.command.topic,
                self.command_channel.qos(False, self.settings.lockstep),
                qos_overriding_options=_OVERRIDES,
            )

    def send(self, command: float) -> None:
        """Publish a command that the guard has passed."""
        self._commander.publish(self.command_channel.write(command, self.get_clock()))
        self._sent_at = time.monotonic()

    def stop(self) -> None:
        """Send the safe command, if this node is in charge."""
        if self.guard.active:
            command = self.guard.stop()
            if command is not None:
                self.send(command)
            self.on_stop(command)

    def announce_fault(self) -> None:
        """Report a fault once."""
        if self.guard.fault != self._announced:
            self._announced = self.guard.fault
            self.event(f"Fault: {self.guard.fault}. Call ~/reset_fault to resume.", ERROR)

    # Measurements and time.

    def now(self) -> float:
        """Seconds: of simulated time if that is used, else of a clock that cannot jump."""
        if not self._sim_time:
            return time.monotonic()
        now, before = self.get_clock().now().nanoseconds * 1e-9, self._clock_read[0]
        if now != before:
            self._clock_read = (now, time.monotonic())
        leapt = self._may_leap and now - before > self.settings.measurement_timeout
        if leapt or now < before:
            # One leap is forgiven per silence, or a fast clock would never time out.
            self._may_leap = False
            self.guard.rewind(now)
        return float(now)

    @property
    def has_time(self) -> bool:
        """Whether periods and timeouts can be told, which a takeover needs."""
        if self.settings.hardware and self.sampler.too_slow:
            return False
        return not self._sim_time or self._clock_read[0] > 0

    def _listen_to_feedback(self) -> Channel | None:
        """Returns the feedback's channel if it is inside the measurement's message."""
        settings = self.settings
        if not settings.feedback.topic:
            return None
        if settings.lockstep:
            raise ConfigError("feedback.topic: cannot be used in lockstep")
        channel = Channel(settings.feedback, "feedback")
        self.feedback = feedback = AppliedCommand(settings.sample_period, overheard=False)
        topics = (settings.feedback.topic, settings.measurement.topic)
        if len({self.resolve_topic_name(topic) for topic in topics}) == 1:
            if channel.type is not self.measurement_channel.type:
                raise ConfigError("feedback.type: must be measurement.type on the same topic")
            return channel
        # Made before the measurement's subscription, so that it is served first.
        self.create_subscription(
            channel.type,
            settings.feedback.topic,
            lambda message: feedback.hear(channel.read(message), self.now()),
            channel.qos(True, False),
            qos_overriding_options=_OVERRIDES,
        )
        return None

    def _on_measurement(self, message: Any) -> None:
        channel, guard, now = self.measurement_channel, self.guard, self.now()
        output = channel.read(message)
        if not guard.admit(output):
            return
        if self.feedback and self._feedback_inside:
            self.feedback.hear(self._feedback_inside.read(message), now)
        stamp = channel.stamp(message) if self.settings.measurement.use_stamp else None
        tick = self.sampler.accept(output, now, stamp)
        if tick is not None:
            guard.feed(now)
            self._may_leap = True
            self._tick(output, tick, now)
            self._watchdog.reset()
        if guard.fault != self._announced:
            self.stop()
            self.announce_fault()

    def _tick(self, output: float, tick: Tick, now: float) -> None:
        self.on_tick(output, tick, now)
        if self._output.get_subscription_count():  # a plain number, for plots
            self._output.publish(Float64(data=output))

    def _queue_measurement(self, message: Any) -> None:
        self._queue.append(self.measurement_channel.read(message))
        self.pump()

    def pump(self) -> None:
        """In lockstep: answer the queued measurements, one at a time."""
        if self._queue and not self._matched:
            self._matched = self.is_heard(self._commander, self._sensor)
        while self._queue and self._matched and self.guard.active and not self.is_busy():
            self._tick(self._queue.popleft(), Tick(0, True), 0.0)
        self.announce_fault()

    def _watch(self) -> None:
        if self.settings.lockstep:
            self.pump()
        else:
            self.guard.watch(self.now())
            # Repeated, in case one is lost or the actuator comes back.
            overdue = time.monotonic() - self._sent_at > 1.2 * self.settings.sample_period
            if self.guard.fault and (overdue or self.guard.fault != self._announced):
                self.stop()
            self.announce_fault()
        self.on_poll()

    # Lifecycle, services and the end of the process.

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        """Take over, unless the configuration forbids it."""
        try:
            self.take_charge()
        except ConfigError as error:
            self.event(f"Activation refused: {error}", ERROR)
            return TransitionCallbackReturn.FAILURE
        self.active = True
        self.guard.rewind(self.now())
        self.event("Activated.")
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Send the safe command and let go."""
        self.stop()
        was_active, self.active, self.guard.active = self.active, False, False
        if was_active:
            self.event("Deactivated.")
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate

    def _on_reset(self, _request: Any, response: Any) -> Any:
        fault = self.guard.fault
        response.message = self.clear_fault()
        response.success = not response.message
        if response.success and fault:
            self._announced = ""
            self.guard.rewind(self.now())
            self.event("Fault reset.")
        return response

    def survive(self, error: Exception) -> bool:
        """Latch a fault, and stay alive to keep the plant stopped."""
        self.guard.trip(f"an exception, {type(error).__name__}: {error}")
        self.stop()
        self.announce_fault()
        return True

    def close(self) -> None:
        """Send the safe command, and see that it leaves before the process does."""
        if self.guard.active:
            self.stop()
            self._commander.wait_for_all_acked(Duration(seconds=0.5))
            time.sleep(0.05)  # a best-effort subscriber acknowledges nothing

    def diagnose(self) -> Diagnosis:
        """Faults, and the health of the measurements."""
        guard, sampler, lockstep = self.guard, self.sampler, self.settings.lockstep
        values = {
            "active": self.active,
            "fault": guard.fault,
            "skipped_measurements": guard.skipped,
            "missing_samples": sampler.missing,
            "discarded_measurements": sampler.discarded,
            "clock_jumps": sampler.jumps,
            "late_commands": sampler.late,
            "measurement_rate": f"{1 / sampler.interval:.4g}",
        }
        silence = guard.silence(self.now())
        if guard.fault:
            return Diagnosis(ERROR, f"fault: {guard.fault}", values)
        if self._sim_time and time.monotonic() - self._clock_read[1] > 0.9 and not lockstep:
            return Diagnosis(WARN, "use_sim_time is set, but /clock stands still", values)
        if sampler.mismatch:
            return Diagnosis(ERROR if sampler.too_slow else WARN, sampler.mismatch, values)
        if not lockstep and not (sampler.started and silence <= self.settings.measurement_timeout):
            return Diagnosis(WARN, "waiting for a usable measurement", values)
        return Diagnosis(OK, "", values)
