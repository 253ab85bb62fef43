"""Fit every loop that a command line asks for, at one period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from l1_adaptive_ros.config.joints import check_joints
from l1_adaptive_ros.fit.base import Values, of_loop
from l1_adaptive_ros.fit.identify.search import Orders
from l1_adaptive_ros.fit.proposal import Choices
from l1_adaptive_ros.fit.record import RecordFit, fit_record
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Recording


def chosen_joints(base: Values, named: Sequence[str]) -> tuple[str, ...]:
    """Return the joints to fit: those named, or the base's. One loop alone has the name ""."""
    check_joints(tuple(named))
    listed = base.get("joints", ())
    for joint in named:
        if listed and joint not in listed:
            raise InputError(f"--joint {joint}: the base file has only {', '.join(listed)}")
    return tuple(named) or listed or ("",)


def signal_names(given: Sequence[str], base: Values, joints: Sequence[str], flag: str) -> list[str]:
    """Return each joint's column or topic: one given for each, or one pattern for all."""
    if joints == ("",):
        return [given[-1]]
    if len(given) == 1 and (len(joints) == 1 or "{joint}" in given[0] or "{index}" in given[0]):
        given = list(given) * len(joints)
    if len(given) != len(joints):
        raise InputError(
            f"give {flag} once for each of {', '.join(joints)}, or once with {{joint}} or "
            "{index} in it"
        )
    return [
        name.replace("{joint}", joint).replace("{index}", str(base["joints"].index(joint)))
        for name, joint in zip(given, joints, strict=True)
    ]


def topic_name(base: Values, joint: str, signal: str) -> str:
    """Return `/topic:field.path` for the base's `measurement` or `command`."""
    loop = of_loop(base, joint)
    kind, field = loop.get(f"{signal}.type", ""), loop.get(f"{signal}.field", "")
    if kind.endswith("JointState"):
        field = f"{field}[{loop.get(f'{signal}.joint', '')}]"
    elif kind.endswith("Float64MultiArray") and signal == "command":
        field = f"data[{loop.get('command.index', 0)}]"
    return f"/{loop.get(f'{signal}.topic', signal).lstrip('/')}:{field}"


def fit_loops(
    recordings: Mapping[str, Recording],
    choices: Mapping[str, Choices],
    name: str,
    orders: Orders,
    period: float | None,
    base_period: float | None,
) -> dict[str, RecordFit]:
    """Fit at `period`, or else at the base's or the record's own where that is sound."""

    def fit(joint: str, at: float | None, may_slow: bool) -> RecordFit:
        try:
            return fit_record(recordings[joint], name, at, orders, choices[joint], may_slow)
        except InputError as error:
            raise InputError(f"{joint}: {error}" if joint else str(error)) from error

    first = next(iter(recordings.values()))
    spacing = float(np.median(np.diff(first.output.time))) if len(first.output.time) > 1 else 0.0
    # On a table without a clock, --period only says what the record's own period is.
    is_demanded = period is not None and (first.clocked or period > 1.01 * spacing)
    if period is None and base_period and base_period > 0.99 * spacing:
        period = base_period
    elif period is None and base_period:
        doubt = f"The record is slower than the base file's period of {base_period:g} s, so the "
        doubt += "file takes the record's."
        recordings = {
            joint: replace(recording, warnings=(*recording.warnings, doubt))
            for joint, recording in recordings.items()
        }
    fits = {joint: fit(joint, period, not is_demanded) for joint in recordings}
    longest = max(fit.samples.period for fit in fits.values())
    return {
        joint: done if done.samples.period == longest else fit(joint, longest, False)
        for joint, done in fits.items()
    }
