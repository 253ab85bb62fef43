"""Stops: when the plan brakes, and what lets the joint move again.

Only a new command does, and not the old one that its sender keeps repeating. A reference is new if
it differs from the one before, or if it follows a pause.
"""

import math

from l1_adaptive_ros.safety.modes import Mode, ModeMachine
from l1_adaptive_ros.safety.reference import Reference

_PAUSE = 3.0  # of the sender's interval
_LEAST_PAUSE = 2.0  # seconds, on a topic: `ros2 topic pub` repeats once a second


class Stop:
    """Stands between the user's references and the `source` of the course."""

    def __init__(self, machine: ModeMachine, source: Reference, real_time: bool) -> None:
        self.requested = False
        self.braked = False  # the course is the end of a stop
        self._machine, self._source = machine, source
        self._enabled = True
        self._suspended = False  # braked for a frozen reading, with `_goal` still to be reached
        self._goal: float | None = None
        self._least_pause = _LEAST_PAUSE / source.sample_period if real_time else 1.0
        self._last = math.nan
        self._age = 0.0  # samples since it came
        self._interval = 0.0  # samples between the last two that were equal

    def request(self) -> None:
        """Stop, with no fault."""
        self.requested = True
        self._machine.set_stopped(not self._machine.can_hold)

    def resume(self) -> None:
        """A new command has come, or an activation. Drives that are off keep the joint stopped."""
        self.requested = self.braked = self._suspended = False
        self._machine.set_stopped(False)
        if not self._enabled:
            self.request()

    def enable(self, enabled: bool) -> None:
        """Say whether the drives are on. That they are on again takes effect at `end_period`."""
        self._enabled = enabled
        if not enabled:
            self._machine.set_enabled(False)
            self.request()

    def end_period(self) -> None:
        """A command has been given, so a takeover can start from one that is known to act."""
        self._machine.set_enabled(self._enabled)

    def restart(self) -> None:
        """At a takeover."""
        self.braked = self._suspended = False

    def wait(self, samples: float) -> None:
        """Let samples pass. No timeout may set a stopped joint moving."""
        self._age += samples
        self._source.wait(samples, ageing=not (self.braked or self.requested or self._suspended))

    def admits(self, reference: float) -> bool:
        """Note a valid reference, and say whether it is to be followed now."""
        repeated, machine = reference == self._last, self._machine
        paused = self._age > max(_PAUSE * self._interval, self._least_pause)
        self._interval = self._age if repeated else 0.0
        self._last, self._age = reference, 0.0
        if not machine.enabled or machine.mode is Mode.HOLDING:
            return False
        if self.requested and repeated and not paused:
            return False
        if self._suspended and machine.closed_loop:
            self._goal = reference
            return False
        self.resume()
        return True

    def steer(self, output: float, frozen: bool) -> bool:
        """Each period in closed loop, before the course advances. True as a stop begins.

        While a reading stays `frozen`, a move to a setpoint waits near where it was last seen.
        A trajectory goes on, with the other joints.
        """
        source = self._source
        if self.braked:
            return False
        if self.requested or self._machine.fault:
            self.braked, self._suspended = True, False
            source.brake(output)
        elif frozen and not (self._suspended or source.playback):
            self._suspended, self._goal = True, source.value
            source.brake(output)
        elif self._suspended and not frozen:
            self._suspended = False
            if self._goal is not None:
                source.set(self._goal)
        return self.braked
