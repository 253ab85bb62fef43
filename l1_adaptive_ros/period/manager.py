"""What a controller manager's list says of our commands, and which switches to ask of it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.modes import Mode

_ACTIVE, _INACTIVE = "active", "inactive"
_MISSING = "is missing"


class Listed(NamedTuple):
    """A controller's state, and the command interfaces that it needs, such as `elbow/effort`."""

    state: str
    interfaces: Sequence[str]


class Switch(NamedTuple):
    """The controllers to activate and to deactivate, all or none."""

    activate: list[str]
    deactivate: list[str]


def locate(settings: Settings, command_topic: str) -> tuple[str, str] | None:
    """The manager and the forward controller, by the full name of the command topic. None if
    there is nobody to ask. Raises ConfigError."""
    wanted, (rest, _, last) = settings.ros2_control, command_topic.rpartition("/")
    namespace, _, forward = rest.rpartition("/")
    fits = forward and last == "commands" and settings.command.type.endswith("Float64MultiArray")
    if fits and wanted.manager != "none" and not settings.lockstep:
        is_auto = wanted.manager == "auto"
        return (f"{namespace}/controller_manager" if is_auto else wanted.manager), forward
    if is_required(settings) and not settings.lockstep:
        raise ConfigError(
            "ros2_control: this needs a manager, and a command.topic that is a forward "
            "controller's NAME/commands, of type Float64MultiArray"
        )
    return None


def is_required(settings: Settings) -> bool:
    """Whether the file counts on a manager."""
    wanted = settings.ros2_control
    return bool(wanted.other_controller) or wanted.manager not in ("auto", "none")


class ManagerWatch:
    """Give it each list of controllers with `hear`. `loops` has each joint's settings."""

    def __init__(self, manager: str, forward: str, loops: Sequence[Settings]) -> None:
        self.manager, self.forward = manager, forward
        self.other = loops[0].ros2_control.other_controller
        self.holds = False  # since `take_over`
        self._loops = loops
        self._is_expected = is_required(loops[0])
        self._listed: Mapping[str, Listed] | None = None
        self._unanswered = _MISSING

    def find(self) -> None:
        """The manager's services are there. It is expected from now on."""
        if self._unanswered == _MISSING:
            self._is_expected, self._unanswered = True, "has not answered"

    def lose(self) -> None:
        """Its services are not there."""
        self._listed, self._unanswered = None, _MISSING

    def hear(self, listed: Mapping[str, Listed], is_heard: bool = False) -> None:
        """Take its list, but none that was asked for before a switch. `is_heard`: some other
        node takes the commands, so that they may be no concern of this manager's."""
        self._listed = listed
        if is_heard and self.forward not in listed and not is_required(self._loops[0]):
            self._listed, self._is_expected = None, False

    @property
    def other_is_active(self) -> bool:
        """Whether the other controller has the joints."""
        return self._state(self.other) == _ACTIVE

    @property
    def interfaces(self) -> list[str]:
        """The command interface of each loop. Empty while that is not known."""
        if self._listed is None or self._miswiring(self._listed):
            return []
        return [self._listed[self.forward].interfaces[x.command.index] for x in self._loops]

    @property
    def shared_interfaces(self) -> list[str]:
        """The same, if the other controller commands them all. Otherwise its commands are of
        another kind than ours, and this is empty."""
        other = (self._listed or {}).get(self.other)
        return self.interfaces if other and {*self.interfaces} <= {*other.interfaces} else []

    def obstacle(self, knows_command: bool = True) -> str:
        """Why the node must not take over now. `knows_command`: it hears what the other sends."""
        if self._listed is None or self._miswiring(self._listed):
            return self.fault
        if self.other:
            return self._obstacle_to_switch(self._listed, knows_command)
        # An armed node must follow a switch at once, before the list can show it.
        return "" if self._loops[0].armed else self.fault

    @property
    def fault(self) -> str:
        """Why commands do not reach the joints, going by the latest list."""
        if self._listed is None:
            return f"the controller manager {self.manager} {self._unanswered}" * self._is_expected
        if problem := self._miswiring(self._listed):
            return problem
        if (state := self._state(self.forward)) == _ACTIVE:
            return ""
        rival = f", and {self.other} has the joints" * self.other_is_active
        return f"the forward controller {self.forward} is {state}{rival}"

    def take_over(self) -> Switch | None:
        """The first command has been sent. Returns the switch that lets it through."""
        self.holds = True
        if not self.other or self._state(self.forward) == _ACTIVE:
            return None
        return Switch([self.forward], [self.other] * self.other_is_active)

    def must_yield(self, modes: Sequence[Mode]) -> bool:
        """Whether to let go unasked: the other controller has the joints, or would hold one that
        a fault has left on a constant command."""
        pairs = zip(modes, self._loops, strict=True)
        adrift = any(mode is Mode.FAULT and x.command.safe_mode == "hold" for mode, x in pairs)
        return self.other_is_active or (adrift and self._state(self.other) == _INACTIVE)

    def give_back(self) -> Switch | None:
        """The last command has been sent. Returns the switch to the other controller."""
        if not (self.other and self._listed) or self.other_is_active:
            return None
        return Switch([self.other], [self.forward] * (self._state(self.forward) == _ACTIVE))

    def _state(self, name: str) -> str:
        return self._listed[name].state if self._listed and name in self._listed else "not loaded"

    def _miswiring(self, listed: Mapping[str, Listed]) -> str:
        forward = f"the forward controller {self.forward}"
        if (state := self._state(self.forward)) not in (_ACTIVE, _INACTIVE):
            return f"{forward} is {state}"
        joints, length = _joints(listed[self.forward]), self._loops[0].command.length
        takes = f"{forward} takes [{', '.join(joints)}]"
        if len(joints) != length:
            return f"{takes}, but the command has a length of {length}: see joints, command.length"
        for loop in self._loops:
            joint, place = loop.measurement.joint, loop.command.index
            if joint in joints and joints[place] != joint:  # another name may be a motor's
                return f"{takes}, but the command has {joint} at index {place}"
        return ""

    def _obstacle_to_switch(self, listed: Mapping[str, Listed], knows_command: bool) -> str:
        if (state := self._state(self.other)) not in (_ACTIVE, _INACTIVE):
            return f"ros2_control.other_controller, {self.other}, is {state}"
        if state == _INACTIVE:
            return ""
        ours = {interface.rpartition("/")[0] for interface in self.interfaces}
        if dropped := [joint for joint in _joints(listed[self.other]) if joint not in ours]:
            return f"{self.other} also holds {', '.join(dropped)}, which nothing would hold"
        if not knows_command:
            return (
                f"no command of {self.other} is heard on its controller_state: set feedback.topic"
            )
        return ""


def _joints(controller: Listed) -> list[str]:
    return [interface.rpartition("/")[0] for interface in controller.interfaces]
