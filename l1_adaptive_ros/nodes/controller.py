"""`l1_controller`: answers each measurement with a command, and asks the estimator what it can."""

import json
import math
from collections.abc import Iterator, Sequence

from std_msgs.msg import String

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.schema import Values
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.actuator import ActuatorNode
from l1_adaptive_ros.nodes.common.process import run
from l1_adaptive_ros.nodes.common.recording import BlackBoxTap, await_recorder
from l1_adaptive_ros.nodes.topics.joint import JointTopics
from l1_adaptive_ros.nodes.topics.names import recorded, topic
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.nodes.topics.trajectories import TrajectoryInterface
from l1_adaptive_ros.nodes.topics.wiring import sources
from l1_adaptive_ros.period.control_driver import ControlDriver
from l1_adaptive_ros.period.diagnosis import Diagnosis
from l1_adaptive_ros.safety.status import Status
from l1_adaptive_ros.sim.script import Script

_FORMAT = 2


class ControllerNode(ActuatorNode[ControlDriver]):
    """The topics and parameters around a `ControlDriver`."""

    def __init__(self) -> None:
        super().__init__("l1_controller")
        loops = {name: (loop.prior, loop.settings) for name, loop in self.loops.items()}
        self.driver = driver = ControlDriver(
            self.settings, loops, self, self.clock, self.config.dynamics
        )
        if self.settings.lockstep:
            driver.script = Script(self.config)
        self._deadline = self.every(max(driver.scheduler.patience or 0.0, 1e-6), driver.answer)
        self._deadline.cancel()
        self._black_box = BlackBoxTap(self)
        # Made before the measurement's subscription, so that theirs are served first.
        self._joints = {
            joint.name: JointTopics(self, driver, joint, self._black_box) for joint in driver.linked
        }
        self._configuration = self.advertise(String, "configuration", LATCHED)
        self._describe()
        if self.settings.await_recorder:
            await_recorder(self, [topic(j, x) for j in self.loops for x in ("samples", "estimate")])
        self._trajectories = TrajectoryInterface(self, driver)
        self.start()
        self.get_logger().info(self._trajectories.summary)
        driver.stand_aside()
        self.show_statuses()
        self._trajectories.start()

    def destroy_node(self) -> None:
        """End the background's thread first."""
        self._trajectories.close()
        super().destroy_node()

    # The driver's port.

    def publish_sample(self, joint: str, data: Sequence[float]) -> None:
        """Send a sample to the joint's estimator."""
        self._joints[joint].publish_sample(data)

    def set_deadline(self, wanted: bool) -> None:
        """Start the timer that ends a command's wait, or stop it."""
        if wanted:
            self._deadline.reset()
        else:
            self._deadline.cancel()

    def show_period(self) -> None:
        """Publish what came of a period."""
        for joint in self._joints.values():
            joint.show_period()
        self._trajectories.show_period()

    def show_statuses(self) -> None:
        """Publish the statuses, as far as they are new."""
        for joint in self._joints.values():
            joint.show_status()

    def show_stop(self) -> None:
        """Give the live view the safe command."""
        for joint in self._joints.values():
            joint.trace(math.nan, Status.FAULT)

    # Parameters.

    def check_change(self, config: Config, changes: Values) -> None:
        """Every joint must accept the whole change."""
        if "shadow" in changes and self.active:
            raise ConfigError("shadow: deactivate the controller first")
        self.driver.controller.check_retune([loop.settings for loop in config.loops().values()])

    def apply_change(self, changes: Values) -> None:
        """Follow the change, send a command that it puts out of range anew, and record it."""
        if not self.settings.shadow:
            self.command.advertise()
        settings = [loop.settings for loop in self.loops.values()]
        self.driver.interject(self.driver.controller.retune(settings))
        for joint, own in zip(self.driver.linked, settings, strict=True):
            joint.gauges.retune(own)
        self.driver.goals.settings = settings
        self._describe()
        if "shadow" in changes:
            self.event(f"Shadow mode is {'on' if self.settings.shadow else 'off'}.")
        if told := [f"{name} to {value}" for name, value in changes.items() if name != "shadow"]:
            self.event(f"Changed {', '.join(told)}.")

    def _describe(self) -> None:
        names = [*recorded(self.config.joints), *(topic(joint, "trace") for joint in self.loops)]
        given = {key: getattr(self.settings, key).topic for key in ("measurement", "command")}
        description = {
            "format": _FORMAT,
            "parameters": self.config.effective(),
            "node": self.get_fully_qualified_name(),
            "topics": {name: self.resolve_topic_name(given.get(name, name)) for name in names},
            "samples": {j.name: j.supervisor.law.number + 1 for j in self.driver.linked},
        }
        text = json.dumps(description)
        self._configuration.publish(String(data=text))
        self._black_box.tap("configuration")(text)

    # The black box, and diagnostics.

    def each_second(self) -> None:
        """Tend the black box too."""
        self._black_box.tend()
        super().each_second()

    def close(self) -> None:
        """Stop the plant first, and then save a fault that has just happened."""
        super().close()
        self._black_box.close()

    def miswiring(self) -> Iterator[str]:
        """Add the references and trajectories that cannot arrive."""
        yield from super().miswiring()
        yield from self._trajectories.miswiring()
        for joint in self._joints.values():
            yield from sources(self, joint.references, required=False)

    def diagnose_joints(self) -> dict[str, Diagnosis]:
        """The standing of each joint's bound."""
        return self.driver.diagnose_joints()


def main() -> int:
    """Entry point of `l1_controller`."""
    return run(ControllerNode)


if __name__ == "__main__":
    raise SystemExit(main())
