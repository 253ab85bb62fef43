"""Lay a fit over the values of an existing parameter file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from l1_adaptive_ros.fit.entries import Entry, proposed_entries
from l1_adaptive_ros.fit.proposal import Choices, Proposal

Values = Mapping[str, Any]

_MODELS = ("model.", "operating_point.", "control.law", "control.noise", "estimator.accuracy")
_LIMITS = ("limits.command_min", "limits.command_max")


def choices_from(base: Values, **flags: Any) -> Choices:
    """What one loop's values say about the plant. A flag that is not None wins."""
    choices = Choices(
        command_min=base.get("limits.command_min"),
        command_max=base.get("limits.command_max"),
        law=base.get("control.law", "smooth"),
        wrap=base.get("measurement.wrap"),
    )
    return replace(choices, **{name: value for name, value in flags.items() if value is not None})


def belongs_to_fit(name: str, base: Values, period: float) -> bool:
    """Whether a fit at `period` outdates this value of one loop's `base`."""
    if name.startswith("plant."):
        copied = all(base.get(f"plant.{key}") == base.get(f"model.{key}") for key in "ab")
        return "plant.b" in base and (copied or base.get("sample_period") != period)
    return name == "sample_period" or name.startswith(_MODELS)


def new_entries(proposal: Proposal, base: Values) -> list[Entry]:
    """Return the proposal's parameters, less those on which one loop's `base` has the say."""
    kept = {name for name in base if not belongs_to_fit(name, base, proposal.period)}

    def is_new(entry: Entry) -> bool:
        section, _, key = entry.name.partition(".")
        if entry.name in _LIMITS:
            return bool(entry.value != base.get(entry.name))
        if section == "plant":
            return not any(name.startswith("plant.") for name in kept)
        if key in proposal.topics.get(section, ()):  # half of a bag's wiring would fit nothing
            return not kept & {f"{section}.topic", f"{section}.type", entry.name}
        if entry.name == "command.safe_value" and base.get("command.safe_mode") == "hold":
            return False
        return entry.name not in kept

    return list(filter(is_new, proposed_entries(proposal)))
