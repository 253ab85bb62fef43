"""Judge a recorded run."""

import math
import re
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.estimate import Health
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.signals import RunSignals
from l1_adaptive_ros.report.trajectories import list_trajectories
from l1_adaptive_ros.safety.status import Status

_NEAR_MISS = 1.5  # a bound from data is passed a little whenever the noise sets a new record
_COUNT = 12**0.5  # of a sensor, over the RMS noise that its counts make
_SLIGHT = 0.001  # of the output's range
_NEAR_LIMIT = 0.05  # of the command's range
_SWINGS = 6  # from limit to limit, for one reference or within
_SWING_SAMPLES = 60
_FAULT = re.compile(r"Fault: (joint (?P<joint>\S+): )?(?P<cause>.*?)\.( Call .*)?", re.DOTALL)


class Grade(Enum):
    """The verdicts, each with its headline."""

    HELD = "The validated bound held"
    QUALIFIED = "Validated at the end, with reservations"
    UNPROVEN = "The bound is not validated"
    FAILED = "The run went wrong"


class Finding(NamedTuple):
    """A sentence, and when the loop went wrong by it. Infinite if it did not."""

    time: float
    text: str


@dataclass(frozen=True)
class Verdict:
    """A grade, and the sentences behind it. `since` is when this loop itself first went wrong."""

    grade: Grade
    reasons: list[str]
    since: float = math.inf
    failures: int = 0  # how many of the reasons are

    @property
    def summary(self) -> str:
        """What went wrong or, if nothing did, the grade."""
        return " ".join(self.reasons[: self.failures]) or f"{self.grade.value}."


def judge(record: RunRecord, signals: RunSignals) -> Verdict:
    """`HELD` needs a whole record, a validated end, and no error above a validated bound."""
    failures, doubts = _failures(record, signals), _doubts(record, signals)
    validated, ending = _ending(record, signals)
    if signals.breached.any():
        breach = _breaches(signals, record.config.settings)
        if math.isfinite(breach.time):
            failures.append(breach)
        else:
            doubts.insert(0, breach.text)
    if failures:
        times, texts = zip(*sorted(failures), strict=True)
        return Verdict(Grade.FAILED, [*texts, ending, *doubts], times[0], len(texts))
    if not validated:
        return Verdict(Grade.UNPROVEN, [ending, *doubts])
    if doubts:
        return Verdict(Grade.QUALIFIED, [ending, *doubts])
    count = np.count_nonzero(signals.vouched)
    return Verdict(Grade.HELD, [ending, f"It covered all {count} errors while it was validated."])


def _failures(record: RunRecord, signals: RunSignals) -> list[Finding]:
    failures = []
    falsified = [time for time, status in record.statuses if status is Status.FALSIFIED]
    falsified += [time for time, a in record.answers if a.estimate.health is Health.FALSIFIED]
    if falsified:
        time = min(falsified)
        failures.append(Finding(time, f"The data falsified the model at {time:.7g} s."))
    if (past := signals.past_limit & (signals.status != Status.SHADOW.value)).any():
        time, count = signals.command_time[past][0], np.count_nonzero(past)
        text = f"{count} of the applied commands lay outside the limits, the first at {time:.7g} s."
        failures.append(Finding(time, text))
    return [*failures, *_fault(record), *_swing(record, signals)]


def _fault(record: RunRecord) -> list[Finding]:
    """The first fault, with its cause where the events hold that. Its own comes before another
    joint's."""
    if not (times := [time for time, status in record.statuses if status is Status.FAULT]):
        return []
    faults = [match for _, text in record.events if (match := _FAULT.fullmatch(text))]
    own = [match for match in faults if match["joint"] in (None, record.joint)]
    if faults and not own:
        text = f"It was stopped at {times[0]:.7g} s, for the fault of {faults[0]['joint']}."
        return [Finding(math.inf, text)]
    cause = f": {own[0]['cause']}" if own else ""
    return [Finding(times[0], f"The controller stopped on a fault at {times[0]:.7g} s{cause}.")]


def _swing(record: RunRecord, signals: RunSignals) -> list[Finding]:
    """A quick move goes from one limit of the command to the other and back, but no more often.
    The one-step law may do so at any time while it learns."""
    low, high = signals.limits["command"]
    if not (record.config.prior.smooth and np.isfinite(high - low).all()):
        return []
    share = (signals.command - low) / (high - low)
    ours = signals.driven & ~np.isin(signals.status, [Status.SHADOW.value, Status.ARMED.value])
    ends = np.flatnonzero(ours & (np.abs(share - 0.5) > 0.5 - _NEAR_LIMIT))
    turns = ends[1:][np.diff(share[ends] > 0.5)]
    moves = np.cumsum(np.diff(signals.reference, prepend=signals.reference[0]) != 0)
    first, last = turns[: 1 - _SWINGS], turns[_SWINGS - 1 :]
    if not len(found := first[(moves[first] == moves[last]) | (last - first < _SWING_SAMPLES)]):
        return []
    time = signals.command_time[found[0]]
    return [Finding(time, f"From {time:.7g} s, the command swung between its limits.")]


def _breaches(signals: RunSignals, settings: Settings) -> Finding:
    """The worst in words, with the time of the first grave one. At rest, a bound may be under
    one count, or too small a part of the range to matter."""
    places = np.flatnonzero(signals.breached)
    errors, bounds = signals.error[places], signals.certified_bound[places]
    low, high = settings.limits.output_range
    slight = _SLIGHT * (high - low) if math.isfinite(high - low) else 0.0
    slack = max(_COUNT * (settings.control.noise or 0.0), slight)
    grave = places[errors > np.maximum(_NEAR_MISS * bounds, bounds + slack)]
    worst = int(np.argmax(errors - bounds))
    times = {1: "once", 2: "twice"}.get(len(places), f"{len(places)} times")
    return Finding(
        signals.time[grave[0]] if len(grave) else math.inf,
        f"The error passed a validated bound {times}: at worst {errors[worst]:.4g} against "
        f"{bounds[worst]:.4g}, at {signals.time[places[worst]]:.7g} s.",
    )


def _ending(record: RunRecord, signals: RunSignals) -> tuple[bool, str]:
    """Whether the bound stood validated at the last sample under control, and that in words."""
    if not signals.driven.any():
        return False, "The controller was never in charge of the plant."
    last = int(np.flatnonzero(signals.driven)[-1])
    bound, status = signals.certified_bound[last], str(signals.status[last])
    sound = signals.vouched & ~signals.breached
    if sound[last]:
        first = int(np.flatnonzero(~sound[:last]).max(initial=-1)) + 1
        stretch = slice(first, last + 1)
        if not record.statuses or Status.VALIDATED.value in signals.status[stretch]:
            # An earlier bound may have been wider.
            first += int(np.flatnonzero(signals.error[stretch] > bound).max(initial=-1)) + 1
            return True, (
                f"Control ends with a validated bound of {bound:.4g}. The largest error from "
                f"{signals.time[first]:.7g} s on is {signals.error[first : last + 1].max():.4g}."
            )
    if np.isnan(bound):
        return False, "The last certified bound is not in the bag, and the replay did not give it."
    if np.isinf(bound):
        return False, "The run ends with no finite certified bound."
    needed = record.config.settings.estimator.validation_samples
    recorded = f" (status: {status})" if status not in ("", Status.VALIDATED.value) else ""
    return False, (
        f"The last certified bound, {bound:.4g}, is not validated{recorded}. That takes {needed} "
        "errors in a row within it, under this controller's own commands and off the limits."
    )


def _doubts(record: RunRecord, signals: RunSignals) -> list[str]:
    doubts = [f"At the end, {signals.gauges.warning}."] if signals.gauges.warning else []
    aborted = [move for move in list_trajectories(record) if move.outcome == "aborted"]
    doubts += [f"A trajectory was aborted at {move.end:.7g} s." for move in aborted[:1]]
    doubts += record.gaps
    if not record.statuses:
        doubts.append("The bag holds no `status`, so a fault would not show in this verdict.")
    if unknown := np.count_nonzero(np.isnan(signals.certified_bound) & signals.driven):
        doubts.append(f"The certified bound is unknown for {unknown} of the samples.")
    troubles = {
        Status.STALE: "The estimator fell silent",
        Status.SOLVER_FAILED: "The solver failed",
    }
    for trouble, text in troubles.items():
        if times := [time for time, status in record.statuses if status is trouble]:
            doubts.append(f"{text} at {times[0]:.7g} s, which suspended the bound.")
    return doubts
