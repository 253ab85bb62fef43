"""What happened during a run: as the nodes said it, and as the samples show it."""

from itertools import pairwise

import numpy as np

from l1_adaptive_ros.report.study import Study

_MOST_EVENTS = 400


def list_events(studies: list[Study]) -> list[list[str]]:
    """Rows of a time, a source and a text, in order."""
    events = [(time, "recorded", text) for time, text in studies[0].record.events]
    events += [(time, "inferred", text) for time, text in _of_the_controller(studies[0])]
    for study in studies:
        prefix = f"{study.record.joint}: " if study.record.joint else ""
        events += [(time, "inferred", prefix + text) for time, text in _of_a_loop(study)]
    events.sort(key=lambda event: event[0])
    rows = [[f"{round(time, 3) + 0.0:.3f}", source, text] for time, source, text in events]
    if len(rows) > _MOST_EVENTS:
        left_out = ["…", "", f"{len(rows) - _MOST_EVENTS} more are in the bag."]
        rows[_MOST_EVENTS // 2 : -_MOST_EVENTS // 2] = [left_out]
    return rows


def _of_the_controller(study: Study) -> list[tuple[float, str]]:
    samples = study.record.samples
    starts = np.flatnonzero(np.diff(samples.run)) + 1
    events = [(float(time), "The controller restarted.") for time in samples.time[starts]]
    if samples.number[0] > 0:
        events.append((samples.time[0], f"The recording begins at sample {samples.number[0]:.0f}."))
    return events


def _of_a_loop(study: Study) -> list[tuple[float, str]]:
    record = study.record
    events = [(time, "The estimator began afresh.") for time in study.replay.restarts]
    events += [
        (time, "The estimator started a new set.")
        for (_, before), (time, after) in pairwise(record.answers)
        if after.estimate.relearns > before.estimate.relearns and not record.events
    ]
    for earlier, later in pairwise(record.stages):
        old, new = earlier.config.effective(), later.config.effective()
        events += [
            (
                record.samples.time[later.place],
                f"{name} went from {old.get(name, 'unset')} to {new.get(name, 'unset')}.",
            )
            for name in old | new
            if old.get(name) != new.get(name)
        ]
    return events
