"""The ROS lifecycle, as a face of the mode machine."""

from typing import Any

from lifecycle_msgs.msg import Transition
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.period.diagnosis import ERROR, WARN


class ManagedNode(LifecycleNodeMixin, BaseNode):
    """Keeps no state of its own: a transition is an event for the machine, which `active` reads."""

    def __init__(self, name: str) -> None:
        BaseNode.__init__(self, name)
        LifecycleNodeMixin.__init__(self)
        # rclpy raises out of the executor at an id that is not valid now, and offers no hook.
        self._change_state = self._service_change_state.callback
        self._service_change_state.callback = self._on_request

    @property
    def active(self) -> bool:
        """Whether the mode machine is activated."""
        raise NotImplementedError

    def take_charge(self) -> None:
        """Activate the mode machine. Raises ConfigError if that is not allowed."""
        raise NotImplementedError

    def give_up_charge(self) -> None:
        """Send the safe command if one is due, and deactivate the mode machine."""
        raise NotImplementedError

    def follow_machine(self) -> None:
        """Make the lifecycle agree with a mode machine that has moved by itself."""
        state = self._state_machine.current_state[1]
        if self.active and state == "inactive":
            self.trigger_activate()
        elif not self.active and state == "active":
            self.trigger_deactivate()

    def _on_request(self, request: Any, response: Any) -> Any:
        """Answer every request. A label wins over an id, as it does in rclpy."""
        label, number = request.transition.label, request.transition.id
        offered = self._state_machine.available_transitions
        if any(label == entry[1] if label else number == entry[0] for entry in offered):
            return self._change_state(request, response)
        state = self._state_machine.current_state[1]
        configure = label == "configure" if label else number == Transition.TRANSITION_CONFIGURE
        # The node configures itself, and a manager that asks again must find nothing amiss.
        response.success = configure and state == "inactive"
        if not response.success:
            self.event(f"Refused the transition {label or number}: the node is {state}.", WARN)
        return response

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        """Take over, unless the configuration forbids it."""
        try:
            if not self.active:
                self.take_charge()
        except ConfigError as error:
            self.event(f"Activation refused: {error}", ERROR)
            return TransitionCallbackReturn.FAILURE
        self.event("Activated.")
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Send the safe command and let go."""
        self.give_up_charge()
        if state.label == "active":
            self.event("Deactivated.")
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate
