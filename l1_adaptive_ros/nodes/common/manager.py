"""The link to ros2_control's controller manager. Its messages are an optional dependency."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.lifecycle import ManagedNode
from l1_adaptive_ros.nodes.topics.other_controller import OtherControllerTopic
from l1_adaptive_ros.period.diagnosis import ERROR
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.period.manager import Listed, ManagerWatch, Switch, is_required, locate

_ASKING_PERIOD = 0.1
_SWITCHING_PERIOD = 0.002
_BYSTANDERS = ("_", "l1_", "rosbag2")  # tools and our own nodes, by how their names begin
_PATIENCE = 1.0  # seconds for a switch, and for each answer when giving the joints back


def link_to_manager(node: ManagedNode, driver: Driver) -> "ManagerLink | None":
    """None if there is nobody to ask, or no way to. Raises ConfigError."""
    names = locate(node.settings, node.resolve_topic_name(node.settings.command.topic))
    if names and find_spec("controller_manager_msgs"):
        return ManagerLink(node, driver, node.resolve_service_name(names[0]), names[1])
    if names and is_required(node.settings):
        raise ConfigError("ros2_control: the package controller_manager_msgs is not installed")
    return None


class ManagerLink:
    """Keeps a `ManagerWatch` informed, and does what it says. Only `give_back` waits."""

    def __init__(self, node: ManagedNode, driver: Driver, manager: str, forward: str) -> None:
        from controller_manager_msgs.srv import ListControllers, SwitchController

        self._node, self._driver = node, driver
        self._watch = ManagerWatch(manager, forward, [x.settings for x in node.loops.values()])
        self.other = OtherControllerTopic(node, driver, self._watch)
        # Clients would slow every wake-up of the node itself, so a hidden one holds them.
        asker = rclpy.create_node(
            f"_{node.get_name()}_asking",
            namespace=node.get_namespace(),
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._lister = asker.create_client(ListControllers, f"{manager}/list_controllers")
        self._switcher = asker.create_client(SwitchController, f"{manager}/switch_controller")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(asker)
        self._listing: Any = None  # the answers that are awaited
        self._switching: Any = None
        self._asked_at = 0.0
        self._is_granted = False
        driver.allows_takeover = self._allows_takeover
        node.every(_ASKING_PERIOD, self._poll)
        self._hurry = node.every(_SWITCHING_PERIOD, self._bridge_switch)
        self._hurry.cancel()

    def _allows_takeover(self) -> bool:
        """Whether commands would reach the joints, after the switch if one is needed."""
        self._is_granted = self._watch.holds or not self._obstacle()
        return self._is_granted

    def after_period(self) -> None:
        """Have the first command followed by the switch."""
        driver, watch = self._driver, self._watch
        if not watch.holds and self._is_granted and driver.has_sent and not driver.joints.faults:
            self._forget_listing()
            if switch := watch.take_over():
                self._switching = self._ask_for(switch)
                self._hurry.reset()

    def give_back(self) -> None:
        """The last command has left. Switch to the other controller, if there is one."""
        watch, held = self._watch, self._watch.holds
        watch.holds = self._is_granted = False
        if not (held and watch.other):
            return
        self._wait(self._switching)
        self._end_switch()
        if listing := self._wait(self._ask_for_list()):
            self._hear(listing)
        self._forget_listing()
        switch = watch.give_back()
        if switch and (answer := self._wait(self._ask_for(switch))) and answer.ok:
            self._node.event(f"Gave the joints back to {watch.other}.")
        elif not watch.other_is_active:
            text = f"{watch.manager} did not switch back to {watch.other}. The last command stands."
            self._node.event(text, ERROR)

    def miswiring(self) -> Iterator[str]:
        """What keeps commands from the joints, or would."""
        if not (self._driver.joints.in_shadow or self._switching):
            problem = self._watch.fault if self._watch.holds else self._obstacle()
            yield from filter(None, [problem])

    def _obstacle(self) -> str:
        applied = self._driver.applied
        return self._watch.obstacle(bool(applied.feedback) or applied.has_heard_another)

    def _poll(self) -> None:
        if not (self._lister.service_is_ready() and self._switcher.service_is_ready()):
            self._end_switch()
            self._forget_listing()
            self._watch.lose()
            self._judge()
        elif not self._switching:
            self._watch.find()
            self._executor.spin_once(timeout_sec=0)
            if self._listing is not None and self._listing.done():
                self._hear(self._listing.result())
                self._judge()
            if self._listing is None or self._listing.done() or self._is_overdue:
                self._ask_for_list()
        self.other.follow()

    def _judge(self) -> None:
        driver, watch = self._driver, self._watch
        if watch.holds and driver.joints.in_charge and (fault := watch.fault):
            driver.joints.trip(fault)
            driver.settle_faults()
            if watch.other_is_active:
                watch.holds = False
                driver.give_up_charge()
                self._node.follow_machine()

    def _bridge_switch(self) -> None:
        """A trajectory controller leaves an effort of 0, and the forward controller drops all
        that came before its activation. So the command is repeated quickly meanwhile."""
        if self._driver.has_sent:
            self._driver.port.publish_command(self._driver.last_sent)
        self._executor.spin_once(timeout_sec=0)
        if self._switching is None or self._switching.done() or self._is_overdue:
            self._end_switch()  # the next list tells how it went

    def _end_switch(self) -> None:
        self._switching = None
        self._hurry.cancel()

    @property
    def _is_overdue(self) -> bool:
        """An answer can be lost, as when the request came before the manager had found us."""
        return self._driver.clock.steady() - self._asked_at > 2 * _PATIENCE

    def _ask_for_list(self) -> Any:
        self._forget_listing()
        self._asked_at = self._driver.clock.steady()
        self._listing = self._lister.call_async(self._lister.srv_type.Request())
        return self._listing

    def _forget_listing(self) -> None:
        if self._listing is not None:
            self._lister.remove_pending_request(self._listing)
        self._listing = None

    def _ask_for(self, switch: Switch) -> Any:
        request = self._switcher.srv_type.Request()
        request.activate_controllers, request.deactivate_controllers = switch
        request.strictness, request.activate_asap = request.STRICT, True
        request.timeout.sec = round(_PATIENCE)
        self._asked_at = self._driver.clock.steady()
        return self._switcher.call_async(request)

    def _wait(self, future: Any) -> Any:
        if future is not None:
            self._executor.spin_until_future_complete(future, _PATIENCE)
        return None if future is None else future.result()

    def _hear(self, listing: Any) -> None:
        node, watch = self._node, self._watch
        listed = {
            x.name: Listed(x.state, x.required_command_interfaces) for x in listing.controller
        }
        listeners = []
        if watch.forward not in listed:
            topic = node.resolve_topic_name(node.settings.command.topic)
            listeners = [x.node_name for x in node.get_subscriptions_info_by_topic(topic)]
        bystanders = (*_BYSTANDERS, watch.forward, node.get_name())
        watch.hear(listed, any(not name.startswith(bystanders) for name in listeners))
