"""Fit and check a tuning run. As a program, it does so from standard input to standard output."""

import json
import os
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.model.errors import InputError

_NICENESS = 5  # so that the process that holds the plant comes first


class Case(NamedTuple):
    """What there is to judge: plain values, which JSON can carry."""

    given: Mapping[str, Any]
    records: list[tuple[list[float], list[float]]]  # each joint's commands and outputs


class Verdict(NamedTuple):
    """A parameter file's text, or why there is none."""

    text: str = ""
    refusal: str = ""


def judge(case: Case) -> Verdict:
    """The file for all joints, if each one's fit is sound and passes the check."""
    from l1_adaptive_ros.fit.file import parameter_text  # SciPy takes long to import

    config, proposals = build_config(case.given), {}
    try:
        for (joint, loop), record in zip(config.loops().items(), case.records, strict=True):
            try:
                proposals[joint] = _propose(loop, *record)
            except InputError as error:
                raise InputError(f"joint {joint}: {error}" if joint else str(error)) from error
        return Verdict(text=parameter_text(proposals, config.given))
    except InputError as error:
        return Verdict(refusal=str(error).rstrip("."))


def _propose(loop: Config, commands: list[float], outputs: list[float]) -> Any:
    from l1_adaptive_ros.fit.arrays import fit_arrays

    period = loop.settings.sample_period
    try:
        fitted = fit_arrays(commands, outputs, period, loop.given, "a tuning run")
    except InputError as error:
        raise InputError(f"the record gives no model: {error}") from error
    return fitted.proposal


if __name__ == "__main__":
    os.nice(_NICENESS)
    json.dump(judge(Case(*json.load(sys.stdin))), sys.stdout)
