"""What the one-step law demands of a model, and the periods and delays that would meet it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.discretise import longer_factors, slowed
from l1_adaptive_ros.fit.identify.estimate import Estimate, identify_for_one_step
from l1_adaptive_ros.fit.identify.regression import Structure, residuals, usual_peak
from l1_adaptive_ros.fit.identify.search import Orders
from l1_adaptive_ros.fit.proposal import MORE_DATA, Advice
from l1_adaptive_ros.fit.signals import Signals
from l1_adaptive_ros.model.arx import Model, is_minimum_phase, zero_radius
from l1_adaptive_ros.model.errors import InputError

SAFE_ZERO_RADIUS = 0.9
_SURE = 5.0  # standard errors
_REFITS = 2
_OTHER_PLACES = (0, 3, 7, 12, 18)  # among the longer periods, ever further apart
_FEWEST_SAMPLES = 25

Resampler = Callable[[int], Signals]


def not_minimum_phase(model: Model) -> str:
    """State the objection to a model that is not minimum phase."""
    return (
        f"The plant looks non-minimum phase at this period: b has a zero of size "
        f"{zero_radius(model.b):.3g}, not below 1, so the command would grow without bound."
    )


def judge_for_one_step(
    advice: Advice,
    signals: Signals,
    estimate: Estimate,
    orders: Orders,
    period: float | None,
    resample: Resampler,
    option: Callable[[float], str],
) -> None:
    """Add to the advice.

    `resample` gives the signals at a multiple of the period, and `option` the words for a period.
    """
    model = estimate.model
    peak = usual_peak(residuals(model, signals.command, signals.output))
    remedies = _Remedies(advice, signals, model, orders, period, resample, option, peak)
    if advice.objections or (doubt := _doubt(estimate)):
        if not advice.objections:
            advice.objections.append(
                f"The data excite too little for this law: {doubt}. {MORE_DATA}"
            )
        if (orders.outputs or 0) > 1 or (orders.commands or 0) > 1:
            advice.objections[-1] += " Or --na and --nb may be more than the plant needs."
        if not is_minimum_phase(model.b):
            advice.objections[-1] += " As fitted, the plant also looks non-minimum phase."
        if estimate.longest_delay is None:
            advice.objections[-1] += remedies.other_delay()
        advice.objections[-1] += remedies.longer_period(otherwise="")
    elif not is_minimum_phase(model.b):
        remedy = remedies.other_delay() + remedies.longer_period(
            otherwise=" No longer period was found that would do."
        )
        advice.objections.append(not_minimum_phase(model) + remedy)
    elif _is_oversampled(signals, model):
        advice.warnings.append(
            "The period is short for this plant: in one sample, the whole range of the command "
            "moves the output by less than the residual spans, so noise will drive the command "
            "between its limits." + remedies.longer_period(otherwise="")
        )
    elif zero_radius(model.b) > 0.95 or _may_be_non_minimum_phase(estimate):
        advice.warnings.append(
            f"The plant is barely minimum phase: b has a zero of size {zero_radius(model.b):.3g}, "
            "so the command may ring." + remedies.longer_period(otherwise="")
        )


def _doubt(estimate: Estimate) -> str | None:
    model, errors = estimate.model, estimate.errors
    error = errors[len(model.a)]
    if not abs(model.b[0]) > _SURE * error:
        return (
            f"b1 is {model.b[0]:.3g} with a standard error of {error:.2g}, so not even the sign "
            "of the gain is sure"
        )
    for rival in estimate.rivals:
        if rival.b[0] * model.b[0] < 0:
            return f"a gain of the other sign fits as well ({Structure.of(rival)})"
    if np.any(errors[: len(model.a)] > 0.25):
        return f"a has a standard error of {errors[: len(model.a)].max():.2g}"
    return None


def _is_oversampled(signals: Signals, model: Model) -> bool:
    peak = usual_peak(residuals(model, signals.command, signals.output))
    move = abs(model.b[0]) * signals.command_span
    return move < min(2 * peak, 0.1 * signals.output_span)


def _may_be_non_minimum_phase(estimate: Estimate) -> bool:
    b, first = np.array(estimate.model.b), len(estimate.model.a)
    variances, axes = np.linalg.eigh(estimate.covariance[first:, first:])
    reaches = (3 * axes * np.sqrt(np.maximum(variances, 0))).T
    return not all(is_minimum_phase(b + side * reach) for reach in reaches for side in (-1, 1))


class _Remedies:
    """Each method returns a sentence, and notes in the advice what it found."""

    def __init__(
        self,
        advice: Advice,
        signals: Signals,
        model: Model,
        orders: Orders,
        period: float | None,
        resample: Resampler,
        option: Callable[[float], str],
        peak: float,
    ) -> None:
        self.advice, self.signals, self.model, self.orders = advice, signals, model, orders
        self.period, self.resample, self.option, self.peak = period, resample, option, peak

    def other_delay(self) -> str:
        """Try the best delay, and then dropping a small b₁ by a delay one longer."""
        model, signals = self.model, self.signals
        trials = [replace(self.orders, delay=None)] if self.orders.delay else []
        if abs(model.b[0]) < 0.3 * abs(sum(model.b)) and model.delay < MAX_DELAY:
            trials.append(Orders(len(model.a), max(len(model.b) - 1, 1), model.delay + 1))
        for orders in trials:
            try:
                estimate = identify_for_one_step(signals, orders)
            except InputError:  # the record is too short for this remedy, so it is none
                continue
            other = estimate.model
            peak = usual_peak(residuals(other, signals.command, signals.output))
            if other.delay != model.delay and self._would_do(signals, estimate):
                self.advice.delay = other.delay
                return (
                    f" --na {len(other.a)} --nb {len(other.b)} --delay {other.delay} would do, "
                    f"with a residual of {peak:.3g} in place of {self.peak:.3g}."
                )
        return ""

    def longer_period(self, otherwise: str) -> str:
        """Prefer a period at which this very record gives a sound model."""
        slower = dict(self._slower_models())
        promising = [key for key, slow in slower.items() if zero_radius(slow.b) <= SAFE_ZERO_RADIUS]
        # A refit may find a simpler structure than the slowed model has, so try other periods too.
        others = [factor for place, factor in enumerate(slower) if place in _OTHER_PLACES]
        for factor in sorted({*promising[:_REFITS], *others}):
            if factor * _FEWEST_SAMPLES > len(self.signals.output):
                break
            try:
                signals = self.resample(factor)
                estimate = identify_for_one_step(signals, Orders())
            except InputError:  # too few samples are left
                break
            if self._would_do(signals, estimate):
                option = self._suggest(factor)
                return f" A longer period would do: {option}, with automatic orders and delay."
        least_gain = min(5 * self.peak, self.signals.output_span / 8) / self.signals.command_span
        clear = [factor for factor in promising if abs(slower[factor].b[0]) >= least_gain]
        if clear and not self._is_guesswork():
            option = self._suggest(clear[0])
            return f" By this model a longer period would do: record the plant again for {option}."
        return otherwise

    def _would_do(self, signals: Signals, estimate: Estimate) -> bool:
        model = estimate.model
        peak = usual_peak(residuals(model, signals.command, signals.output))
        return (
            _doubt(estimate) is None
            and zero_radius(model.b) <= 0.95
            and not _is_oversampled(signals, model)
            and peak <= max(2 * self.peak, 0.2 * abs(model.b[0]) * signals.command_span)
        )

    def _is_guesswork(self) -> bool:
        return any("too little" in objection for objection in self.advice.objections)

    def _suggest(self, factor: int) -> str:
        if self.period is None:
            return f"a period of {factor} rows (see --row-period)"
        self.advice.period = float(f"{factor * self.period:.{3 if factor < 100 else 6}g}")
        return self.option(self.advice.period)

    def _slower_models(self) -> Iterator[tuple[int, Model]]:
        """Yield the multiples of the period at which the command stands out from the noise."""
        span = self.signals.command_span
        for factor in longer_factors():
            slow = slowed(self.model, factor)
            if slow is None or factor * 4 > len(self.signals.output):
                return
            move = np.abs(slow.b[:2]).max() * span
            if move >= min(2 * self.peak, self.signals.output_span / 8):
                yield factor, slow
