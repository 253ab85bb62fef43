"""What an operator can read of a loop: its gain, the command that holds it, a bound's worth."""

import math
from collections.abc import Mapping

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.estimate import Estimate
from l1_adaptive_ros.model.prior import Prior

GAUGES = {  # each figure's name on /diagnostics, its label and its format
    "gain": ("Gain against the tuned one", ".0%"),
    "holding_command": ("Holding command", ".3g"),
    "friction": ("Friction", ".3g"),
    "payload": ("Payload (kg)", ".2f"),
}
_BLOCK = 50  # samples that are averaged
_STEADY = 0.03  # of the command's range, between two blocks
_WEAK = 0.8  # of the drive's first strength
_SLOPE_DOUBT = 0.5  # of the command that the model adds for another output
_USEFUL = 0.05  # of the output's range
_WINDOWS = 3  # of validation: the bound is wide for one or two after a large move
_NOISES = (20, 1000)  # the least bound that may be called useless, and that without a range


def widest_useful_bound(settings: Settings) -> float:
    """A wider bound says next to nothing of this plant. Infinite if the file gives no scale."""
    if settings.limits.following_error:
        return settings.limits.following_error
    low, high = settings.limits.output_range
    span, noise = min(high - low, settings.measurement.wrap or math.inf), settings.control.noise
    if math.isfinite(span):
        return max(_USEFUL * span, _NOISES[0] * (noise or 0.0))
    return _NOISES[1] * noise if noise else math.inf


def describe_gauges(figures: Mapping[str, float]) -> dict[str, str]:
    """Each under its label, in words."""
    return {GAUGES[name][0]: format(value, GAUGES[name][1]) for name, value in figures.items()}


class Gauges:
    """Call `push` for each sample under control, and `pause` for any other."""

    def __init__(self, prior: Prior, settings: Settings) -> None:
        self.holding_command = math.nan  # at the last rest
        self.strength = 1.0  # of a one-sided drive, against its first rest
        self._prior = prior
        model = prior.first_guess
        self._slope = (1 + sum(model.a)) / sum(model.b) if sum(model.b) else 0.0
        self._first_rest: tuple[float, float] | None = None
        self.retune(settings)
        self.pause()

    def retune(self, settings: Settings) -> None:
        """Follow new limits."""
        low, high = settings.limits.command_range
        self._range, self._is_one_sided = high - low, low >= 0 and math.isfinite(high)
        self._widest = widest_useful_bound(settings)
        self._patience = _WINDOWS * settings.estimator.validation_samples

    def pause(self) -> None:
        """Begin the averages anew."""
        self._count = self._too_wide = 0
        self._outputs = self._commands = 0.0
        self._reference = self._before = math.nan

    def push(self, output: float, reference: float, command: float, bound: float) -> None:
        """Note a sample, in the plant's units."""
        self._too_wide = self._too_wide + 1 if self._widest < bound < math.inf else 0
        if reference != self._reference:
            self._count, self._outputs, self._commands = 0, 0.0, 0.0
            self._reference, self._before = reference, math.nan
        self._count += 1
        self._outputs += output
        self._commands += command
        if self._count == _BLOCK:
            mean = self._commands / _BLOCK
            if abs(mean - self._before) <= _STEADY * self._range:
                self._rest(self._outputs / _BLOCK, mean)
            self._count, self._outputs, self._commands, self._before = 0, 0.0, 0.0, mean

    def read(self, estimate: Estimate) -> dict[str, float]:
        """The figures that are known, by name. Friction and payload take a trajectory."""
        prior = self._prior
        figures = dict(
            zip(prior.terms.names if prior.terms else (), estimate.feedforward, strict=False)
        )
        figures["gain"] = prior.relative_gain(estimate.coefficients)
        figures["holding_command"] = self.holding_command
        return {
            name: figures[name] for name in GAUGES if math.isfinite(figures.get(name, math.nan))
        }

    @property
    def warning(self) -> str:
        """What an operator should look into. Mostly empty."""
        if self._too_wide > self._patience:
            return f"the bound is wider than {self._widest:.3g}, and so of little use"
        if self.strength < _WEAK:
            return (
                f"holding the output takes {1 / self.strength - 1:.0%} more command than at "
                "first: the drive has lost power, or the load has grown"
            )
        return ""

    def _rest(self, output: float, command: float) -> None:
        """At rest, no estimate can tell a weaker drive from a greater load, but both show in the
        command. Where that has two signs, as on a joint, a changing load is no news."""
        self.holding_command = command
        if not self._is_one_sided or command <= _STEADY * self._range:
            self.strength = 1.0
            return
        first_output, first_command = self._first_rest = self._first_rest or (output, command)
        added = self._slope * (output - first_output)
        expected = first_command + added + _SLOPE_DOUBT * abs(added)
        self.strength = (max(expected, 0.0) + _STEADY * self._range) / (
            command + _STEADY * self._range
        )
