"""A reference that is known ahead, and is worked out a block of samples at a time."""

from abc import ABC, abstractmethod

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.reference.course import Course
from l1_adaptive_ros.reference.envelope import Envelope

_BLOCK = 64


class Path(ABC):
    """`_samples[_now]` is the present one, and the one before it is always kept."""

    def __init__(self, envelope: Envelope, slack: float | None) -> None:
        self.envelope = envelope
        self.elapsed = 0  # samples since the first course
        self._slack = slack
        self._samples: Array = np.zeros(0)
        self._now = 1
        self._started = False

    @property
    @abstractmethod
    def rest_position(self) -> float:
        """Where it ends."""

    @property
    @abstractmethod
    def has_ended(self) -> bool:
        """Whether the present sample and all those to come are the rest position."""

    @abstractmethod
    def _more(self, count: int) -> Array:
        """The samples that follow `_samples`."""

    def wait(self, samples: int) -> None:
        """Let samples pass."""
        if self._started:
            self.elapsed += samples
            self._now += samples

    def course(self) -> Course:
        """This period's course."""
        horizon = self.envelope.horizon
        lacking = self._now + horizon + 1 - len(self._samples)
        if lacking > 0:
            # A path that is replaced every period should cost no more than it must.
            more = self._more(lacking + (_BLOCK if self._started else 1))
            self._samples = np.concatenate([self._samples, more])[self._now - 1 :]
            self._now = 1
        ahead = self._samples[self._now : self._now + horizon + 1]
        renewed, self._started = not self._started, True
        return Course(ahead.item(self.envelope.delay), ahead, renewed, self._slack)
