"""From the reference that the user gives to the target that the law is given."""

import math

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.safety.wrap import nearest_turn_within

_SMOOTHING = 0.25


def timeout_value(settings: Settings) -> float | None:
    """The reference after a timeout. None: the output at that moment."""
    value = settings.reference.timeout_value
    is_position = settings.command.safe_mode == "hold" or settings.measurement.wrap
    return 0.0 if value is None and not is_position else value


def is_within_limits(reference: float, settings: Settings) -> bool:
    """Whether the output limits allow this reference, or with an angle some turn of it."""
    low, high = limits = settings.limits.output_range
    turn = nearest_turn_within(reference, reference, settings.measurement.wrap, limits)
    return low <= turn <= high


def check_timeout_value(settings: Settings) -> None:
    """Raises ConfigError if a timeout would send the plant past an output limit."""
    value = timeout_value(settings)
    if settings.reference.timeout and value is not None and not is_within_limits(value, settings):
        raise ConfigError(
            f"reference.timeout_value, {value:g}, is outside limits.output_min to limits.output_max"
        )


class Reference:
    """Signals are in the plant's units. Time is counted in samples."""

    def __init__(self, settings: Settings) -> None:
        check_timeout_value(settings)
        self.value: float | None = None  # the user's, or after a timeout its stand-in
        self.target = settings.operating_point.output
        self.refused = 0
        self.timed_out = False
        self.is_met = True  # the target is what the user last asked for
        self._overruled = False
        self._age = 0.0
        self._recent_output = 0.0
        self._period = settings.measurement.wrap
        timeout = settings.reference.timeout or math.inf
        self._lifetime = timeout / settings.sample_period * (1 + 1e-9)
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Follow new limits, and drop a reference that is outside them."""
        self._settings = settings
        self._limits = settings.limits.output_range
        self._step = (settings.limits.reference_rate or math.inf) * settings.sample_period
        if self.value is not None and not is_within_limits(self.value, settings):
            self.value = None

    def set(self, value: float) -> bool:
        """Take the user's reference, unless it is not finite or is past the output limits."""
        low, high = self._limits
        usable = is_usable(value)
        if usable and (low <= value <= high or is_within_limits(value, self._settings)):
            self.value, self._age = value, 0.0
            self.timed_out = self._overruled = False
            return True
        self.refused += 1
        self._overruled = self._overruled or usable
        return False

    def forget(self) -> None:
        """Have no reference until the next one comes, or the timeout."""
        self.value, self._age = None, 0.0
        self.timed_out = self._overruled = False

    def wait(self, samples: float) -> None:
        """Let samples pass."""
        self._age += samples

    def start(self, output: float) -> None:
        """Begin from the present output, at a takeover."""
        self.target = self._recent_output = output
        if self.timed_out:
            self._time_out(output)

    def advance(self, output: float) -> float:
        """Move `target` for this period. Returns the size of its move."""
        if self._age > self._lifetime and not self.timed_out:
            self._time_out(output)
        before = self.target
        goal = before if self.value is None else self.value
        if self._period:
            goal = nearest_turn_within(goal, before, self._period, self._limits)
        gap = goal - before
        arrived = abs(gap) <= self._step
        self.target = goal if arrived else before + math.copysign(self._step, gap)
        self.is_met = arrived and not self._overruled
        if self._period:
            self._take_short_way(output)
        return abs(self.target - before)

    def _time_out(self, output: float) -> None:
        value = timeout_value(self._settings)
        self.value = output if value is None else value
        self.timed_out, self._overruled = True, False

    def _take_short_way(self, output: float) -> None:
        """Aim at the nearest turn, but not while the output moves away from the target.

        A reversed motor would then shake half a turn away, and look as if it answered.
        """
        speed = output - self._recent_output
        self._recent_output += _SMOOTHING * speed
        if speed * (output - self.target) <= 0:
            self.target = nearest_turn_within(self.target, output, self._period, self._limits)
