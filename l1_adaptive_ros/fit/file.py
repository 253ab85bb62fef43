"""Write a proposal as a commented ROS parameter file."""

import json
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.fit.proposal import Proposal
from l1_adaptive_ros.model.errors import ConfigError, InputError

_WIDTH = 100
_TOPIC_COMMENTS = {
    "topic": "As in the bag.",
    "length": "The other places of the array are sent as 0.",
}

# A parameter's name, its value (None: left out) and the comment above it.
_Entry = tuple[str, Any, str]


def parameter_text(proposal: Proposal, warnings: Iterable[str] = ()) -> str:
    """Return the file's text, once it has passed the checks that every parameter file gets."""
    entries = [entry for entry in _entries(proposal) if entry[1] is not None and entry[1] != []]
    try:
        build_config({name: value for name, value, _ in entries})
    except ConfigError as error:
        raise InputError(f"the fit gives no valid parameter file: {error}") from error
    lines = _comment(f"{proposal.source} Try it with `l1-adaptive check` before any hardware.", 0)
    for warning in warnings:
        lines += _comment(f"WARNING: {warning}", 0)
    lines += ["/**:", "  ros__parameters:"]
    open_section = ""
    for name, value, comment in entries:
        section, _, key = name.rpartition(".")
        if section != open_section:
            lines.append(f"    {section}:")
            open_section = section
        indent = 6 if section else 4
        lines += [*_comment(comment, indent), f"{' ' * indent}{key}: {_scalar(value)}"]
    return "\n".join(lines) + "\n"


def _entries(proposal: Proposal) -> list[_Entry]:
    model, outputs = proposal.model, len(proposal.model.a)
    a, b, offset = _rounded(model.a, 10), _rounded(model.b, 10), _rounded([model.offset], 6)[0]
    lower, upper = _rounded(proposal.lower, 8), _rounded(proposal.upper, 8)
    noise = proposal.residual / (1 + float(np.abs(model.a).sum()))
    accuracy, noise, offset_max = _rounded([proposal.residual / 10, noise, proposal.offset_max], 3)
    reach = _rounded([proposal.output_reach], 2)[0]
    setpoints = _rounded(proposal.output_middle + reach * np.array([0.5, -0.5, 1.0, 0.0]), 10)
    equation = "First guess of y[t] = -a.(y[t-1], ...) + b.(u[t-delay], ...) + offset."
    box = f"The prior box: {proposal.box_reason}. b1 keeps its sign."
    low, high = proposal.command_min, proposal.command_max
    stop = float(np.clip(0.0, -np.inf if low is None else low, np.inf if high is None else high))
    entries: list[_Entry] = [
        ("sample_period", proposal.period, "Seconds. The model holds at this period only."),
        ("model.a", a, equation),
        ("model.b", b, "" if a else equation),
        ("model.delay", model.delay, ""),
        ("model.offset", offset, ""),
        ("model.a_min", lower[:outputs], box),
        ("model.a_max", upper[:outputs], ""),
        ("model.b_min", lower[outputs:], "" if a else box),
        ("model.b_max", upper[outputs:], ""),
        ("model.offset_max", offset_max, "Room for a load as large as the command's range."),
        (
            "operating_point.output",
            proposal.output_level,
            "y and u are deviations from this point. Its output is also the first reference.",
        ),
        ("operating_point.command", proposal.command_level, ""),
        (
            "estimator.accuracy",
            accuracy,
            f"A tenth of {proposal.residual:.3g}, which is {proposal.residual_reason}.",
        ),
        ("limits.command_min", low, proposal.limits_reason),
        ("limits.command_max", high, ""),
    ]
    for section in ("measurement", "command"):
        for key, value in proposal.topics.get(section, {}).items():
            entries.append((f"{section}.{key}", value, _TOPIC_COMMENTS.get(key, "")))
    if stop:
        comment = "REVIEW: sent on a stop or a fault. 0 is outside the limits; this is the nearest."
        entries.append(("command.safe_value", stop, comment))
    simulated = "The fitted model as a simulated plant. Hardware ignores this section."
    return [
        *entries,
        ("plant.a", a, simulated),
        ("plant.b", b, "" if a else simulated),
        ("plant.delay", model.delay, ""),
        ("plant.offset", offset, ""),
        ("plant.rest_output", proposal.output_level, ""),
        ("plant.rest_command", proposal.command_level, ""),
        ("plant.noise", noise, "Sensor noise that gives the same peak residual."),
        ("plant.setpoints", setpoints, ""),
    ]


def _rounded(values: Iterable[float], digits: int) -> list[float]:
    # ROS refuses a number so small that it underflows.
    return [float(f"{value:.{digits}g}") if abs(value) > 1e-200 else 0.0 for value in values]


def _scalar(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_scalar, value))}]"
    if isinstance(value, float):  # YAML 1.1 reads 1e-05 as text, but 1.0e-05 as a number
        text = repr(float(value))
        return text if "." in text else text.replace("e", ".0e")
    return json.dumps(value, ensure_ascii=False)


def _comment(text: str, indent: int) -> list[str]:
    prefix = " " * indent + "# "
    printable = "".join(letter if letter.isprintable() else "?" for letter in text)
    return textwrap.wrap(
        printable, _WIDTH, initial_indent=prefix, subsequent_indent=prefix, break_on_hyphens=False
    )
