"""Fit and check a tuning run. As a program, it does so from standard input to standard output."""

import json
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.model.errors import InputError

_NICENESS = 5  # so that the process that holds the plant comes first


class TuningRecord(NamedTuple):
    """What there is to judge: plain values, which JSON can carry."""

    given: Mapping[str, Any]
    joints: Sequence[Sequence[Any]]  # the probing's `JointRecord` of each
    together: Sequence[Sequence[Any]]  # its `RecordRow`s in which all the joints moved


class TuningResult(NamedTuple):
    """A parameter file's text, or why there is none."""

    text: str = ""
    refusal: str = ""
    warnings: Sequence[str] = ()


def judge(case: TuningRecord) -> TuningResult:
    """The file for all joints, if each one's fit is sound and passes the check."""
    # Slow to import, and of no use to a process that only holds the plant.
    from l1_adaptive_ros.fit.file import parameter_text
    from l1_adaptive_ros.tuning.coupling import measure_coupling
    from l1_adaptive_ros.tuning.proposal import checked_proposal

    config = build_config(case.given)
    further, proposals, warnings = measure_coupling(
        config, case.together, [x[2] for x in case.joints]
    )
    loops, of_robot = config.loops(), tuple(warnings)
    for (joint, loop), evidence in zip(loops.items(), case.joints, strict=True):
        owner = f"joint {joint}: " if joint else ""
        try:
            proposal = proposals.get(joint) or checked_proposal(loop, *evidence)
        except InputError as error:
            return TuningResult(refusal=owner + str(error).rstrip("."))
        noted, of_robot = (*of_robot, *proposal.warnings), ()  # the file says them first
        proposals[joint] = replace(proposal, further=further.get(joint, {}), warnings=noted)
        warnings += [owner + warning for warning in proposal.warnings]
    try:
        return TuningResult(parameter_text(proposals, case.given), "", warnings)
    except InputError as error:
        return TuningResult(refusal=str(error).rstrip("."))


if __name__ == "__main__":
    os.nice(_NICENESS)
    json.dump(judge(TuningRecord(*json.load(sys.stdin))), sys.stdout)
