"""A recorded run: its parameters, and its samples and estimates decoded by them."""

import json
import math
from array import array
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.link.wire import Answer, Wire, WireError
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.report.topics import Lists, LoopTopics, read_topics
from l1_adaptive_ros.safety.status import Status

_FORMAT = 1
_RUN = 2  # the place of the controller's run in a sample
_SECOND = 1e9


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
    regressor: Array
    zeta: Array


@dataclass(frozen=True)
class RunRecord:
    """Times are seconds from the first sample. `gaps` says what the record lacks."""

    namespace: str
    config: Config
    start: int  # nanoseconds
    samples: Samples
    messages: Lists  # the samples as they were sent
    answers: list[tuple[float, Answer]]
    statuses: list[tuple[float, Status]]
    events: list[tuple[float, str]]
    gaps: list[str]


def read_run(
    path: Path, namespace: str | None = None, config: Config | None = None, part: int | None = None
) -> RunRecord:
    """Read a bag. `config` stands in for the recorded one. Raises InputError.

    A restart with other parameters begins a new part. They count from 1; the default is the last.
    """
    topics = read_topics(path, namespace)
    try:
        return _decode(topics, config, part)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


@dataclass
class _Part:
    config: Config
    runs: set[float]
    begin: float
    end: float = math.inf


def _decode(topics: LoopTopics, config: Config | None, number: int | None) -> RunRecord:
    parts = _split(topics, [(0, config)] if config else _configurations(topics))
    number = len(parts) if number is None else number
    if not 1 <= number <= len(parts):
        raise InputError(f"--part must be from 1 to {len(parts)} for this bag")
    part, gaps = parts[number - 1], []
    if len(parts) > 1:
        gaps.append(
            f"The controller ran with {len(parts)} sets of parameters in turn. This page and its "
            f"verdict cover only part {number}; --part chooses another."
        )
    if config:
        gaps.append("The parameters come from --config, and not from the bag.")
    wire = Wire(part.config.prior, part.config.settings)
    others = {run for other in parts if other is not part for run in other.runs}
    start, samples, messages = _samples(topics.samples, wire, others, gaps)

    def seconds(time: int) -> float:
        return (time - start) / _SECOND

    answers: list[tuple[float, Answer]] = []
    refused: Counter[str] = Counter()
    for time, data in topics.estimate:
        try:
            answer = wire.decode_answer(data)
        except WireError as error:
            refused[str(error)] += part.begin <= time < part.end
            continue
        if answer.run in part.runs:
            answers.append((seconds(time), answer))
    gaps += [f"{n} of the estimates cannot be used: {why}." for why, n in (+refused).items()]

    known = {status.value: status for status in Status}
    texts = [(seconds(time), text) for time, text in topics.status if part.begin <= time < part.end]
    statuses = [(time, known[text]) for time, text in texts if text in known]
    if len(statuses) < len(texts):
        gaps.append(f"{len(texts) - len(statuses)} of the `status` messages hold no known status.")
    events = [(seconds(at), text) for at, text in topics.events if part.begin <= at < part.end]
    return RunRecord(
        topics.namespace, part.config, start, samples, messages, answers, statuses, events, gaps
    )


def _configurations(topics: LoopTopics) -> list[tuple[int, Config]]:
    if not topics.configuration:
        raise InputError(
            f"it has no `configuration` message in {topics.namespace}. Pass the parameter file of "
            "the run with --config"
        )
    configs = {text: _parse(text) for text in {text for _, text in topics.configuration}}
    return [(time, configs[text]) for time, text in topics.configuration]


def _parse(text: str) -> Config:
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise ConfigError(f"it is not in format {_FORMAT}")
        if not isinstance(document.get("parameters"), dict):
            raise ConfigError("it holds no parameters")
        return build_config(document["parameters"])
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"its `configuration` message cannot be used ({error}). Pass the parameter file of the "
            "run with --config"
        ) from error


def _split(topics: LoopTopics, configs: list[tuple[int, Config]]) -> list[_Part]:
    """Give each run of the controller the configuration that stood at its last sample.

    The recorder may hear a latched configuration later than the first samples.
    """
    spans: dict[float, tuple[int, int]] = {}
    for time, data in topics.samples:
        if len(data) > _RUN and math.isfinite(run := data[_RUN]):
            spans[run] = (spans.get(run, (time,))[0], time)
    times = [time for time, _ in configs]
    parts: list[_Part] = []
    for run, (first, last) in spans.items():
        announced, config = configs[max(bisect_right(times, last) - 1, 0)]
        if not parts:
            parts.append(_Part(config, set(), -math.inf))
        elif _essence(config) != _essence(parts[-1].config):
            parts[-1].end = min(first, announced)
            parts.append(_Part(config, set(), parts[-1].end))
        parts[-1].runs.add(run)
    return parts or [_Part(configs[-1][1], set(), -math.inf)]


def _essence(config: Config) -> dict[str, object]:
    """The parameters that the report depends on."""
    sections = ("sample_period", "model", "operating_point", "estimator", "limits", "feedback")
    return {name: getattr(config.settings, name) for name in sections}


def _samples(
    recorded: Lists, wire: Wire, others: set[float], gaps: list[str]
) -> tuple[int, Samples, Lists]:
    table, messages, start = array("d"), Lists(), 0
    refused: Counter[str] = Counter()
    latest: dict[int, int] = {}
    lost = late = 0
    for time, data in recorded:
        if len(data) > _RUN and data[_RUN] in others:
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
        table.extend(((time - start) / _SECOND, run, *sample[:4], updates, *sample.regressor))
        table.extend(zeta)
    if not len(messages):
        raise InputError(f"no sample fits the parameters: {refused.most_common(1)[0][0]}")
    gaps += [f"{count} of the samples cannot be used: {why}." for why, count in refused.items()]
    if lost:
        gaps.append(f"The bag lacks {lost} of the samples, so their errors are unknown.")
    if late:
        gaps.append(f"{late} of the samples came out of order, and are left out.")
    return start, _columns(np.frombuffer(table).reshape(len(messages), -1)), messages


def _columns(rows: Array) -> Samples:
    time, run, number, quality, output, reference, updates = rows[:, :7].T
    regressor, zeta = np.split(rows[:, 7:], [(rows.shape[1] - 9) // 2], axis=1)
    return Samples(time, run, number, quality, output, reference, updates, regressor, zeta)
