"""Watch how the output moves: too fast, too far off its course, out of control, or not at all."""

import math
from collections import deque

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.sensor import Resolution, Stillness

_REST_SAMPLES = 10
_NOISE_BAND = 6.0  # times the RMS
_OVERSPEED = 1.5  # times the limit
_BREAKAWAY = 0.005  # of the output's range: a slow joint may jump so far as it leaves stiction
_SETTLING = 100  # samples
_LASTING = 3  # samples for which a limit must be passed, so that no spike is a fault
_NEARLY_FULL = 0.1  # of the command's range
_SLOWING = 0.95  # a travel over the one before it
_GAIN_DOUBT = 4.0


class MotionWatch:
    """Give it each output of the closed loop. Signals are in the plant's units."""

    def __init__(self, first_guess: Model, settings: Settings) -> None:
        self._sign = math.copysign(1.0, sum(first_guess.b))
        self._reach = sum(map(abs, first_guess.b))  # the most that a unit of command adds to a move
        self._half = 2 + first_guess.delay + len(first_guess.b)  # samples for a command to show
        self._outputs: deque[float] = deque(maxlen=2 * self._half + 1)
        self._resolution = Resolution()
        self._move = 0.0  # the latest change of the reading
        self._rate = 0.0  # the limit of speed in force
        self.retune(settings)
        self.restart(math.nan)

    def retune(self, settings: Settings) -> None:
        """Follow new limits."""
        self._settings, limits, noise = settings, settings.limits, settings.control.noise
        self._noise = 10 * settings.estimator.accuracy if noise is None else noise
        self._rate, self._kept = max(self._rate, limits.output_rate or math.inf), 0
        least, most = limits.output_range
        travel = min(most - least, settings.measurement.wrap or math.inf)
        self._jump = _BREAKAWAY * travel if travel < math.inf else 0.0
        low, high = limits.command_range
        self._span = high - low
        neutral = min(max(settings.command.safe_value or 0.0, low), high)
        margin = _NEARLY_FULL * self._span
        # A limit at which the drive is off, as a heater's lower one, is no push.
        self._low = low + margin if neutral > low + margin else -math.inf
        self._high = high - margin if neutral < high - margin else math.inf

    @property
    def blur(self) -> float:
        """The most by which two readings of one output differ."""
        return _NOISE_BAND * self._noise + 1.5 * self._resolution.step

    @property
    def at_rest(self) -> bool:
        """Whether the output has stood still for a while, but for noise."""
        return self._rested >= _REST_SAMPLES

    @property
    def is_blocked(self) -> bool:
        """Whether the output stands still, however briefly."""
        return self._still.samples >= _LASTING

    @property
    def is_overpowered(self) -> bool:
        """Whether full command has had time to slow the output, and has not."""
        if abs(self._pushed) < len(self._outputs) or len(self._outputs) <= 2 * self._half:
            return False
        away = -math.copysign(1.0, self._pushed * self._sign)
        first, middle, last = (away * self._outputs[k * self._half] for k in range(3))
        return last - middle > max(_SLOWING * (middle - first), self.blur)

    def restart(self, output: float) -> None:
        """Begin afresh, at a takeover."""
        self._outputs.clear()
        self._still = Stillness()
        self._lost = self._gap = 0.0  # outputs since the latest one, and just before it
        self._shadow = output  # follows the output, no faster than an overspeed
        self._rested = self._wait = self._pushed = self._too_fast = self._too_far = 0
        self._reference = (output, 0.0)  # its last place and move
        self._joining, self._dragged, self._lag = True, False, 0.0

    def could_move(self, distance: float, blind: int) -> bool:
        """Whether the plant can have gone so far since its last usable output."""
        samples = 1 + blind + self._lost
        gained = _GAIN_DOUBT * self._reach * self._span * samples
        return abs(distance) <= (2 * abs(self._move) + gained) * samples + self.blur < math.inf

    def skip(self, samples: float) -> None:
        """Pass over lost outputs, in which the plant may have moved at any legal speed."""
        self._outputs.clear()
        self._lost += samples

    def await_rest(self) -> None:
        """Count the rest from now on."""
        self._rested = 0

    def push(self, output: float, command: float) -> None:
        """Note an output, and the command before it."""
        if self._outputs and output != self._outputs[-1]:
            self._move = output - self._outputs[-1]
            self._wait = min(self._still.samples, _REST_SAMPLES)
        self._outputs.append(output)
        self._gap, self._lost = self._lost, 0.0
        self._resolution.push(output)
        self._rested = min(self._rested + 1, self._still.push(output, self.blur))
        side = 1 if command > self._high else -1 if command < self._low else 0
        self._pushed = self._pushed + side if side * self._pushed > 0 else side

    def fault(self, error: float, deviation: float | None, restrained: bool) -> str:
        """After `push`: an overspeed or a following error, if there is one.

        `error` is measured from the reference, and `deviation` from the plan, if the law has one.
        `restrained` says that the limits shape the command.
        """
        limits = self._settings.limits
        if limits.output_rate and (fault := self._overspeed(limits.output_rate)):
            return fault
        if not (limit := limits.following_error):
            return ""
        size = self._following_error(limit, error, deviation, restrained)
        self._too_far = self._too_far + 1 if size > limit else 0
        if self._too_far < _LASTING:
            return ""
        return f"the output is {size:.3g} off its course, past limits.following_error, {limit:g}"

    def _overspeed(self, limit: float) -> str:
        outputs, period = self._outputs, self._settings.sample_period
        output, travel = outputs[-1], abs(outputs[-1] - outputs[0])
        if self._rate > limit:  # a lowered limit binds once the output has kept to it for a while
            is_kept = travel <= _OVERSPEED * limit * period * len(outputs) + self.blur
            self._kept = self._kept + 1 if is_kept else 0
            self._rate = limit if self._kept > _SETTLING + len(outputs) else self._rate
        speed = _OVERSPEED * self._rate * period
        reach = speed * (1 + self._gap)
        self._shadow = min(max(output, self._shadow - reach), self._shadow + reach)
        # A slow sensor shows the moves of several samples at once.
        is_ahead = abs(output - self._shadow) > self.blur + self._jump + self._wait * speed
        self._too_fast = self._too_fast + 1 if is_ahead else 0
        if self._too_fast < _LASTING:
            return ""
        return f"the output moves at over {_OVERSPEED:g} times limits.output_rate, {limit:g}"

    def _following_error(
        self, limit: float, error: float, deviation: float | None, restrained: bool
    ) -> float:
        """The deviation from the plan, and what the plan has lost since a limit held it back.

        A reference that jumps, as to a setpoint, counts only once the output has joined it.
        """
        reference = self._outputs[-1] - error
        move, before = reference - self._reference[0], self._reference[1]
        self._reference = reference, move
        if not abs(move - before) <= limit / 4:
            self._joining = True
        elif abs(error) <= limit / 2 and not restrained:
            self._joining = False
        if deviation is None:
            return 0.0 if self._joining else abs(error)
        lag = abs(error - deviation)
        self._dragged = not self._joining and (
            bool(self._pushed) or (self._dragged and lag > self._lag + limit / 20)
        )
        if not self._dragged:
            self._lag = lag  # the plan's own choice
        return max(abs(deviation), abs(error) - self._lag)
