"""Samples and estimates as flat lists of numbers. Bags store these, so the layout is versioned.

docs/formats.md gives the layout.
"""

import json
import math
import zlib
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.estimate import Estimate, Health, Quality, Sample
from l1_adaptive_ros.model.prior import Prior

VERSION = 1
_SAMPLE_HEAD = 11
_ESTIMATE_HEAD = 15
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


def describe_model(settings: Settings) -> dict[str, str]:
    """The parameters that give rows and estimates their meaning, as text."""
    return {name: json.dumps(attrgetter(name)(settings)) for name in _MODEL_PARAMETERS}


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
        self._checked: tuple[float, ...] = ()

    def encode_question(
        self, run: int, urgent: bool, sample: Sample, used: Estimate
    ) -> list[float]:
        """The list for the `samples` topic."""
        head = (VERSION, self._model, run, sample.number, urgent, sample.quality)
        signals = (sample.output, sample.reference, sample.peak, sample.regulating, used.updates)
        return [*head, *signals, *sample.regressor, *used.zeta]

    def decode_question(self, data: Sequence[float]) -> Question:
        """Raises WireError."""
        values = self._open(data, _SAMPLE_HEAD + 2 * self._size + 2)
        _, _, run, number, urgent, quality, output, reference, peak, regulating, updates = values[
            :_SAMPLE_HEAD
        ]
        if not sum(map(abs, values)) < _LARGEST or quality not in (0, 1, 2) or peak < 0:
            raise WireError("it holds a value that is out of range")
        end = _SAMPLE_HEAD + self._size
        regressor = values[_SAMPLE_HEAD:end]
        sample = Sample(
            int(number), Quality(int(quality)), output, reference, peak, bool(regulating), regressor
        )
        return Question(int(run), bool(urgent), sample, int(updates), values[end:])

    def encode_answer(self, answer: Answer) -> list[float]:
        """The list for the `estimate` topic."""
        e = answer.estimate
        return [
            *(VERSION, self._model, answer.run, answer.number),
            *(e.health, e.updates, e.relearns, e.solver_failures),
            *(e.disturbance, e.gain, e.disturbance_slack, e.gain_slack, e.epsilon),
            *(e.certified_bound, e.controller_norm, *e.coefficients),
        ]

    def decode_answer(self, data: Sequence[float]) -> Answer:
        """Raises WireError, also for an estimate outside the prior."""
        values = self._open(data, _ESTIMATE_HEAD + self._size)
        levels, (certified, norm) = values[8:13], values[13:_ESTIMATE_HEAD]
        if not (
            all(0 <= value < _LARGEST for value in (*values[2:8], *levels))
            and values[4] in (0, 1, 2)
            and norm >= 0
        ):
            raise WireError("it holds a value that is out of range")
        run, number, health, updates, relearns, failures = map(int, values[2:8])
        coefficients = tuple(values[_ESTIMATE_HEAD:])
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

    def _open(self, data: Sequence[Any], length: int) -> list[float]:
        values = list(data)
        if len(values) < 2 or values[0] != VERSION:
            raise WireError(f"it is not in format version {VERSION}")
        if values[1] != self._model:
            raise WireError("it is for another model: give both nodes the same parameter file")
        if len(values) != length:
            raise WireError(f"it has {len(values)} values, not {length}")
        return values
