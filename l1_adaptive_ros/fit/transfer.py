"""From a continuous transfer function and a tolerance to a proposal for the parameter file."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.box import keep_sign, offset_bound
from l1_adaptive_ros.fit.discretise import TransferFunction, longer_factors, step_response
from l1_adaptive_ros.fit.one_step import SAFE_ZERO_RADIUS, not_minimum_phase
from l1_adaptive_ros.fit.proposal import Advice, Choices, Proposal
from l1_adaptive_ros.fit.smooth import judge_loop
from l1_adaptive_ros.model.arx import Model, is_minimum_phase, zero_radius
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats

_DRAWS = 256
_PADDING = 0.1  # of the box's width, for the plants between those that were tried
_ASSUMED_NOISE = 1e-3  # of the first sample's response to the command's range


@dataclass(frozen=True)
class TransferFit:
    """A sampled transfer function, and the sampled plants within its tolerance."""

    period: float
    model: Model
    variants: list[Model]
    advice: Advice
    proposal: Proposal | None


def fit_transfer(
    plant: TransferFunction, tolerance: float, period: float, choices: Choices
) -> TransferFit:
    """Sample a plant whose every coefficient may be wrong by the fraction `tolerance`."""
    family = _family(plant, tolerance)
    if not all(member.fits_period(period) for member in family):
        raise InputError(f"the plant diverges too fast to be controlled every {period:g} s")
    model = plant.sampled(period)
    if not all(map(math.isfinite, model.a + model.b)) or not any(model.b):
        raise InputError(f"the plant cannot be sampled every {period:g} s: check its units")
    variants = [member.sampled(period) for member in family]
    advice = Advice()
    if choices.law == "one_step" or (choices.law is None and not choices.has_limits):
        _judge_for_one_step(advice, plant, family, model, variants, period)
        if choices.law or not (advice.objections or advice.warnings):
            choices = replace(choices, law="one_step")
    if choices.law != "one_step":
        advice, choices = Advice(), replace(choices, law="smooth")
        _judge_for_smooth(advice, plant, model, period)
    if advice.objections:
        return TransferFit(period, model, variants, advice, None)
    proposal = _propose(plant, tolerance, period, model, variants, choices)
    if not choices.has_limits:
        proposal = _without_limits(advice, proposal)
    if proposal.law == "smooth":
        judge_loop(advice, proposal)
    proposal = replace(proposal, warnings=tuple(advice.warnings))
    return TransferFit(period, model, variants, advice, None if advice.objections else proposal)


def _without_limits(advice: Advice, proposal: Proposal) -> Proposal:
    """The smooth law cannot do without limits, so it gets a range to be replaced."""
    if proposal.law == "one_step":
        advice.warnings.append(
            "Without --command-min and --command-max, the file is for the one-step law and allows "
            "for loads of only 2 command units. Hardware and the smooth law demand limits."
        )
        return proposal
    low, high = proposal.command_min, proposal.command_max
    low = (-1.0 if high is None else high - 2) if low is None else low
    high = low + 2 if high is None else high
    advice.warnings.append(
        f"The command's limits, {low:g} to {high:g}, are ASSUMED. Pass --command-min and "
        "--command-max."
    )
    return replace(proposal, command_min=low, command_max=high, limits_reason="REVIEW: ASSUMED.")


def _judge_for_smooth(advice: Advice, plant: TransferFunction, model: Model, period: float) -> None:
    if plant.numerator[-1] == 0:
        advice.objections.append(
            "The numerator ends in 0, so no steady command moves the output, and no setpoint can "
            "be held."
        )
    elif model.delay > MAX_DELAY:
        factor = next((f for f in longer_factors() if model.delay <= f * MAX_DELAY), model.delay)
        advice.period = float(f"{factor * period:.6g}")
        advice.objections.append(
            f"The delay of {model.delay} samples is over the limit of {MAX_DELAY}. A longer period "
            f"would do: --period {advice.period:g}."
        )


def _judge_for_one_step(
    advice: Advice,
    plant: TransferFunction,
    family: list[TransferFunction],
    model: Model,
    variants: list[Model],
    period: float,
) -> None:
    failing = np.mean([not is_minimum_phase(variant.b) for variant in variants])
    if model.delay > MAX_DELAY:
        advice.objections.append(
            f"The delay of {model.delay} samples is over the limit of {MAX_DELAY}."
        )
    elif zero_radius(model.b) > 1 - 1e-9:  # a double integrator's zero is −1 exactly
        advice.objections.append(not_minimum_phase(model))
    elif any(variant.b[0] * model.b[0] < 0.05 * model.b[0] ** 2 for variant in variants):
        advice.objections.append(
            "Within this tolerance b1 comes near zero, so the sign of the gain is not sure. "
            "Narrow the tolerance."
        )
    elif failing:
        advice.warnings.append(
            f"{failing:.0%} of the plants tried within the tolerance are non-minimum phase at "
            "this period. The controller cannot hold those."
        )
    elif zero_radius(model.b) > 0.95:
        advice.warnings.append(
            f"The plant is barely minimum phase: b has a zero of size {zero_radius(model.b):.3g}, "
            "so the command may ring."
        )
    if remarks := advice.objections or advice.warnings:
        remarks[-1] += _remedy(advice, plant, family, period)


def _family(plant: TransferFunction, tolerance: float) -> list[TransferFunction]:
    """Return the corners of the tolerance (a draw of them, if they are many) and inner plants."""
    nominal = np.array(plant.numerator + plant.denominator)
    generator = np.random.default_rng(0)
    if 2 ** len(nominal) <= _DRAWS:
        corners = np.array(list(product((-1.0, 1.0), repeat=len(nominal))))
    else:
        corners = generator.choice((-1.0, 1.0), (_DRAWS, len(nominal)))
    shifts = np.vstack([corners, generator.uniform(-1, 1, (_DRAWS // 2, len(nominal)))])
    split = len(plant.numerator)
    return [
        TransferFunction(tuple(row[:split]), tuple(row[split:]), plant.dead_time)
        for row in (nominal * (1 + tolerance * shifts)).tolist()
    ]


def _remedy(
    advice: Advice, plant: TransferFunction, family: list[TransferFunction], period: float
) -> str:
    periods = [factor * period for factor in longer_factors()]
    if plant.dead_time:  # a whole number of periods spares the zero that a fraction adds
        whole = [plant.dead_time / count for count in range(1, MAX_DELAY)]
        periods += [longer for longer in whole if math.isclose(longer, float(f"{longer:.6g}"))]
    for longer in sorted(float(f"{longer:.6g}") for longer in periods if longer > 1.01 * period):
        if not plant.fits_period(longer):
            break
        model = plant.sampled(longer)
        if model.delay > MAX_DELAY or zero_radius(model.b) > SAFE_ZERO_RADIUS:
            continue
        variants = (member.fits_period(longer) and member.sampled(longer).b for member in family)
        if all(b and is_minimum_phase(b) and b[0] / model.b[0] > 0.05 for b in variants):
            advice.period = longer
            return f" A longer period would do: --period {longer:g}."
    return " No longer period was found that would do for every plant within the tolerance."


def _box(model: Model, variants: list[Model], law: str | None) -> tuple[Floats, Floats]:
    coefficients = np.array([member.a + member.b for member in (model, *variants)])
    lower, upper = coefficients.min(axis=0), coefficients.max(axis=0)
    padding = _PADDING * (upper - lower) + 1e-6 * np.abs(coefficients[0])
    lower, upper = lower - padding, upper + padding
    return (lower, upper) if law == "smooth" else keep_sign(model, lower, upper)


def _propose(
    plant: TransferFunction,
    tolerance: float,
    period: float,
    model: Model,
    variants: list[Model],
    choices: Choices,
) -> Proposal:
    low, high = choices.command_min, choices.command_max
    span = 2.0 if low is None or high is None else high - low
    first = max(map(abs, model.b)) if choices.law == "smooth" else abs(model.b[0])
    noise = choices.noise or _ASSUMED_NOISE * first * span
    # The middle of the range if 0 is not inside it, as with a heater's 0 to 100.
    middle = (low + high) / 2 if low is not None and high is not None and low * high >= 0 else 0.0
    response = step_response(replace(model, delay=1), 50)
    stable = np.abs(np.roots([1.0, *model.a])).max() < 1 - 1e-6
    gain = sum(model.b) / (1 + sum(model.a)) if stable else 0.0
    lower, upper = _box(model, variants, choices.law)
    dead_time = f", dead time {plant.dead_time:g} s" if plant.dead_time else ""
    return Proposal(
        source=f"Sampled from {list(plant.numerator)} / {list(plant.denominator)}{dead_time}.",
        law=choices.law or "smooth",
        period=period,
        model=model,
        lower=lower,
        upper=upper,
        box_reason=f"the sampled plants whose coefficients are each within {tolerance:.0%}",
        offset_max=offset_bound(model, span) * (1 + tolerance),
        residual=noise * (1 + float(np.abs(model.a).sum())),
        residual_reason="the peak residual that the given sensor noise causes"
        if choices.noise
        else "the peak residual of an ASSUMED sensor noise (see --noise)",
        noise=noise / math.sqrt(3),
        command_level=0.0,
        output_level=0.0,
        command_min=low,
        command_max=high,
        limits_reason="As given.",
        output_reach=abs(response[-1] if stable else first) * span / 8,
        output_middle=gain * middle,
        wrap=choices.wrap or None,
    )
