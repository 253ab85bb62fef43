"""A two-degree-of-freedom PID and pyadrc, each made from a point of the unit cube."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.physical.trial import Step


class Scale(NamedTuple):
    """What a rival is told of its plant."""

    period: float
    commands: tuple[float, float]
    hold: float
    gain: float  # the command's range over a usual setpoint move, with the sign of the plant's gain


def _between(low: float, high: float, share: float) -> float:
    return float(low * (high / low) ** share)


class Pid:
    """A PID with both setpoint weights and a filtered derivative. Times are in samples.

    Against wind-up it has back-calculation, and may also stop integrating at a limit.
    """

    DIMENSIONS = 8

    def __init__(self, scale: Scale, point: Sequence[float]) -> None:
        self.gain = scale.gain * _between(0.03, 100.0, point[0])
        self.integral_time = _between(1.0, 1000.0, point[1])
        self.derivative_time = _between(0.1, 50.0, point[2]) - 0.1
        self.filter_time = _between(0.2, 30.0, point[3]) - 0.2
        self.weight = 1.5 * point[4]
        self.derivative_weight = 1.5 * point[5]
        self.tracking = _between(0.002, 1.0, point[6]) - 0.002
        self.clamps = point[7] > 0.5
        self._low, self._high = scale.commands
        self._integral, self._slope = scale.hold, 0.0
        self._origin: float | None = None
        self._last = 0.0

    def __call__(self, output: float, reference: float, forward: float = 0.0) -> float:
        if self._origin is None:
            self._origin = output
        output, reference = output - self._origin, reference - self._origin
        watched = self.derivative_weight * reference - output
        self._slope += (watched - self._last - self._slope) / (1 + self.filter_time)
        self._last = watched
        push = self.gain * (reference - output) / self.integral_time
        quick = self.weight * reference - output + self.derivative_time * self._slope
        wanted = self.gain * quick + self._integral + push + forward
        command = min(max(wanted, self._low), self._high)
        if not (self.clamps and push * (wanted - command) > 0):
            self._integral += push
        self._integral += self.tracking * (command - wanted)
        return command


class Adrc:
    """pyadrc's linear ADRC of either order, around the starting output and the holding command."""

    DIMENSIONS = 4

    def __init__(self, scale: Scale, point: Sequence[float]) -> None:
        from pyadrc import StateSpace

        order = 1 + (point[3] > 0.5)
        bandwidth = _between(0.01, 2.0, point[1]) / scale.period
        gain = bandwidth**order / (scale.gain * _between(0.02, 50.0, point[0]))
        limits = tuple(limit - scale.hold for limit in scale.commands)
        observer = _between(0.1, 30.0, point[2])
        self._law = StateSpace(order, scale.period, gain, bandwidth, observer, m_lim=limits)
        self._hold, self._command, self._origin = scale.hold, 0.0, math.nan

    def __call__(self, output: float, reference: float) -> float:
        if math.isnan(self._origin):
            self._origin = output
        self._command = self._law(output - self._origin, self._command, reference - self._origin)
        return float(self._hold + self._command)


RIVALS = {"pid": Pid, "adrc": Adrc}


def make(kind: str, scale: Scale, point: Sequence[float]) -> Step:
    """A fresh rival."""
    return RIVALS[kind](scale, point)
