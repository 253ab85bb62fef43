"""Rough models of a plant, from the first few samples on.

The candidates differ in order, delay and noise filter. They are fitted on differences, so that
gravity or a load drops out, and ranked by the Bayesian information criterion. They serve to hold
the plant: the final model is `fit`'s.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.filtering import run_filter
from l1_adaptive_ros.tuning.probe.regressions import FORGETTING, LAGS, POLES, Regressions

_SHORT_DELAYS = (1, 1.5, 2, 3, 4, 6)
_DELAYS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 23)
_SAMPLES_PER_TERM = 4  # before an order above the second is tried
_LONGEST_BATCH = 40


@dataclass(frozen=True)
class Guess:
    """The likeliest model a·y = b·u. Evidence is twice the log of the odds."""

    a: Array
    b: Array
    delay: float
    noise: float  # RMS of what it cannot foresee
    answer_evidence: float  # against a plant that ignores the command
    sign_evidence: float  # against that, and against a gain of the other sign

    @property
    def sign(self) -> float:
        """Which way a lasting rise of the command moves the output."""
        return math.copysign(1.0, self.b.sum())

    def simulate(self, commands: Array) -> Array:
        """The outputs for each row of commands, from rest."""
        pushes = np.array([np.convolve(row, self.b)[: len(row)] for row in commands])
        return run_filter(self.a, pushes.T).T


class _Scored(NamedTuple):
    regressions: Regressions
    silent: float  # the best score with no command
    scores: Array
    variances: Array
    coefficients: Array
    gains: Array


class ModelBank:
    """Give it each sample with `push`. A sample and a guess cost the same however long it runs."""

    def __init__(self, joints: int) -> None:
        self._orders = [
            Regressions(order, _DELAYS if order <= 2 else _SHORT_DELAYS, joints)
            for order in (1, 2, 3, 4)
        ]
        # Order n is filtered n + 1 times: by stage, signal, filter and time.
        self._filtered = np.zeros((5, joints + 2, len(POLES), LAGS + _LONGEST_BATCH))
        self._end = LAGS - 1
        self._last: Array | None = None
        self._count = 0.0
        self._learning = True

    def push(self, output: float, commands: Sequence[float], learn: bool = True) -> None:
        """Take an output and the commands of the period before it, this joint's first.

        Unless `learn`, it only passes through the filters, which a gap would upset.
        """
        if learn != self._learning:
            self._flush()
            self._learning = learn
        signals = np.array([output, 1.0, *commands])
        last = np.array([output, 0.0, *commands]) if self._last is None else self._last
        stages = self._filtered[..., self._end - 1] * POLES
        stages[0] += (signals - last)[:, None]
        self._filtered[..., self._end] = stages.cumsum(axis=0)
        self._last = signals
        self._end += 1
        if learn:
            self._count = FORGETTING * self._count + 1
        if self._end == self._filtered.shape[-1]:
            self._flush()

    def guess(self, quantum: float) -> Guess | None:
        """The best model so far, for a sensor with this step. None while samples are too few."""
        orders = self._orders[:2]
        orders += [x for x in self._orders[2:] if self._count > _SAMPLES_PER_TERM * x.size]
        spare = self._count - orders[1].size
        if spare < 2.5:
            return None
        self._flush()
        scored = [self._score(regressions, spare, quantum) for regressions in orders]
        best = min(scored, key=lambda order: float(order.scores.min()))
        place = np.unravel_index(np.argmin(best.scores), best.scores.shape)
        a, b = best.regressions.polynomials(int(place[1]), best.coefficients[place])
        silent = min(order.silent for order in scored)
        rival = min(x.scores[x.gains * b.sum() <= 0].min(initial=silent) for x in scored)
        return Guess(
            a,
            b,
            delay=best.regressions.delays[int(place[1])],
            noise=math.sqrt(best.variances[place]),
            answer_evidence=float(silent - best.scores[place]),
            sign_evidence=float(rival - best.scores[place]),
        )

    def _flush(self) -> None:
        filtered = self._filtered[..., : self._end]
        if self._learning and self._end >= LAGS:
            for regressions in self._orders:
                regressions.add(filtered[regressions.order])
        self._filtered[..., : LAGS - 1] = filtered[..., 1 - LAGS :].copy()
        self._end = LAGS - 1

    def _score(self, regressions: Regressions, spare: float, quantum: float) -> _Scored:
        squares, coefficients = regressions.solve()
        count, terms = self._count, regressions.terms
        variances = squares / (count - terms) + quantum**2 / 12 + 1e-24
        scores = spare * np.log(variances) + terms * math.log(count)
        silent = float(scores[:, -1].min()) - math.log(count)
        scores = scores[:, :-1] + 2 * np.log(regressions.delays)[:, None]  # short ones are likelier
        gains = regressions.gains(coefficients[:, :-1], count / 3)
        return _Scored(regressions, silent, scores, variances, coefficients, gains)
