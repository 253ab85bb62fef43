"""Turn a stream of timed measurements into one sample per period."""

import math
from collections import deque
from typing import NamedTuple

_RATE_TOLERANCE = 0.1
_GRID_GAIN = 0.25
_LATE = 0.6  # periods from a measurement to its command, after which no row may hold the command
_LATE_TICKS_BEFORE_REBASE = 20


class Tick(NamedTuple):
    """A measurement that starts a period."""

    missing: float  # periods without a sample just before it; infinite after a clock jump
    on_time: bool  # False: good enough to control on, but not to learn from


_REGULAR = Tick(0, True)
_RESTART = Tick(math.inf, True)


class Sampler:
    """Decimates a fast sensor, passes all of one near the period, and spots gaps and jumps.

    A grid of due times follows the sensor's phase, so jitter does not look like loss.
    """

    def __init__(self, period: float) -> None:
        self.missing = self.discarded = self.jumps = self.late = 0
        self.interval = period  # between the sensor's messages
        self._period = period
        self._intervals: deque[float] = deque(maxlen=64)
        self._seen = 0
        self._newest: float | None = None
        self._older: float | None = None
        self._value = math.nan
        self._due = self._slot = self._taken = 0.0  # on the grid: next, latest; and as it came
        self._least_lag = math.inf
        self._late_ticks = 0

    @property
    def started(self) -> bool:
        """Whether any message has come."""
        return self._newest is not None

    @property
    def decimating(self) -> bool:
        """Whether the sensor is clearly faster than the period."""
        return self.interval < (0.7 if self._seen >= 8 else 0.55) * self._period

    @property
    def too_slow(self) -> bool:
        """Whether the sensor is so slow that every sample looks like a gap."""
        return self._seen > 0 and self.interval > 1.5 * self._period

    @property
    def mismatch(self) -> str:
        """What is wrong with the sensor's rate. Empty if nothing is."""
        ratio = self._period / self.interval
        # A fast sensor need not divide the period, once its messages are close enough together.
        if self._seen < 16 or ratio > 5 or abs(ratio / max(round(ratio), 1) - 1) <= _RATE_TOLERANCE:
            return ""
        return (
            f"the measurement rate, {1 / self.interval:.3g} Hz, does not match "
            f"sample_period, {self._period:g} s"
        )

    def accept(self, value: float, arrival: float, stamp: float | None = None) -> Tick | None:
        """Judge a message by its stamp or, lacking one, its arrival. None: pass it over."""
        time, newest = arrival if stamp is None else stamp, self._newest
        if newest is None:
            return self._restart(time, arrival, value)
        if time <= newest:
            # One old message is a straggler. Two, moving forwards, show that the clock jumped.
            jumped = self._older is not None and self._older < time < newest
            self._older = time
            if jumped:
                self.jumps += 1
                return self._restart(time, arrival, value)
            self.discarded += 1
            return None
        interval = time - newest
        if stamp is None and value == self._value and interval < 0.1 * self.interval:
            self.discarded += 1
            return None
        self._newest, self._older, self._value = time, None, value
        self._measure_rate(interval)
        tick = self._place(time, stamp is not None)
        if tick is not None:
            self._taken = time
            # The least lag creeps up, to follow a sensor whose clock drifts.
            self._least_lag = min(arrival - time, self._least_lag + 0.01 * self._period)
            if tick.missing > 100:  # the clock may have jumped forwards
                self._least_lag = arrival - time
            self.missing += int(min(tick.missing, 100))
        return tick

    def is_late(self, now: float) -> bool:
        """Whether a command sent now misses too much of the latest sample's period."""
        if now - min(self._taken, self._slot) - self._least_lag <= _LATE * self._period:
            self._late_ticks = 0
            return False
        self.late += 1
        self._late_ticks += 1
        if self._late_ticks % _LATE_TICKS_BEFORE_REBASE == 0:  # a lasting change of latency
            self._least_lag = math.inf
        return True

    def _restart(self, time: float, arrival: float, value: float) -> Tick:
        self._newest, self._older, self._value = time, None, value
        self._slot = self._taken = time
        self._due = time + self._period
        self._least_lag = arrival - time
        return _RESTART

    def _measure_rate(self, interval: float) -> None:
        self._intervals.append(interval)
        self._seen += 1
        if self._seen <= 16 or self._seen % 16 == 0:
            unbroken = [x for x in self._intervals if x < 1.75 * self._period]
            if 2 * len(unbroken) >= len(self._intervals):
                self.interval = sum(unbroken) / len(unbroken)
            else:
                self.interval = sorted(self._intervals)[len(self._intervals) // 2]

    def _place(self, time: float, stamped: bool) -> Tick | None:
        period, offset = self._period, time - self._due
        if self.decimating:
            if offset < -self.interval / 2:
                return None
            missing = max(round(offset / period), 0)
            offset -= missing * period
            on_time = abs(offset) <= max(0.55 * self.interval, (0.05 if stamped else 0.15) * period)
        else:
            if self._seen >= 16 and not self.too_slow:
                period = self.interval
            steps = (time - self._taken) / period
            # The grid and the last sample must agree. If they do not, the count is in doubt.
            missing = max(min(round(offset / period), math.floor(steps - 0.25)), 0)
            offset -= missing * period
            on_time = abs(offset) < 0.5 * period and abs(steps - missing - 1) < 0.75
        if on_time or self.decimating:
            self._due += (missing + 1) * period + _GRID_GAIN * offset * on_time
        else:
            self._due = time + period
        self._slot = self._due - period
        return _REGULAR if on_time and not missing else Tick(missing, on_time)
