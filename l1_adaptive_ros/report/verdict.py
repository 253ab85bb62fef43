"""Judge a recorded run."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from l1_adaptive_ros.model.estimate import Health
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.signals import RunSignals
from l1_adaptive_ros.safety.status import Status

_NEAR_MISS = 1.5  # a bound from data is passed a little whenever the noise sets a new record
_COUNT = 12**0.5  # of a sensor, over the RMS noise that its counts make


class Grade(Enum):
    """The verdicts, each with its headline."""

    HELD = "The validated bound held"
    QUALIFIED = "Validated at the end, with reservations"
    UNPROVEN = "The bound is not validated"
    FAILED = "The run went wrong"


@dataclass(frozen=True)
class Verdict:
    """A grade, and the sentences behind it with the gravest first."""

    grade: Grade
    reasons: list[str]


def judge(record: RunRecord, signals: RunSignals) -> Verdict:
    """`HELD` needs a whole record, a validated end, and no error above a validated bound."""
    failures, doubts = _failures(record, signals), _doubts(record, signals)
    validated, ending = _ending(record, signals)
    if signals.breached.any():
        grave, text = _breaches(signals, record.config.settings.control.noise or 0.0)
        (failures if grave else doubts).insert(0, text)
    if failures:
        return Verdict(Grade.FAILED, [*failures, ending, *doubts])
    if not validated:
        return Verdict(Grade.UNPROVEN, [ending, *doubts])
    if doubts:
        return Verdict(Grade.QUALIFIED, [ending, *doubts])
    count = np.count_nonzero(signals.vouched)
    return Verdict(Grade.HELD, [ending, f"It covered all {count} errors while it was validated."])


def _failures(record: RunRecord, signals: RunSignals) -> list[str]:
    failures = []
    falsified = [time for time, status in record.statuses if status is Status.FALSIFIED]
    falsified += [time for time, a in record.answers if a.estimate.health is Health.FALSIFIED]
    if falsified:
        failures.append(f"The data falsified the model at {min(falsified):.7g} s.")
    if faults := [time for time, status in record.statuses if status is Status.FAULT]:
        failures.append(f"The controller stopped on a fault at {faults[0]:.7g} s.")
    if (past := signals.past_limit & (signals.status != Status.SHADOW.value)).any():
        failures.append(
            f"{np.count_nonzero(past)} of the applied commands lay outside the limits, the first "
            f"at {signals.command_time[past][0]:.7g} s."
        )
    return failures


def _breaches(signals: RunSignals, noise: float) -> tuple[bool, str]:
    """Whether one is grave, and the worst in words. At rest, a bound may be under one count."""
    places = np.flatnonzero(signals.breached)
    errors, bounds = signals.error[places], signals.certified_bound[places]
    worst = int(np.argmin(bounds / errors))
    times = {1: "once", 2: "twice"}.get(len(places), f"{len(places)} times")
    return bool((errors > np.maximum(_NEAR_MISS * bounds, bounds + _COUNT * noise)).any()), (
        f"The error passed a validated bound {times}: at worst {errors[worst]:.4g} against "
        f"{bounds[worst]:.4g}, at {signals.time[places[worst]]:.7g} s."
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
    doubts = list(record.gaps)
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
