"""Which measurements start a period: by their times, or all of them in lockstep."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.period.diagnosis import ERROR, OK, WARN, Diagnosis
from l1_adaptive_ros.period.port import Clock
from l1_adaptive_ros.safety.guard import Guard, is_usable
from l1_adaptive_ros.safety.timing import Sampler, Tick

_LONGEST_POLL = 0.05
_OVERDUE = 1.5  # periods


class Reading(NamedTuple):
    """The measurements that start a period. An output is NaN if the message lacks it."""

    outputs: list[float]
    tick: Tick
    time: float


class SampleTrigger:
    """In lockstep: each measurement waits in `due` for its turn, and nothing times out."""

    poll_period = _LONGEST_POLL

    def __init__(self, settings: Settings) -> None:
        self.due: deque[Reading] = deque()
        self._sampler = Sampler(settings.sample_period)

    def hear(self, outputs: list[float], stamp: float | None) -> None:
        """Take a measurement of every joint."""
        self.due.append(Reading(outputs, Tick(0, True), 0.0))

    def watch(self) -> bool:
        """Trip the joints whose measurements have stopped. True while one is overdue."""
        return False

    @property
    def ready(self) -> bool:
        """Whether periods and timeouts can be told, which a takeover needs."""
        return True

    def is_late(self) -> bool:
        """Whether a command sent now misses too much of its period to be learned from."""
        return False

    def diagnose(self) -> Diagnosis:
        """The health of the measurements."""
        sampler = self._sampler
        values = {
            "missing_samples": sampler.missing,
            "discarded_measurements": sampler.discarded,
            "clock_jumps": sampler.jumps,
            "late_commands": sampler.late,
            "measurement_rate": f"{1 / sampler.interval:.4g}",
        }
        return Diagnosis(OK, "", values)


class TimedTrigger(SampleTrigger):
    """In real time: one measurement a period is due as it comes, and silence is a fault."""

    def __init__(self, settings: Settings, guards: Sequence[Guard], clock: Clock) -> None:
        super().__init__(settings)
        self.poll_period = min(1.25 * settings.sample_period, _LONGEST_POLL)
        self._settings, self._guards, self._clock = settings, guards, clock
        self._ticked_at = math.inf

    def hear(self, outputs: list[float], stamp: float | None) -> None:
        """Screen every measurement, also those that start no period."""
        now, tick = self._clock.now(), None
        if usable := [output for output in outputs if is_usable(output)]:
            stamp = stamp if self._settings.measurement.use_stamp else None
            tick = self._sampler.accept(sum(usable), now, stamp)
        for guard, output in zip(self._guards, outputs, strict=True):
            if tick is None:
                guard.admit(output)
            elif is_usable(output):
                guard.admit(output)
                guard.feed(now)
            else:
                guard.watch(now)  # the others' measurements keep the poll away
        if tick is not None:
            self._ticked_at = now
            self._clock.forgive()
            self.due.append(Reading(outputs, tick, now))

    def watch(self) -> bool:
        """Trip the joints whose measurements have stopped. True while one is overdue."""
        now = self._clock.now()
        for guard in self._guards:
            guard.watch(now)
        return now - self._ticked_at > _OVERDUE * self._settings.sample_period

    @property
    def ready(self) -> bool:
        """Whether the clock runs and, on hardware, the sensor is fast enough."""
        return self._clock.started and not (self._settings.hardware and self._sampler.too_slow)

    def is_late(self) -> bool:
        """Whether a command sent now misses too much of its period to be learned from."""
        return self._sampler.is_late(self._clock.now())

    def diagnose(self) -> Diagnosis:
        """Add what is wrong with the clock or the sensor's rate."""
        sampler, values, now = self._sampler, super().diagnose().values, self._clock.now()
        if self._clock.stands_still:
            return Diagnosis(WARN, "use_sim_time is set, but /clock stands still", values)
        if sampler.mismatch:
            return Diagnosis(ERROR if sampler.too_slow else WARN, sampler.mismatch, values)
        silence = max(guard.silence(now) for guard in self._guards)
        if not (sampler.started and silence <= self._settings.measurement_timeout):
            return Diagnosis(WARN, "waiting for a usable measurement", values)
        return Diagnosis(OK, "", values)
