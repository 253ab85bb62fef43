"""The mode machine: who is in charge of the plant, and what may be sent to it."""

from enum import Enum


class Mode(Enum):
    """The first three are not in charge of the plant, and send nothing."""

    INACTIVE = "inactive"
    SHADOW = "shadow"
    ARMED = "armed"
    TAKING_OVER = "taking over"
    DRIVING = "driving"
    HOLDING = "holding"  # in closed loop, after a fault
    STOPPED = "stopped"  # on the safe value, with no fault
    DISABLED = "disabled"  # the drives are off
    FAULT = "fault"


_NOT_IN_CHARGE = (Mode.INACTIVE, Mode.SHADOW, Mode.ARMED)
_CLOSED_LOOP = (Mode.DRIVING, Mode.HOLDING)


class ModeMachine:
    """Each method is one event. An event that means nothing in the present mode is ignored.

    `active` is the lifecycle's state, which shadow mode has too. `fault` stays latched through
    every mode until `reset`, so that whoever takes charge meanwhile goes straight to `FAULT`.
    `can_hold` is set by an owner that can hold the plant in closed loop after a fault.
    """

    def __init__(self, shadow: bool = False) -> None:
        self.mode = Mode.SHADOW if shadow else Mode.INACTIVE
        self.active = self.in_charge = self.closed_loop = self.can_hold = False
        self.enabled = True
        self.fault = ""
        self._stopped = False
        self._proven = False  # the loop has been closed since the activation
        self._trusted = True  # no fault so far casts doubt on the sensor, the drive or the law

    @property
    def may_close_loop(self) -> bool:
        """Whether `drive` would close the loop."""
        if self.mode is Mode.FAULT:
            return self.can_hold and self._proven and self._trusted
        return self.mode is Mode.TAKING_OVER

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
            self._open_loop()

    def drive(self) -> None:
        """The takeover is complete."""
        if self.may_close_loop:
            self._proven = True
            self._enter(Mode.HOLDING if self.fault else Mode.DRIVING)

    def pause(self) -> None:
        """Open the loop, with no new fault. Another takeover must follow."""
        if self.closed_loop:
            self._open_loop()

    def set_stopped(self, stopped: bool) -> None:
        """Rest on the safe value, or end that rest."""
        if stopped != self._stopped:
            self._stopped = stopped
            if self.in_charge:
                self._open_loop()

    def set_enabled(self, enabled: bool) -> None:
        """Say whether the drives are on."""
        if enabled != self.enabled:
            self.enabled = enabled
            if self.in_charge:
                self._open_loop()

    def trip(self, reason: str, trusted: bool = False) -> None:
        """Latch a fault. The first reason stays. A `trusted` one leaves a closed loop closed."""
        self.fault = self.fault or reason
        self._trusted = self._trusted and trusted
        if self.closed_loop and self.can_hold and self._trusted:
            self._enter(Mode.HOLDING)
        elif self.in_charge:
            self._open_loop()

    def reset(self) -> None:
        """Clear the fault."""
        self.fault, self._trusted = "", True
        if self.mode is Mode.HOLDING:
            self._enter(Mode.DRIVING)
        elif self.mode is Mode.FAULT:
            self._open_loop()

    def deactivate(self) -> None:
        """Let go of the plant."""
        self.active = self._stopped = self._proven = False
        if self.mode is not Mode.SHADOW:
            self._enter(Mode.INACTIVE)

    def _open_loop(self) -> None:
        if not self.enabled:
            self._enter(Mode.DISABLED)
        elif self.fault:
            self._enter(Mode.FAULT)
        else:
            self._enter(Mode.STOPPED if self._stopped else Mode.TAKING_OVER)

    def _enter(self, mode: Mode) -> None:
        self.mode = mode
        self.in_charge = mode not in _NOT_IN_CHARGE
        self.closed_loop = mode in _CLOSED_LOOP
