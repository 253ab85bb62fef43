"""From a recording to a model, advice and a proposal for the parameter file."""

from dataclasses import dataclass

import numpy as np

from l1_adaptive_ros.fit.advise import advise, usual_peak
from l1_adaptive_ros.fit.identify import Estimate, Orders, Signals, identify
from l1_adaptive_ros.fit.proposal import Advice, Choices, Proposal, keep_sign, offset_bound
from l1_adaptive_ros.fit.regression import Structure, minimax, residuals
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import Samples, align
from l1_adaptive_ros.records.recording import Floats, Recording

_STANDARD_ERRORS = 6.0
_A_MARGIN = 0.1
_B_MARGIN = 0.5


@dataclass(frozen=True)
class RecordFit:
    """A fit to a record. Both models are in deviations from the signals' levels."""

    samples: Samples
    signals: Signals
    period: float | None  # None: the record has no clock
    estimate: Estimate
    errors: Floats  # the estimate's one-step residuals
    minimax_model: Model
    minimax_residual: float
    advice: Advice
    proposal: Proposal | None


def fit_record(
    recording: Recording, name: str, period: float | None, orders: Orders, choices: Choices
) -> RecordFit:
    """Fit a recording at `period`, or at its own. `name` says where it came from."""
    samples = align(recording, period)
    signals = Signals.of(samples)
    estimate = identify(signals, orders)
    model = estimate.model
    best, least = minimax(Structure.of(model), signals.command, signals.output)
    errors = residuals(model, signals.command, signals.output)
    period = samples.period if recording.timed else None

    def resample(factor: int) -> Signals:
        return Signals.of(align(recording, factor * samples.period))

    advice = advise(signals, estimate, orders, period, resample)
    if period is None:
        advice.objections.append(
            "The table has no time column, so the sample period is unknown. Pass --period."
        )
    if recording.topics and "command" not in recording.topics:
        advice.warnings.append(
            "The controller cannot send commands on the topic that --input names, so the file "
            "keeps the default `command` section. Set it for your actuator."
        )
    proposal = None
    if not advice.objections:
        proposal = _propose(recording, name, samples, signals, estimate, errors, choices)
    return RecordFit(samples, signals, period, estimate, errors, best, least, advice, proposal)


def prior_box(estimate: Estimate) -> tuple[Floats, Floats]:
    """Bound (a, b) by the statistical error, plus a margin for what one record cannot show."""
    model = estimate.model
    a, b = np.abs(model.a), np.abs(model.b)
    margin = np.append(_A_MARGIN * np.maximum(a, 1.0), _B_MARGIN * np.maximum(b, 0.3 * b[0]))
    width = _STANDARD_ERRORS * estimate.errors + margin
    guess = np.array(model.a + model.b)
    return keep_sign(model, guess - width, guess + width)


def _propose(
    recording: Recording,
    name: str,
    samples: Samples,
    signals: Signals,
    estimate: Estimate,
    errors: Floats,
    choices: Choices,
) -> Proposal:
    model = estimate.model
    commands = recording.command.value
    low = float(np.nanmin(commands)) if choices.command_min is None else choices.command_min
    high = float(np.nanmax(commands)) if choices.command_max is None else choices.command_max
    if low >= high:
        raise InputError(f"the least command, {low:g}, must be below the greatest, {high:g}")
    spread = float(np.subtract(*np.nanquantile(signals.output, [0.95, 0.05])))
    residual = max(usual_peak(errors), 1e-6 * float(np.nanstd(signals.output)))
    reason = "the first guess's usual peak residual on the record"
    if choices.noise is not None:
        residual = choices.noise * (1 + float(np.abs(model.a).sum()))
        reason = "the peak residual that the given sensor noise causes"
    given = choices.command_min is not None and choices.command_max is not None
    lower, upper = prior_box(estimate)
    return Proposal(
        source=f"Fitted to {np.sum(np.isfinite(errors))} rows of {name}.",
        period=samples.period,
        model=model,
        lower=lower,
        upper=upper,
        box_reason=f"{_STANDARD_ERRORS:g} standard errors, plus {_A_MARGIN:.0%} on a and "
        f"{_B_MARGIN:.0%} on b for what one record cannot show",
        offset_max=offset_bound(model, high - low, abs(model.offset) + residual),
        residual=residual,
        residual_reason=reason,
        command_level=signals.command_level,
        output_level=signals.output_level,
        command_min=low,
        command_max=high,
        limits_reason="As given."
        if given
        else "REVIEW: taken from the recorded commands, not from what the actuator allows.",
        output_middle=signals.output_level,
        output_reach=spread / 4,
        topics=recording.topics,
    )
