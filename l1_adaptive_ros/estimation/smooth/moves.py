"""Cut the run into planned moves and the rests between them.

A disturbance is independent of the plan, so only a planned move can speak against a model. What
happens at rest can only raise the δw that such a move must then stand clear of.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.estimation.smooth.history import CAPACITY, History, filtered
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Sample, Tracking
from l1_adaptive_ros.model.feedback import Design
from l1_adaptive_ros.model.window import RunningPeak

_NOISE_PEAK = 4.0  # times the RMS
_LONGEST = 4  # response times: a longer move is judged in parts


class Move(NamedTuple):
    """A planned move and its settling."""

    changes: Array  # of the history, ending with the move
    whole: NDArray[np.bool_]  # for each sample of the move, whether it leans on no guess
    travel: float  # that the reference, the plan and the output all made
    floor: float  # the δw that the sensor, the friction and the rest before it account for
    ended: bool

    def rows(self, design: Design, model: Model) -> Array:
        """Its rows (φ, y), in the loop that this design closes around this model."""
        return np.asarray(filtered(self.changes, design, model)[-len(self.whole) :][self.whole])


class MoveFinder:
    """Call `restart` before the first `push`."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._reference = math.nan
        self._last: tuple[float, float] | None = None  # the plan and the output, a sample ago
        self._low = self._high = 0.0  # of the references since the plan was last on one
        self._plans: list[float] = []  # the move so far, and the outputs that went with it
        self._outputs: list[float] = []
        self._settled = 0
        self._floor, self._rest = 0.0, RunningPeak(1)
        self._model: Model | None = None
        self._farthest = 0.0
        self.compliance = 0.0  # the largest deviation after a unit step of load

    def restart(self, model: Model, design: Design) -> None:
        """Follow a new law. Under a new model, the move under way is dropped."""
        if model != self._model:
            self._model, self._plans, self._outputs, self._settled = model, [], [], 0
        self._response = min(math.ceil(design.response_samples), CAPACITY // (2 * _LONGEST))
        self._noise = _NOISE_PEAK * design.spec.noise
        self.compliance = design.compliance(model, CAPACITY)
        before, self._rest = self._rest.peak, RunningPeak(self._response)
        self._rest.push(before)

    def has_moved(self, noise: float) -> bool:
        """Whether any planned move so far would count, on a sensor with this RMS noise."""
        return self._farthest > _NOISE_PEAK**2 * noise

    def interrupt(self) -> Move | None:
        """End the move under way, if there is one, and return it."""
        move = self.so_far(ended=True)
        if move is None:
            for planned, output in zip(self._plans, self._outputs, strict=True):
                self._rest.push(abs(output - planned))
        self._plans, self._outputs, self._settled = [], [], 0
        return move

    def push(self, sample: Sample, tracking: Tracking) -> Move | None:
        """The move that ends with this sample or, now and then, one that is going badly."""
        reference, planned = sample.reference, sample.output - tracking.deviation
        self._floor = floor = max(self._noise, self.compliance * tracking.friction)
        before = planned if math.isnan(self._reference) else self._reference
        last, self._last, self._reference = self._last, (planned, sample.output), reference
        if not self._plans:
            if reference == before:
                self._rest.push(abs(tracking.deviation))
                return None
            self._low = self._high = before
            if last:
                self._plans, self._outputs = [last[0]], [last[1]]
        self._low, self._high = min(self._low, reference), max(self._high, reference)
        self._plans.append(planned)
        self._outputs.append(sample.output)
        arrived = abs(reference - planned) <= floor
        self._settled = self._settled + 1 if arrived and reference == before else 0
        if self._settled < self._response and len(self._plans) < _LONGEST * self._response:
            is_due = len(self._plans) % (self._response // 2 + 1) == 0
            stands_out = abs(tracking.deviation) > 2 * max(floor, self._rest.peak)
            return self.so_far(ended=False) if is_due and stands_out else None
        move = self.interrupt()
        if arrived:
            self._low = self._high = reference
        else:  # it goes on
            self._plans, self._outputs = [planned], [sample.output]
        return move

    def so_far(self, ended: bool) -> Move | None:
        """The move under way, if it has gone far enough to teach anything."""
        if not self._plans:
            return None
        plans, outputs, floor = self._plans, self._outputs, max(self._floor, self._rest.peak)
        travel = min(self._high - self._low, max(plans) - min(plans), max(outputs) - min(outputs))
        self._farthest = max(self._farthest, travel)
        if travel <= max(_NOISE_PEAK * self._floor, floor):
            return None
        whole = self._history.whole(len(plans))
        changes = self._history.changes(len(plans), _LONGEST * self._response)
        return Move(changes, whole, travel, floor, ended) if 2 * whole.sum() > len(whole) else None
