"""Samples and estimates as flat lists of numbers. Bags store these, so the layout is versioned.

docs/formats.md gives the layout.
"""

import json
import math
import zlib
from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.estimate import Estimate, Health, Quality, Sample, Tracking
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.feedforward import Following
from l1_adaptive_ros.model.forecast import Forecast
from l1_adaptive_ros.model.prior import Prior

_SAMPLE_HEAD = 11
_ESTIMATE_HEAD = 15
_DESIGN_HEAD = 7
_TRACKING_SIZES = {1: 0, 2: 6, 3: len(Tracking._fields)}  # by version
_GAINS_SIZES = {1: 0, 2: 0, 3: 2}
_FORECAST_SIZE = len(Forecast._fields)
_LARGEST = 1e150
_MODEL_PARAMETERS = (
    "sample_period",
    "model.a_min",
    "model.a_max",
    "model.b_min",
    "model.b_max",
    "model.delay",
    "model.offset_max",
    "model.constraint_rows",
    "model.constraint_bounds",
    "operating_point.output",
    "operating_point.command",
    "estimator.method",
    "estimator.criterion",
    "estimator.delta_max",
    "estimator.window",
)


class WireError(InputError):
    """A message between the two nodes cannot be used."""


def format_versions(settings: Settings) -> tuple[int, ...]:
    """The versions that can be read under this law. The last is the one that is written."""
    return (2, 3) if settings.control.law == "smooth" else (1,)


def describe_model(settings: Settings) -> dict[str, str]:
    """The parameters that give rows and estimates their meaning, as text."""
    names = _MODEL_PARAMETERS + ("control.law",) * (settings.control.law == "smooth")
    return {name: json.dumps(attrgetter(name)(settings)) for name in names}


class Question(NamedTuple):
    """A sample, with the estimate that the controller was using: ζ and its update count."""

    run: int
    urgent: bool
    sample: Sample
    updates: int
    zeta: list[float]


class Answer(NamedTuple):
    """The estimate after the sample with this number."""

    run: int
    number: int
    estimate: Estimate


class Wire:
    """Encodes and checks the messages of one model."""

    def __init__(self, prior: Prior, settings: Settings) -> None:
        self._prior = prior
        self._size = len(prior.guess)
        self._gain_max = settings.estimator.delta_max
        self._model = zlib.crc32(json.dumps(describe_model(settings)).encode())
        self._versions = format_versions(settings)
        self._version = self._versions[-1]
        self._checked: tuple[float, ...] = ()
        self._designed: list[float] = []  # the last ξ and design read, which seldom change
        self._design: Design | None = None

    def encode_question(
        self, run: int, urgent: bool, sample: Sample, used: Estimate
    ) -> list[float]:
        """The list for the `samples` topic."""
        head = (self._version, self._model, run, sample.number, urgent, sample.quality)
        signals = (sample.output, sample.reference, sample.peak, sample.regulating, used.updates)
        tail = (*(sample.tracking or ()), *(sample.following or ()))
        return [*head, *signals, *sample.regressor, *used.zeta, *tail]

    def decode_question(self, data: Sequence[float]) -> Question:
        """Raises WireError."""
        length = _SAMPLE_HEAD + 2 * self._size + 2
        version = self._version_of(data)
        usual = length + _TRACKING_SIZES[version]
        follows = version >= 3 and len(data) > usual
        values = self._open(data, usual + follows * len(Following._fields))
        _, _, run, number, urgent, quality, output, reference, peak, regulating, updates = values[
            :_SAMPLE_HEAD
        ]
        if not sum(map(abs, values)) < _LARGEST or quality not in (0, 1, 2) or peak < 0:
            raise WireError("it holds a value that is out of range")
        end = _SAMPLE_HEAD + self._size
        regressor = values[_SAMPLE_HEAD:end]
        tracking = Tracking(*values[length:usual]) if self._prior.smooth else None
        if tracking and not (
            tracking.budget > 0 <= min(tracking[4 : Tracking._fields.index("feedforward")])
        ):
            raise WireError("it holds a value that is out of range")
        following = Following(*values[usual:]) if follows else None
        signals = (output, reference, peak, bool(regulating), regressor, tracking, following)
        sample = Sample(int(number), Quality(int(quality)), *signals)
        return Question(int(run), bool(urgent), sample, int(updates), values[end:length])

    def encode_answer(self, answer: Answer) -> list[float]:
        """The list for the `estimate` topic."""
        e = answer.estimate
        return [
            *(self._version, self._model, answer.run, answer.number),
            *(e.health, e.updates, e.relearns, e.solver_failures),
            *(e.disturbance, e.gain, e.disturbance_slack, e.gain_slack, e.epsilon),
            *(e.certified_bound, e.controller_norm, *e.coefficients),
            *(_flatten(e.design) if e.design else ()),
            *((*e.feedforward, *(e.forecast or ()), *_sizes(e)) if self._version >= 3 else ()),
            *e.gains[: _GAINS_SIZES[self._version]],
        ]

    def decode_answer(self, data: Sequence[float]) -> Answer:
        """Raises WireError, also for an estimate outside the prior."""
        length = _ESTIMATE_HEAD + self._size
        tail = _GAINS_SIZES[self._version_of(data)]
        values = self._open(data, max(len(data), length + tail) if self._prior.smooth else length)
        gains = (values.pop(-2), values.pop()) if tail else (1.0, 1.0)
        feedforward, forecast = self._take_motion(values, length) if tail else ((), None)
        levels, (certified, norm) = values[8:13], values[13:_ESTIMATE_HEAD]
        if not (
            all(0 <= value < _LARGEST for value in (*values[2:8], *levels))
            and values[4] in (0, 1, 2)
            and norm >= 0
            and 0 < gains[0] <= 1 <= gains[1] < _LARGEST
        ):
            raise WireError("it holds a value that is out of range")
        run, number, health, updates, relearns, failures = map(int, values[2:8])
        coefficients = tuple(values[_ESTIMATE_HEAD:length])
        disturbance, gain, disturbance_slack, gain_slack, epsilon = levels
        self.check_zeta([*coefficients, disturbance, gain])
        if not certified >= disturbance / (1 - gain):
            raise WireError("its certified bound is below its bound")
        estimate = Estimate(
            coefficients,
            disturbance,
            gain,
            disturbance_slack,
            gain_slack,
            epsilon,
            certified,
            norm,
            Health(health),
            updates,
            relearns,
            failures,
            self._read_design(values[_ESTIMATE_HEAD:]) if len(values) > length else None,
            gains,
            feedforward,
            forecast,
        )
        return Answer(run, number, estimate)

    def check_zeta(self, zeta: list[float]) -> None:
        """Raise WireError unless ζ lies in the prior Z₀."""
        *coefficients, disturbance, gain = zeta
        if not (0 <= disturbance < math.inf and 0 <= gain <= self._gain_max):
            raise WireError("its δw or δ is outside the prior")
        if tuple(coefficients) != self._checked:
            point = np.array(coefficients)
            if not (self._prior.holds(point) and self._prior.is_stable(point)):
                raise WireError("its coefficients are outside the prior")
            self._checked = tuple(coefficients)

    def _take_motion(
        self, values: list[float], least: int
    ) -> tuple[tuple[float, ...], Forecast | None]:
        """Take θ and the forecast off the end of `values`, and leave at least so many."""
        terms, sizes = self._prior.terms, values[-2:]
        if not (terms and sizes[0] in (0, len(terms.guess)) and sizes[1] in (0, _FORECAST_SIZE)):
            raise WireError("its feed-forward or its forecast has the wrong size")
        first = len(values) - 2 - int(sum(sizes))
        if first < least:
            raise WireError("its feed-forward or its forecast is cut short")
        middle = first + int(sizes[0])
        feedforward, forecast = tuple(values[first:middle]), values[middle:-2]
        del values[first:]
        if feedforward and not terms.holds(feedforward):
            raise WireError("its feed-forward is outside the prior")
        if not sum(map(abs, forecast)) < _LARGEST or min(forecast[:-2], default=0) < 0:
            raise WireError("it holds a value that is out of range")
        return feedforward, Forecast(*forecast) if forecast else None

    def _read_design(self, values: list[float]) -> Design | None:
        """The design that follows ξ in `values`. It must hold that model."""
        if values != self._designed:
            design = _unflatten(values[self._size :])
            if not design.is_sound(self._prior.model(values[: self._size])):
                raise WireError("its feedback does not hold its model")
            self._designed, self._design = values, design
        return self._design

    def _version_of(self, data: Sequence[float]) -> int:
        if len(data) < 2 or data[0] not in self._versions:
            raise WireError(
                f"it is not in format version {self._version}, that of this control.law"
            )
        return int(data[0])

    def _open(self, data: Sequence[Any], length: int) -> list[float]:
        values = list(data)
        if values[1] != self._model:
            raise WireError("it is for another model: give both nodes the same parameter file")
        if len(values) != length:
            raise WireError(f"it has {len(values)} values, not {length}")
        return values


def _sizes(estimate: Estimate) -> tuple[int, int]:
    return len(estimate.feedforward), len(estimate.forecast or ())


def _flatten(design: Design) -> list[float]:
    sizes = (len(design.r), len(design.s), len(design.lqr_bank))
    return [
        *design.spec,
        design.response_samples,
        *sizes,
        *design.r,
        *design.s,
        *chain(*design.lqr_bank),
    ]


def _unflatten(values: list[float]) -> Design:
    sizes, rest = values[4:_DESIGN_HEAD], values[_DESIGN_HEAD:]
    if len(sizes) < 3 or not all(1 <= size <= len(rest) and size % 1 == 0 for size in sizes):
        raise WireError("its design is cut short")
    size_r, size_s, rungs = map(int, sizes)
    gains = rest[size_r + size_s :]
    if not gains or len(gains) % rungs:
        raise WireError("its design is cut short")
    lqr_bank = tuple(map(tuple, np.reshape(gains, (rungs, -1)).tolist()))
    r, s = tuple(rest[:size_r]), tuple(rest[size_r : size_r + size_s])
    return Design(DesignSpec(*values[:3]), r, s, values[3], lqr_bank)
