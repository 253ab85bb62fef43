"""Everything that the report finds out about one loop."""

from typing import NamedTuple

from l1_adaptive_ros.report.replay import Replay, replay_run
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.signals import RunSignals, derive_signals
from l1_adaptive_ros.report.verdict import Grade, Verdict, judge


class Study(NamedTuple):
    """A record, and what follows from it."""

    record: RunRecord
    replay: Replay
    signals: RunSignals
    verdict: Verdict


def study_run(record: RunRecord) -> Study:
    """Replay and judge one loop."""
    replay = replay_run(record)
    signals = derive_signals(record, replay)
    return Study(record, replay, signals, judge(record, signals))


def worst_first(studies: list[Study]) -> list[Study]:
    """The joint that went wrong first leads, since the others' troubles often follow from it."""
    return sorted(studies, key=lambda x: (-list(Grade).index(x.verdict.grade), x.verdict.since))
