"""The parameters that a proposal sets, each with the comment that explains it."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from l1_adaptive_ros.config.settings.control import ControlSettings
from l1_adaptive_ros.control.smooth.feedback import USUAL_FRICTION
from l1_adaptive_ros.fit.proposal import Proposal
from l1_adaptive_ros.model.open_plants import describe

_VALIDATION_SAMPLES = 100
_TOPIC_COMMENTS = {
    "topic": "As in the bag.",
    "length": "The other places of the array are sent as 0.",
}


class Entry(NamedTuple):
    """A parameter's flat name, its value and the comment above it."""

    name: str
    value: Any
    comment: str = ""


def proposed_entries(proposal: Proposal) -> list[Entry]:
    """Return a whole loop's parameters."""
    entries = [
        Entry("sample_period", proposal.period, "Seconds. The model holds at this period only."),
        *_model(proposal),
        *(_smooth_law(proposal) if proposal.law == "smooth" else _one_step_law(proposal)),
        Entry("limits.command_min", proposal.command_min, proposal.limits_reason),
        Entry("limits.command_max", proposal.command_max),
        *(Entry(name, value) for name, value in proposal.further.items()),
        *_signals(proposal),
        *_plant(proposal),
    ]
    return [entry for entry in entries if entry.value is not None and entry.value != []]


def _model(proposal: Proposal) -> list[Entry]:
    model, outputs = proposal.model, len(proposal.model.a)
    lower, upper = _rounded(proposal.lower, 8), _rounded(proposal.upper, 8)
    has_offset = proposal.law != "smooth"
    equation = "First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...)"
    equation += " + offset." if has_offset else "."
    box = f"The prior box: {proposal.box_reason}."
    return [
        Entry("model.a", _rounded(model.a, 12), equation),
        Entry("model.b", _rounded(model.b, 12), "" if outputs else equation),
        Entry("model.delay", model.delay),
        Entry("model.offset", _round(model.offset, 6) if has_offset else None),
        Entry("model.a_min", lower[:outputs], box),
        Entry("model.a_max", upper[:outputs]),
        Entry("model.b_min", lower[outputs:], "" if outputs else box),
        Entry("model.b_max", upper[outputs:]),
        Entry(
            "model.offset_max",
            _round(proposal.offset_max, 3) if has_offset else None,
            "Room for a load as large as the command's range.",
        ),
        Entry(
            "model.gain_range",
            None if has_offset else _rounded(proposal.gain_range, 4),
            "Every law is made to hold these gains, over the first guess's.",
        ),
        Entry(
            "model.open_plants",
            [float(value) for plant in proposal.open_plants for value in plant],
            f"The record leaves open {describe(proposal.open_plants)}. `check` tries these."
            if proposal.open_plants
            else "",
        ),
        Entry(
            "operating_point.output",
            proposal.output_level,
            "y and u are deviations from this point. Its output is also the first reference.",
        ),
        Entry("operating_point.command", proposal.command_level),
    ]


def _smooth_law(proposal: Proposal) -> list[Entry]:
    span = (proposal.command_max or 0.0) - (proposal.command_min or 0.0)
    friction = _round(proposal.friction, 3) if proposal.friction > USUAL_FRICTION * span else None
    return [
        Entry("control.law", "smooth"),
        Entry(
            "control.roughness",
            ControlSettings().roughness,
            "The steady command's RMS move per sample, as a share of its range. Less is calmer.",
        ),
        Entry("control.noise", _round(proposal.noise, 3), "The sensor's RMS noise."),
        Entry("control.friction", friction, "The command that friction or a dead zone takes."),
        Entry("estimator.accuracy", _round(proposal.noise / 100, 3), "A hundredth of the noise."),
        Entry("estimator.validation_samples", _VALIDATION_SAMPLES),
    ]


def _one_step_law(proposal: Proposal) -> list[Entry]:
    comment = f"A tenth of {proposal.residual:.3g}, which is {proposal.residual_reason}."
    return [Entry("estimator.accuracy", _round(proposal.residual / 10, 3), comment)]


def _signals(proposal: Proposal) -> list[Entry]:
    low, high = proposal.command_min, proposal.command_max
    stop = float(np.clip(0.0, -np.inf if low is None else low, np.inf if high is None else high))
    return [
        *(
            Entry(f"{section}.{key}", value, _TOPIC_COMMENTS.get(key, ""))
            for section in ("measurement", "command")
            for key, value in proposal.topics.get(section, {}).items()
        ),
        Entry("measurement.wrap", proposal.wrap, "The output is an angle with this period."),
        Entry(
            "command.safe_value",
            stop or None,
            "REVIEW: sent on a stop or a fault. 0 is outside the limits; this is the nearest.",
        ),
    ]


def _plant(proposal: Proposal) -> list[Entry]:
    model = proposal.model
    reach = _round(proposal.output_reach, 2)
    setpoints = proposal.output_middle + reach * np.array([0.5, -0.5, 1.0, 0.0])
    if proposal.law == "smooth":
        quantum = proposal.quantum or None
        noise = math.sqrt(3 * max(proposal.noise**2 - proposal.quantum**2 / 12, 0.0))
        reason = "Uniform noise that leaves the sensor the same RMS error."
    else:
        quantum, noise = None, proposal.residual / (1 + float(np.abs(model.a).sum()))
        reason = "Sensor noise that gives the same peak residual."
    simulated = "The fitted model as a simulated plant. Hardware ignores this section."
    return [
        Entry("plant.a", _rounded(model.a, 12), simulated),
        Entry("plant.b", _rounded(model.b, 12), "" if model.a else simulated),
        Entry("plant.delay", model.delay),
        Entry("plant.offset", _round(model.offset, 6)),
        Entry("plant.rest_output", proposal.output_level),
        Entry("plant.rest_command", proposal.command_level),
        Entry("plant.noise", _round(noise, 3), reason),
        Entry("plant.quantum", quantum),
        Entry("plant.setpoints", _rounded(setpoints, 10)),
    ]


def _round(value: float, digits: int) -> float:
    # ROS refuses a number so small that it underflows.
    return float(f"{value:.{digits}g}") if abs(value) > 1e-200 else 0.0


def _rounded(values: Iterable[float], digits: int) -> list[float]:
    return [_round(value, digits) for value in values]
