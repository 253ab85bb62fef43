"""`l1_tuner`: probes the plant, writes a parameter file, and can hand over to the controller."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from std_msgs.msg import String

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.nodes.common.actuator import ActuatorNode
from l1_adaptive_ros.nodes.common.process import run
from l1_adaptive_ros.nodes.topics.description import with_description
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.nodes.topics.tuning_view import TuningView
from l1_adaptive_ros.safety.timing import Tick
from l1_adaptive_ros.tuning.driver import TuningDriver
from l1_adaptive_ros.tuning.hand_over import HandOver


class TunerNode(ActuatorNode[TuningDriver]):
    """The topics around a `TuningDriver`."""

    def __init__(self) -> None:
        super().__init__("l1_tuner")
        self.driver = TuningDriver(self.config, self._values_for_ros(), self, self.clock)
        self._view = TuningView(self, self.driver)
        self.start()
        self.driver.stand_aside()
        if not self.active:
            name = self.get_fully_qualified_name()
            self.event(f"Inactive. To move the plant and tune: ros2 lifecycle set {name} activate")

    def complete(self, config: Config) -> Config:
        """Limits that the file lacks may come from `robot_description`."""
        return with_description(self, config)

    def _values_for_ros(self) -> dict[str, Any]:
        """Before any topic has declared its QoS parameters, only the user's are there."""
        policies = self.get_parameters_by_prefix("qos_overrides")
        values = {f"qos_overrides.{name}": policy.value for name, policy in policies.items()}
        return values | ({"use_sim_time": True} if self.get_parameter("use_sim_time").value else {})

    def show_outputs(self, outputs: Sequence[float], tick: Tick) -> None:
        """Show the period in the live view too."""
        super().show_outputs(outputs, tick)
        self._view.add(outputs, tick)

    def await_controller(self, hand_over: HandOver) -> None:
        """Tell the hand-over of the controller's statuses, and of every command."""

        def hear(joint: str, message: Any) -> None:
            hand_over.hear_status(joint, message.data)

        for joint in self.loops:
            self.subscribe(String, topic(joint, "status"), partial(hear, joint), LATCHED)
        self.command.listen(hand_over.hear_command)

    def give_back(self) -> None:
        """After a hand-over, the joints are the controller's to return."""
        if not (self.driver.hand_over and self.driver.hand_over.complete):
            super().give_back()

    def miswiring(self) -> Iterator[str]:
        """During a hand-over, a second publisher is what is wanted."""
        return iter(()) if self.driver.hand_over else super().miswiring()


def main() -> int:
    """Entry point of `l1_tuner`."""
    return run(TunerNode)


if __name__ == "__main__":
    raise SystemExit(main())
