"""Run a bag's samples through the estimator again, to recover the set Z, which is not recorded."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.estimation.glop import InfeasibleError, SolverError
from l1_adaptive_ros.link.responder import Responder
from l1_adaptive_ros.link.wire import WireError, format_versions
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Estimate, Health
from l1_adaptive_ros.report.run import RunRecord

_TOLERANCE = 1e-6  # another machine's arithmetic may differ in the last digits
_FRESH_UPDATES = 2  # of an estimator that has inherited an estimate and seen one sample


class Range(NamedTuple):
    """What Z allows at one time. `exact` if the replay then agreed with the recording."""

    time: float
    lower: Array
    upper: Array
    exact: bool


@dataclass
class Replay:
    """What the replay found. Times are those of the record."""

    compared: int = 0
    matched: int = 0
    first_mismatch: float | None = None
    inherited: bool = False  # the estimator knew things that the bag does not hold
    older: bool = False  # the bag is of an earlier release, whose estimator decided otherwise
    refused: int = 0
    restarts: list[float] = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)
    range_failures: list[tuple[float, str]] = field(default_factory=list)
    estimates: list[Estimate] = field(default_factory=list)

    @property
    def reproduced(self) -> bool:
        """Whether there were recorded estimates, and the replay gave every one."""
        return 0 < self.compared == self.matched


def replay_run(record: RunRecord, stretches: int = 30) -> Replay:
    """Replay every sample, following the resets and restarts that the recorded estimates show.

    Z is measured at the ends of so many equal stretches, which takes most of the time.
    """
    samples, replay = record.samples, Replay()
    replay.older = next(iter(record.messages))[1][0] < format_versions(record.config.settings)[-1]
    recorded: dict[tuple[float, float], list[Estimate]] = defaultdict(list)
    for _, answer in record.answers:
        recorded[answer.run, answer.number].append(answer.estimate)
    follower = _Follower(record.config, replay)
    looks = _looks(samples.time, stretches) if stretches else set()
    rows = zip(record.messages, samples.time, samples.run, samples.number, strict=True)
    for index, ((_, data), time, run, number) in enumerate(rows):
        follower.hear(data)
        for estimate in recorded.get((run, number), ()):
            follower.compare(estimate, data, float(time))
        if index in looks:
            follower.look(float(time))
    return replay


def _looks(time: Array, stretches: int) -> set[int]:
    """The samples at which to measure Z: evenly spread, and more at first, where it shrinks."""
    even = np.linspace(0, len(time) - 1, stretches + 1)
    early = even[1] * np.linspace(0, 1, stretches // 3) ** 2
    return set(np.concatenate([even, early]).round().astype(int).tolist())


class _Follower:
    """A responder that is kept in step with the recorded one, as far as the bag allows."""

    def __init__(self, config: Config, replay: Replay) -> None:
        self._config = config
        self._replay = replay
        self._responder = self._new()
        self._last: Estimate | None = None  # the latest recorded estimate
        self._agrees = False

    def hear(self, data: list[float]) -> None:
        replay, joining = self._replay, self._responder.run is None
        try:
            self._responder.hear(data)
        except WireError:
            replay.refused += 1
        estimate = self._responder.estimator.estimate
        if not replay.estimates or estimate is not replay.estimates[-1]:
            replay.estimates.append(estimate)
        if joining and estimate.updates:
            replay.inherited = True

    def compare(self, recorded: Estimate, data: list[float], time: float) -> None:
        replay, last = self._replay, self._last
        self._agrees = self._matches(self._responder, recorded)
        fell = last is not None and recorded.updates < last.updates
        if not self._agrees and (last is None or fell or recorded.updates <= _FRESH_UPDATES):
            fresh = next((r for r in self._fresh(data) if self._matches(r, recorded)), None)
            self._agrees = fresh is not None
            if fresh is None and (last is None or fell):
                fresh = self._inheriting(recorded)
            if fresh is not None:
                self._responder = fresh
                replay.restarts += [time] * (last is not None)
        self._last = recorded
        replay.compared += 1
        replay.matched += self._agrees
        if not self._agrees and replay.first_mismatch is None:
            replay.first_mismatch = time

    def look(self, time: float) -> None:
        # A copy, because solving can add minimum-phase rows to Z, and so change the replay.
        estimator = copy.deepcopy(self._responder.estimator)
        failures = self._replay.range_failures
        if estimator.estimate.health is not Health.OK:
            failures.append((time, estimator.problem))
            return
        try:
            self._replay.ranges.append(Range(time, *estimator.coefficient_ranges(), self._agrees))
        except InfeasibleError:
            failures.append((time, "the solver found no point as good as the estimate"))
        except SolverError as error:
            failures.append((time, str(error)))

    def _new(self) -> Responder:
        return Responder(self._config.prior, self._config.settings)

    def _in_step(self) -> Responder:
        """A responder that knows nothing but which sample came last."""
        responder = self._new()
        responder.run, responder.number = self._responder.run, self._responder.number
        return responder

    def _fresh(self, data: list[float]) -> Iterator[Responder]:
        """An estimator reset after this sample, one reset before it, and one started on it."""
        yield self._in_step()
        reset = self._in_step()
        reset.number -= 1
        for responder in (reset, self._new()):
            try:
                responder.hear(data)
            except WireError:  # then that is not what happened
                continue
            yield responder

    def _inheriting(self, recorded: Estimate) -> Responder:
        """The nearest there is to an estimator whose set the bag does not hold."""
        responder = self._in_step()
        responder.estimator.inherit(recorded.coefficients, recorded.disturbance, recorded.gain)
        self._replay.inherited = True
        return responder

    def _matches(self, responder: Responder, recorded: Estimate) -> bool:
        mine = responder.estimator.estimate
        if (mine.updates, mine.health) != (recorded.updates, recorded.health):
            return False
        ours, theirs = ([*e.zeta, e.certified_bound] for e in (mine, recorded))
        if mine.health is Health.OK and math.isinf(mine.certified_bound):
            ours[-1] = theirs[-1]  # the first release gave a bound before any data had tried it
        if ours == theirs:
            return True
        slack = recorded.disturbance_slack + recorded.epsilon
        units = np.array([*self._config.prior.width, slack, 1.0, 0.0])
        # One by one: NumPy 1.26 cannot take an array of tolerances beside an infinite bound.
        return all(
            math.isclose(x, y, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE * unit)
            for x, y, unit in zip(ours, theirs, units.tolist(), strict=True)
        )
