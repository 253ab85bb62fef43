"""The link to ros2_control's controller manager. Its messages are an optional dependency."""

import math
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import rclpy
from rclpy.duration import Duration

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.lifecycle import ManagedNode
from l1_adaptive_ros.nodes.topics.other_controller import OtherControllerTopic
from l1_adaptive_ros.period.diagnosis import ERROR
from l1_adaptive_ros.period.driver import Driver
from l1_adaptive_ros.period.manager import Listed, ManagerWatch, Switch, is_required, locate

_ASKING_PERIOD = 0.1
_SWITCHING_PERIOD = 0.002
_BYSTANDERS = ("_", "l1_", "rosbag2")  # tools and our own nodes, by how their names begin
_DISCOVERY = 3.0  # seconds
_PATIENCE = 2.0  # seconds for an answer


def link_to_manager(
    node: ManagedNode, driver: Driver, reaches_plant: Callable[[], bool]
) -> "ManagerLink | None":
    """None if there is nobody to ask, or no way to. Raises ConfigError."""
    names = locate(node.settings, node.resolve_topic_name(node.settings.command.topic))
    if names and find_spec("controller_manager_msgs"):
        return ManagerLink(
            node, driver, reaches_plant, node.resolve_service_name(names[0]), names[1]
        )
    if names and is_required(node.settings):
        raise ConfigError("ros2_control: the package controller_manager_msgs is not installed")
    return None


class _Service:
    """A client whose answers are fetched, so that no executor has to wait on it."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.asked_at: float | None = None  # while an answer is awaited
        self._first = self._last = 0  # the numbers of the requests whose answers count

    def ask(self, **fields: Any) -> None:
        self._last = self.client.handle.send_request(self.client.srv_type.Request(**fields))
        self.asked_at = time.monotonic()

    def forget(self) -> None:
        self._first, self.asked_at = self._last + 1, None

    def is_awaited(self, seconds: float) -> bool:
        """An answer can be lost, as when the request came before the manager had found us."""
        return self.asked_at is not None and time.monotonic() - self.asked_at < seconds

    def take(self) -> Any:
        newest = None
        while (taken := self.client.handle.take_response(self.client.srv_type.Response))[0]:
            if taken[0].request_id.sequence_number >= self._first:
                newest, self.asked_at = taken[1], None
        return newest

    def wait(self) -> Any:
        while (answer := self.take()) is None and self.is_awaited(_PATIENCE):
            time.sleep(_SWITCHING_PERIOD)
        self.forget()
        return answer


class ManagerLink:
    """Keeps a `ManagerWatch` informed, and does what it says. Only `give_back` waits."""

    def __init__(
        self,
        node: ManagedNode,
        driver: Driver,
        reaches_plant: Callable[[], bool],
        manager: str,
        forward: str,
    ) -> None:
        from controller_manager_msgs.srv import ListControllers, SwitchController

        self._node, self._driver, self._reaches_plant = node, driver, reaches_plant
        self._watch = ManagerWatch(manager, forward, [x.settings for x in node.loops.values()])
        self.other = OtherControllerTopic(node, driver, self._watch)
        # Clients would slow every wake-up of the node itself, so a hidden one holds them.
        self._asker = asker = rclpy.create_node(
            f"_{node.get_name()}_asking",
            namespace=node.get_namespace(),
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._list = _Service(asker.create_client(ListControllers, f"{manager}/list_controllers"))
        self._switch = _Service(
            asker.create_client(SwitchController, f"{manager}/switch_controller")
        )
        self._is_granted = self._is_heard = False
        self._first_wanted = math.inf
        self._is_stale = False  # the list is from before a switch
        driver.allows_takeover = self._allows_takeover
        node.every(_ASKING_PERIOD, self._poll)
        self._hurry = node.every(_SWITCHING_PERIOD, self._bridge_switch)
        self._hurry.cancel()

    def after_period(self) -> None:
        """Have the first command followed by the switch."""
        driver, watch = self._driver, self._watch
        if not watch.holds and self._is_granted and driver.has_sent and not driver.joints.faults:
            self._list.forget()
            self._is_stale = True
            if switch := watch.take_over():
                self._ask_for(switch)
                self._hurry.reset()

    def give_back(self) -> None:
        """The last command has left. Switch to the other controller, if there is one."""
        watch, held = self._watch, self._watch.holds
        watch.holds = self._is_granted = False
        if not (held and watch.other):
            return
        self._switch.wait()
        self._list.forget()
        self._list.ask()
        if listing := self._list.wait():
            self._hear(listing)
        if switch := watch.give_back():
            self._ask_for(switch)
        self._is_stale = True
        if (answer := self._switch.wait()) and answer.ok:
            self._node.event(f"Gave the joints back to {watch.other}.")
        elif not (listing and watch.other_is_active):
            text = f"{watch.manager} did not switch back to {watch.other}. The last command stands."
            self._node.event(text, ERROR)

    def miswiring(self) -> Iterator[str]:
        """What keeps commands from the joints, or would."""
        if not (self._driver.joints.in_shadow or self._is_stale):
            problem = self._watch.fault if self._watch.holds else self._obstacle()
            yield from filter(None, [problem])

    def _allows_takeover(self) -> bool:
        now = time.monotonic()
        self._first_wanted = min(self._first_wanted, now)
        # Measurements can arrive before the manager is discovered, or our commands by it.
        is_known = self._watch.interfaces or now > self._first_wanted + _DISCOVERY
        is_ready = is_known and (self._is_heard or not self._watch.other) and not self._is_stale
        self._is_granted = self._watch.holds or bool(is_ready and not self._obstacle())
        return self._is_granted

    def _obstacle(self) -> str:
        applied = self._driver.applied
        return self._watch.obstacle(bool(applied.feedback) or applied.has_heard_another)

    def _poll(self) -> None:
        if not (self._list.client.service_is_ready() and self._switch.client.service_is_ready()):
            self._watch.lose()
            self._judge()
        elif not self._switch.is_awaited(_PATIENCE):
            self._watch.find()
            if listing := self._list.take():
                self._hear(listing)
                self._judge()
            if not self._list.is_awaited(_PATIENCE / 4):
                self._list.ask()
        if self._watch.other and not self._watch.holds:
            self._is_heard = self._reaches_plant()
        self.other.follow()

    def _judge(self) -> None:
        driver, watch, self._is_stale = self._driver, self._watch, False
        if not (watch.holds and driver.joints.in_charge):
            return
        if fault := watch.fault:
            driver.joints.trip(fault)
            driver.settle_faults()
        if watch.must_yield([guard.machine.mode for guard in driver.joints.guards]):
            driver.give_up_charge()
            self.give_back()
            self._node.follow_machine()

    def _bridge_switch(self) -> None:
        """A trajectory controller leaves an effort of 0, and the forward controller drops all
        that came before its activation. So the command is repeated quickly meanwhile."""
        if self._driver.has_sent:
            self._driver.interject(self._driver.last_sent)
        self._switch.take()  # the next list tells how it went
        if not self._switch.is_awaited(_PATIENCE):
            self._hurry.cancel()

    def _ask_for(self, switch: Switch) -> None:
        self._switch.forget()
        self._switch.ask(
            activate_controllers=switch.activate,
            deactivate_controllers=switch.deactivate,
            strictness=self._switch.client.srv_type.Request.STRICT,
            activate_asap=True,
            timeout=Duration(seconds=_PATIENCE / 2).to_msg(),
        )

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
