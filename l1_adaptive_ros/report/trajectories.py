"""The trajectories of a recorded run, as its events tell of them."""

import math
import re
from typing import NamedTuple

from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.signals import RunSignals

_EVENT = re.compile(
    r"Trajectory (?P<word>\w+)( after \S+ s)?(: (?P<reason>.*?))?\.( Peak error.*)?", re.DOTALL
)


class Move(NamedTuple):
    """A time is infinite where it lies outside the bag."""

    begin: float
    end: float
    outcome: str
    reason: str = ""

    def peak_error(self, signals: RunSignals) -> float:
        """Among the samples in the bag. NaN if there are none."""
        errors = signals.error[(signals.time >= self.begin) & (signals.time < self.end)]
        return float(errors.max()) if len(errors) else math.nan


def list_trajectories(record: RunRecord) -> list[Move]:
    """In the order of their ends."""
    moves, begin = [], -math.inf
    for time, text in record.events:
        if not (event := _EVENT.fullmatch(text)):
            continue
        if event["word"] == "started":
            begin = time
        elif event["word"] == "refused":
            moves.append(Move(time, time, "refused", event["reason"] or ""))
        else:
            moves.append(Move(begin, time, event["word"], event["reason"] or ""))
            begin = -math.inf
    return moves + [Move(begin, math.inf, "not ended")] * math.isfinite(begin)
