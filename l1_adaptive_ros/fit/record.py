"""From a recording to a model, advice and a proposal for the parameter file."""

from dataclasses import dataclass, replace

import numpy as np

from l1_adaptive_ros.fit import box
from l1_adaptive_ros.fit.advise import judge_gain, judge_record, judge_residuals
from l1_adaptive_ros.fit.identify import Estimate, Orders, Signals, identify
from l1_adaptive_ros.fit.one_step import judge_for_one_step
from l1_adaptive_ros.fit.proposal import Advice, Choices, Proposal
from l1_adaptive_ros.fit.regression import Structure, minimax, residuals, usual_peak
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import Samples, align
from l1_adaptive_ros.records.recording import Floats, Recording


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
    if choices.law == "smooth":
        signals, estimate = _at_rest(signals, estimate)
    model = estimate.model
    best, least = minimax(Structure.of(model), signals.command, signals.output)
    errors = residuals(model, signals.command, signals.output)
    period = samples.period if recording.timed else None

    def resample(factor: int) -> Signals:
        return Signals.of(align(recording, factor * samples.period))

    advice = Advice()
    judge_record(advice, signals, estimate, errors)
    if not advice.objections:
        if choices.law == "smooth":
            judge_gain(advice, estimate)
        else:
            judge_for_one_step(advice, signals, estimate, orders, period, resample)
        judge_residuals(advice, signals, estimate, errors)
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
        proposal = replace(proposal, warnings=tuple(advice.warnings))
    return RecordFit(samples, signals, period, estimate, errors, best, least, advice, proposal)


def _at_rest(signals: Signals, estimate: Estimate) -> tuple[Signals, Estimate]:
    """Move the operating point to the nearest one at which the model rests."""
    model = estimate.model
    spans = np.array([signals.command_span, signals.output_span])
    slope = np.array([-sum(model.b), 1 + sum(model.a)]) * spans
    command, output = (model.offset * slope * spans / (slope @ slope or 1.0)).tolist()
    moved = Signals(
        signals.command - command,
        signals.output - output,
        signals.command_level + command,
        signals.output_level + output,
    )
    return moved, replace(estimate, model=replace(model, offset=0.0))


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
    smooth = choices.law == "smooth"
    lower, upper = (box.smooth_box if smooth else box.one_step_box)(model, estimate.errors)
    # Differences leave out a load and the model's slow errors, which are not the sensor's.
    gain = float(np.linalg.norm(np.convolve([1.0, *model.a], [1.0, -1.0])))
    noise = max(float(np.sqrt(np.nanmean(np.diff(errors) ** 2))) / gain, 1e-6 * spread)
    return Proposal(
        source=f"Fitted to {np.sum(np.isfinite(errors))} rows of {name}.",
        law=choices.law,
        period=samples.period,
        model=model,
        lower=lower,
        upper=upper,
        box_reason=box.SMOOTH_REASON if smooth else box.ONE_STEP_REASON,
        offset_max=box.offset_bound(model, high - low, abs(model.offset) + residual),
        residual=residual,
        residual_reason=reason,
        noise=noise if choices.noise is None else choices.noise / 3**0.5,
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
        wrap=choices.wrap,
    )
