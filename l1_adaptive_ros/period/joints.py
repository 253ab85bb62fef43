"""The guards of all the joints: they take charge, fault and let go together."""

from collections.abc import Mapping, Sequence

from l1_adaptive_ros.safety.guard import Guard
from l1_adaptive_ros.safety.modes import Mode

Commands = Sequence[float | None]  # one for each joint. None: nothing new for that joint
_RESTING = (Mode.FAULT, Mode.STOPPED, Mode.DISABLED)


def of_joint(joint: str, text: str) -> str:
    """A text under the name of its joint, unless it has one. A single loop's joint is ""."""
    return f"joint {joint}: {text}" if joint and not text.startswith("joint ") else text


class JointGroup:
    """Every sequence goes in the order of `names`."""

    def __init__(self, guards: Mapping[str, Guard], stop_together: bool) -> None:
        self.names = tuple(guards)
        self.guards = list(guards.values())
        self._machines = [guard.machine for guard in self.guards]
        self._stop_together = stop_together and len(guards) > 1

    @property
    def active(self) -> bool:
        """Whether the joints are activated, in shadow mode too."""
        return self._machines[0].active

    @property
    def in_charge(self) -> bool:
        """Whether commands may be sent."""
        return self._machines[0].in_charge

    @property
    def is_armed(self) -> bool:
        """Whether the joints wait for another controller to stop."""
        return self._machines[0].mode is Mode.ARMED

    @property
    def in_shadow(self) -> bool:
        """Whether the joints only learn from another controller."""
        return self._machines[0].mode is Mode.SHADOW

    @property
    def faults(self) -> list[str]:
        """The latched faults, each under the name of the joint that had it."""
        named = zip(self.names, self._machines, strict=True)
        return list(dict.fromkeys(of_joint(name, x.fault) for name, x in named if x.fault))

    def activate(self, armed: bool = False) -> None:
        """Activate all the joints, or none. Raises ConfigError."""
        try:
            self._activate(armed)
        except Exception:
            self.let_go()
            raise

    def _activate(self, armed: bool) -> None:
        for guard in self.guards:
            guard.activate(armed)

    def release(self) -> None:
        """No other controller is in charge any longer."""
        for machine in self._machines:
            machine.release()

    def let_go(self) -> None:
        """Become inactive with no safe command."""
        for guard in self.guards:
            guard.let_go()

    def trip(self, reason: str) -> None:
        """Latch a fault on every joint."""
        for guard in self.guards:
            guard.trip(reason)

    def reset(self) -> str:
        """Clear the faults, or return why not."""
        for guard in self.guards:
            guard.reset()
        return ""

    def spread_faults(self) -> bool:
        """Under `stop_together`, halt the rest for one joint's fault. True if any was sound."""
        if not self._stop_together:
            return False
        sound = [place for place, machine in enumerate(self._machines) if not machine.fault]
        if not 0 < len(sound) < len(self._machines):
            return False
        reason = self.faults[0]
        for place in sound:
            self.guards[place].halt(reason)
        return True

    def safe_commands(self) -> list[float | None]:
        """Each joint's safe command."""
        return [guard.stop() for guard in self.guards]

    def constants(self) -> list[float | None]:
        """The safe command of each joint that rests on it, and None for the others."""
        return [guard.stop() if guard.machine.mode in _RESTING else None for guard in self.guards]

    def complete(self, commands: Commands) -> list[float | None]:
        """What may be sent: the constants where they are due, and for None the last command."""
        self.spread_faults()
        whole = []
        for guard, safe, command in zip(self.guards, self.constants(), commands, strict=True):
            standing = guard.commands.sent if command is None else command
            whole.append(standing if safe is None else safe)
        return whole
