"""A recorded run: its parameters, and its samples and estimates decoded by them."""

from array import array
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.link.wire import Answer, Wire, WireError
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.report.parts import RUN, Announcement, Part, read_announcements, split
from l1_adaptive_ros.report.topics import ControllerTopics, Lists, read_topics
from l1_adaptive_ros.safety.status import Status

_SECOND = 1e9
_Entry = TypeVar("_Entry")


@dataclass(frozen=True)
class Samples:
    """One entry per sample, in deviations from the operating point.

    `zeta` and `updates` are those of the estimate that the controller held when the sample came.
    """

    time: Array
    run: Array
    number: Array
    quality: Array
    output: Array
    reference: Array
    updates: Array
    feedforward: Array  # in the command that answered the sample or, in lockstep, the one before
    regressor: Array
    zeta: Array


class Stage(NamedTuple):
    """The parameters in force from the sample at this place in `Samples` on."""

    place: int
    config: Config


@dataclass(frozen=True)
class RunRecord:
    """One loop. Times are seconds: the plant's in lockstep, else the recorder's from `start`.

    `config` is the loop's at first, and `whole` the controller's. `gaps` says what is lacking.
    """

    namespace: str
    joint: str
    config: Config
    whole: Config
    stages: list[Stage]
    start: int  # nanoseconds
    samples: Samples
    messages: Lists  # the samples as they were sent
    answers: list[tuple[float, Answer]]
    statuses: list[tuple[float, Status]]
    events: list[tuple[float, str]]
    gaps: list[str]


def read_run(
    path: Path,
    namespace: str | None = None,
    config: Config | None = None,
    part: int | None = None,
    joint: str | None = None,
) -> RunRecord:
    """`read_runs` for one loop."""
    records = read_runs(path, namespace, config, part, joint)
    if len(records) > 1:
        raise InputError(f"{path} holds several joints: {', '.join(r.joint for r in records)}")
    return records[0]


def read_runs(
    path: Path,
    namespace: str | None = None,
    config: Config | None = None,
    part: int | None = None,
    joint: str | None = None,
) -> list[RunRecord]:
    """Read each joint's loop, or one's. `config` stands in for the bag's. Raises InputError.

    A restart with other parameters begins a new part. They count from 1; the default is the last.
    """
    topics = read_topics(path, namespace, config.joints if config else ())
    try:
        joints = _choose_joints(topics, config, joint)
        records = [_decode(topics, name, config, part) for name in joints]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if joint is None:
        for absent in [name for name in records[0].whole.joints if name not in joints]:
            records[0].gaps.append(f"The bag holds no samples of the joint {absent}.")
    start = min(record.start for record in records)
    return [_retime(record, start) for record in records]


def _choose_joints(topics: ControllerTopics, config: Config | None, joint: str | None) -> list[str]:
    names = ", ".join(filter(None, topics.joints))
    held = f"its joints are {names}" if names else "it holds a single loop"
    if joint is not None and joint not in topics.joints:
        raise InputError(f"it has no joint {joint}: {held}")
    joints = list(topics.joints) if joint is None else [joint]
    if config and not set(joints) <= set(config.loops()):
        raise InputError(f"--config is for other joints: {held}")
    return joints


def _decode(
    topics: ControllerTopics, joint: str, config: Config | None, number: int | None
) -> RunRecord:
    own, gaps = topics.joints[joint], []
    if config:
        announcements = [Announcement(0, 0, config.loops()[joint], config)]
        gaps.append("The parameters come from --config, and not from the bag.")
    elif not (announcements := read_announcements(topics.configuration, joint)):
        raise InputError(
            f"it has no `configuration` message in {topics.namespace}. Pass the parameter file of "
            "the run with --config"
        )
    parts = split(own.samples, announcements)
    part = _choose_part(parts, number, gaps)
    config, whole = part.opening.config, part.opening.whole
    wire = Wire(config.prior, config.settings)
    others = {run for other in parts if other is not part for run in other.runs}
    start, samples, messages = _samples(own.samples, wire, others, gaps)

    def timed(entries: list[tuple[int, _Entry]]) -> list[tuple[float, _Entry]]:
        return [((time - start) / _SECOND, entry) for time, entry in entries]

    def within(entries: list[tuple[int, str]]) -> list[tuple[float, str]]:
        return timed([(time, text) for time, text in entries if part.begin <= time < part.end])

    return RunRecord(
        namespace=topics.namespace,
        joint=joint,
        config=config,
        whole=whole,
        stages=_stages(part, samples),
        start=start,
        samples=samples,
        messages=messages,
        answers=timed(_answers(own.estimate, wire, part, gaps)),
        statuses=_statuses(within(own.status), gaps),
        events=within(topics.events),
        gaps=gaps,
    )


def _choose_part(parts: list[Part], number: int | None, gaps: list[str]) -> Part:
    number = len(parts) if number is None else number
    if not 1 <= number <= len(parts):
        raise InputError(f"--part must be from 1 to {len(parts)} for this bag")
    if len(parts) > 1:
        gaps.append(
            f"The controller ran with {len(parts)} sets of parameters in turn. This page and its "
            f"verdict cover only part {number}; --part chooses another."
        )
    return parts[number - 1]


def _stages(part: Part, samples: Samples) -> list[Stage]:
    stages = {0: part.opening.config}
    for run, announcements in part.runs.items():
        for place, announcement in enumerate(announcements):
            first = announcement.first if place else 0
            if (later := (samples.run == run) & (samples.number >= first)).any():
                stages[int(later.argmax())] = announcement.config
    return [Stage(index, stages[index]) for index in sorted(stages)]


def _answers(recorded: Lists, wire: Wire, part: Part, gaps: list[str]) -> list[tuple[int, Answer]]:
    answers = []
    refused: Counter[str] = Counter()
    for time, data in recorded:
        try:
            answer = wire.decode_answer(data)
        except WireError as error:
            refused[str(error)] += part.begin <= time < part.end
            continue
        if answer.run in part.runs:
            answers.append((time, answer))
    gaps += [f"{n} of the estimates cannot be used: {why}." for why, n in (+refused).items()]
    return answers


def _statuses(texts: list[tuple[float, str]], gaps: list[str]) -> list[tuple[float, Status]]:
    known = {status.value: status for status in Status}
    statuses = [(time, known[text]) for time, text in texts if text in known]
    if len(statuses) < len(texts):
        gaps.append(f"{len(texts) - len(statuses)} of the `status` messages hold no known status.")
    return statuses


def _retime(record: RunRecord, start: int) -> RunRecord:
    """Count from `start`, which the joints share. In lockstep only the sample's number tells the
    time, and other messages keep their places between the samples."""
    samples, settings = record.samples, record.config.settings
    old = samples.time
    new = old + (record.start - start) / _SECOND
    if settings.lockstep:
        steps = np.where(np.diff(samples.run) == 0, np.diff(samples.number), 1)
        new = np.cumsum(np.concatenate([samples.number[:1], steps])) * settings.sample_period

    def moved(entries: list[tuple[float, _Entry]]) -> list[tuple[float, _Entry]]:
        times = np.array([time for time, _ in entries])
        inside = np.clip(times, old[0], old[-1])
        outside = times - inside
        if settings.lockstep:  # the plant stood still
            outside = 1e-3 * settings.sample_period * np.tanh(outside)
        places = (np.interp(inside, old, new) + outside).tolist()
        return [(time, entry) for time, (_, entry) in zip(places, entries, strict=True)]

    return replace(
        record,
        start=start,
        samples=replace(samples, time=new),
        answers=moved(record.answers),
        statuses=moved(record.statuses),
        events=moved(record.events),
    )


def _samples(
    recorded: Lists, wire: Wire, others: set[float], gaps: list[str]
) -> tuple[int, Samples, Lists]:
    table, messages, start = array("d"), Lists(), 0
    refused: Counter[str] = Counter()
    latest: dict[int, int] = {}
    lost = late = 0
    for time, data in recorded:
        if len(data) > RUN and data[RUN] in others:
            continue
        try:
            run, _, sample, updates, zeta = wire.decode_question(data)
            if not 0 <= zeta[-1] < 1:
                raise WireError("it holds a value that is out of range")
        except WireError as error:
            refused[str(error)] += 1
            continue
        step = sample.number - latest.get(run, sample.number - 1)
        if step <= 0:  # in lockstep, a sample is sent again until it is answered
            late += step < 0
            continue
        lost += step - 1
        latest[run] = sample.number
        start = start if len(messages) else time
        messages.append(time, data)
        added = sample.tracking.feedforward if sample.tracking else 0.0
        table.extend(((time - start) / _SECOND, run, *sample[:4], updates, added))
        table.extend((*sample.regressor, *zeta))
    if not len(messages):
        raise InputError(f"no sample fits the parameters: {refused.most_common(1)[0][0]}")
    gaps += [f"{count} of the samples cannot be used: {why}." for why, count in refused.items()]
    if lost:
        gaps.append(f"The controller or the recorder missed {lost} of the samples.")
    if late:
        gaps.append(f"{late} of the samples came out of order, and are left out.")
    return start, _columns(np.frombuffer(table).reshape(len(messages), -1)), messages


def _columns(rows: Array) -> Samples:
    time, run, number, quality, output, reference, updates, added = rows[:, :8].T
    regressor, zeta = np.split(rows[:, 8:], [(rows.shape[1] - 10) // 2], axis=1)
    return Samples(time, run, number, quality, output, reference, updates, added, regressor, zeta)
