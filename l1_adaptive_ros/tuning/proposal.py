"""From one joint's record to a proposal that has passed the check."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from l1_adaptive_ros.check.verdict import check_quickly
from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.fit.arrays import fit_arrays
from l1_adaptive_ros.fit.base import merged_entries
from l1_adaptive_ros.fit.proposal import MORE_DATA, Proposal
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.safety.wrap import nearest_turn

_AGREEMENT = 0.02  # of the command's range
_MOST_LOST = 0.25
_REMEDY = "Allow wider limits, more tuning.samples or a longer sample_period."
_LOST = "Lighten the machine's load, or use a longer sample_period."


def checked_proposal(
    loop: Config, commands: list[float], outputs: list[float], home: float, dead_zone: float
) -> Proposal:
    """Raises InputError, which says why there is none, and what to change."""
    # A simulated plant in the file is no evidence, so the check must not see it.
    given = {name: value for name, value in loop.given.items() if not name.startswith("plant.")}
    try:
        fitted = fit_arrays(commands, outputs, loop.settings.sample_period, given, "a tuning run")
    except InputError as error:
        lost = np.isnan(np.add(commands, outputs)).mean()
        remedy = f"{lost:.0%} of the samples were lost or late. {_LOST}"
        reason = str(error).replace(MORE_DATA, "").rstrip(". ")
        raise InputError(
            f"the record gives no sound model. {reason[:1].upper()}{reason[1:]}. "
            + (remedy if lost > _MOST_LOST else _REMEDY)
        ) from error
    proposal = _at_home(fitted.proposal, loop.settings, home, dead_zone)
    entries = merged_entries({"": proposal}, given)
    with threadpool_limits(1):
        check = check_quickly(build_config({entry.name: entry.value for entry in entries}))
    if check.problems:
        raise InputError(" ".join(["the fitted loop fails its check.", *check.problems]))
    return replace(proposal, warnings=(*proposal.warnings, *check.warnings))


def _at_home(proposal: Proposal, settings: Settings, home: float, dead_zone: float) -> Proposal:
    """Put the operating point where the user left the plant, for it is the first reference.

    Its command is the user's, unless the model contradicts that by more than friction can hide.
    """
    model, level = proposal.model, proposal.output_level
    nearest = nearest_turn(home, level, proposal.wrap)
    command = proposal.command_level + (nearest - level) * (1 + sum(model.a)) / sum(model.b)
    given, (low, high) = settings.operating_point.command, settings.limits.command_range
    if abs(command - given) <= 2 * dead_zone + _AGREEMENT * (high - low):
        command = given
    return replace(
        proposal,
        output_level=float(f"{home:.10g}"),
        output_middle=proposal.output_middle + home - nearest,
        command_level=min(max(float(f"{command:.10g}"), low), high),
    )
