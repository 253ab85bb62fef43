"""From a model of a record to the proposal for its parameter file."""

import math
from dataclasses import dataclass, replace

import numpy as np

from l1_adaptive_ros.fit import box
from l1_adaptive_ros.fit.flaws.survey import Flaws
from l1_adaptive_ros.fit.identify.estimate import Estimate
from l1_adaptive_ros.fit.identify.regression import residuals, usual_peak
from l1_adaptive_ros.fit.proposal import Choices, Proposal
from l1_adaptive_ros.fit.signals import Signals
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats, Recording


@dataclass(frozen=True)
class Findings:
    """A model, the mended signals that it was fitted to, and the flaws that they had."""

    signals: Signals
    flaws: Flaws
    estimate: Estimate

    @property
    def command_level(self) -> float:
        """The operating point's command, as it must be sent."""
        zone, level = self.flaws.dead_zone, self.signals.command_level
        return float(f"{zone.needed(level):.12g}") if zone else level

    @property
    def errors(self) -> Floats:
        """The one-step residuals, with friction allowed for."""
        signals = self.signals
        return residuals(self.estimate.model, signals.command, signals.output) - self.estimate.drag

    @property
    def noise(self) -> float:
        """The sensor's RMS noise."""
        # Differences leave out a load and the model's slow errors, which are not the sensor's.
        moves = np.abs(np.diff(self.errors))
        moves = moves[np.isfinite(moves)] if np.isfinite(moves).any() else np.zeros(1)
        moves = np.minimum(moves, 2 * np.quantile(moves, 0.9))
        gain = np.linalg.norm(np.convolve([1.0, *self.estimate.model.a], [1.0, -1.0]))
        least = max(self.flaws.quantum / math.sqrt(12), 1e-6 * self.signals.output_span)
        return max(float(np.sqrt(np.mean(moves**2)) / gain), least)

    def at_rest(self) -> "Findings":
        """Move the operating point to the nearest one at which the model rests."""
        model, signals = self.estimate.model, self.signals
        spans = np.array([signals.command_span, signals.output_span])
        slope = np.array([-sum(model.b), 1 + sum(model.a)]) * spans
        command, output = (model.offset * slope * spans / (slope @ slope or 1.0)).tolist()
        estimate = replace(self.estimate, model=replace(model, offset=0.0))
        return Findings(signals.moved(command, output), self.flaws, estimate)


def propose(
    findings: Findings, recording: Recording, name: str, period: float, choices: Choices
) -> Proposal:
    """Return the proposal for a record called `name`."""
    signals, model, errors = findings.signals, findings.estimate.model, findings.errors
    low, high, limits_reason = _limits(recording, findings.flaws, choices)
    residual = max(usual_peak(errors), 1e-6 * float(np.nanstd(signals.output)))
    reason = "the first guess's usual peak residual on the record"
    if choices.noise is not None:
        residual = choices.noise * (1 + float(np.abs(model.a).sum()))
        reason = "the peak residual that the given sensor noise causes"
    smooth = choices.law != "one_step"
    lower, upper = (box.smooth_box if smooth else box.one_step_box)(model, findings.estimate.errors)
    spread = float(np.subtract(*np.nanquantile(signals.output, [0.95, 0.05])))
    wrap, zone, level = findings.flaws.wrap, findings.flaws.dead_zone, signals.output_level
    if wrap:  # the same angle, as the sensor would give it
        middle = (np.nanmax(recording.output.value) + np.nanmin(recording.output.value)) / 2
        level = float(f"{level - wrap * round((level - middle) / wrap):.12g}")
        spread = min(spread, wrap)
    return Proposal(
        source=f"Fitted to {np.sum(np.isfinite(errors))} rows of {name}.",
        law="smooth" if smooth else "one_step",
        period=period,
        model=model,
        lower=lower,
        upper=upper,
        box_reason=box.SMOOTH_REASON if smooth else box.ONE_STEP_REASON,
        offset_max=box.offset_bound(model, high - low, abs(model.offset) + residual),
        residual=residual,
        residual_reason=reason,
        noise=findings.noise if choices.noise is None else choices.noise / math.sqrt(3),
        command_level=findings.command_level,
        output_level=level,
        command_min=low,
        command_max=high,
        limits_reason=limits_reason,
        output_middle=level,
        output_reach=spread / 4,
        topics=recording.topics,
        wrap=wrap,
        quantum=findings.flaws.quantum,
        friction=max(findings.estimate.friction, zone.high, -zone.low),
    )


def _limits(recording: Recording, flaws: Flaws, choices: Choices) -> tuple[float, float, str]:
    commands = np.clip(recording.command.value, *flaws.saturation)
    low = float(np.nanmin(commands)) if choices.command_min is None else choices.command_min
    high = float(np.nanmax(commands)) if choices.command_max is None else choices.command_max
    if low >= high:
        raise InputError(f"the least command, {low:g}, must be below the greatest, {high:g}")
    if choices.has_limits:
        return low, high, "As given."
    return low, high, "REVIEW: taken from the recorded commands, not from what the actuator allows."
