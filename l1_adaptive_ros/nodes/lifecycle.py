"""The ROS lifecycle, as a face of the mode machine."""

from typing import Any

from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.base import ERROR, BaseNode


class ManagedNode(LifecycleNodeMixin, BaseNode):
    """Keeps no state of its own: a transition is an event for the machine, which `active` reads."""

    def __init__(self, name: str) -> None:
        BaseNode.__init__(self, name)
        LifecycleNodeMixin.__init__(self)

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
