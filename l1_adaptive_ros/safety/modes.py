"""The mode machine: who is in charge of the plant, and what may be sent to it."""

from enum import Enum


class Mode(Enum):
    """Only the last three are in charge of the plant, and only they send anything."""

    INACTIVE = "inactive"
    SHADOW = "shadow"
    ARMED = "armed"
    TAKING_OVER = "taking over"
    DRIVING = "driving"
    FAULT = "fault"


_IN_CHARGE = (Mode.TAKING_OVER, Mode.DRIVING, Mode.FAULT)


class ModeMachine:
    """Each method is one event. An event that means nothing in the present mode is ignored.

    `active` is the lifecycle's state, which shadow mode has too. `fault` stays latched through
    every mode until `reset`, so that whoever takes charge meanwhile goes straight to `FAULT`.
    """

    def __init__(self, shadow: bool = False) -> None:
        self.mode = Mode.SHADOW if shadow else Mode.INACTIVE
        self.active = False
        self.in_charge = False
        self.fault = ""

    def set_shadow(self, shadow: bool) -> None:
        """Switch between `INACTIVE` and `SHADOW`, while not active."""
        if not self.active:
            self._enter(Mode.SHADOW if shadow else Mode.INACTIVE)

    def activate(self, armed: bool = False) -> None:
        """Take charge or, if `armed`, wait for `release`. Shadow mode stays as it is."""
        self.active = True
        if self.mode is Mode.INACTIVE:
            self._enter(Mode.ARMED)
            if not armed:
                self.release()

    def release(self) -> None:
        """No other controller is in charge any longer."""
        if self.mode is Mode.ARMED:
            self._enter(Mode.FAULT if self.fault else Mode.TAKING_OVER)

    def drive(self) -> None:
        """The takeover is complete."""
        if self.mode is Mode.TAKING_OVER:
            self._enter(Mode.DRIVING)

    def pause(self) -> None:
        """Stop driving, with no fault. Another takeover must follow."""
        if self.mode is Mode.DRIVING:
            self._enter(Mode.TAKING_OVER)

    def trip(self, reason: str) -> None:
        """Latch a fault. The first reason stays."""
        self.fault = self.fault or reason
        if self.in_charge:
            self._enter(Mode.FAULT)

    def reset(self) -> None:
        """Clear the fault."""
        self.fault = ""
        if self.mode is Mode.FAULT:
            self._enter(Mode.TAKING_OVER)

    def deactivate(self) -> None:
        """Let go of the plant."""
        self.active = False
        if self.mode is not Mode.SHADOW:
            self._enter(Mode.INACTIVE)

    def _enter(self, mode: Mode) -> None:
        self.mode = mode
        self.in_charge = mode in _IN_CHARGE
