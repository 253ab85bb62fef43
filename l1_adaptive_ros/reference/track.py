"""One joint's part of a trajectory that is being followed."""

import math

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.path import Path
from l1_adaptive_ros.reference.playback import Playback

_LONGEST_BRAKING = 2000  # samples


class Track(Path):
    """The trajectory's samples, with corners rounded and limits approached as the envelope asks.

    It leads from `start` onto the path, if the motion is limited and that is off it by more than
    `lag` samples of acceleration. A smaller gap, or any without `start`, is left to the law.
    """

    def __init__(
        self,
        playback: Playback,
        column: int,
        start: Motion | None,
        lag: float,
    ) -> None:
        playback.update()
        envelope = playback.envelopes[column]
        super().__init__(envelope, 0.0)
        self.playback, self._column = playback, column
        self.elapsed = playback.elapsed
        self._version = playback.version
        self._asked: Array = np.zeros(0)  # the last of `_samples`, before they were limited
        self._join()
        if start is None or not envelope.limits_motion:
            return
        before, now = self._samples.tolist()
        gap = max(abs(now - start.position), lag * abs(now - before - start.speed))
        if not lag or gap > lag**2 * envelope.acceleration:
            self._samples = start.position + start.speed * np.arange(-1, envelope.lead + 1)

    @property
    def rest_position(self) -> float:
        """Where it ends."""
        return float(self.playback.rest_position()[self._column])

    @property
    def has_ended(self) -> bool:
        """Whether the clock has come to its end, and this joint with it."""
        if not self.playback.at_rest:
            return False
        ahead = self._samples[self._now :]
        return bool(len(ahead) > 1 and np.ptp(ahead) <= 1e-12 * (1 + abs(ahead[0])))

    def asked(self, ahead: int) -> float:
        """After `course`: one of its samples as the trajectory has it, before any limit."""
        return float(self._asked.item(self._now + ahead - len(self._samples)))

    def wait(self, samples: int) -> None:
        """Let samples pass, also on the shared clock."""
        super().wait(samples)
        if self.elapsed > self.playback.elapsed:
            self.playback.elapsed = self.elapsed

    def course(self) -> Course:
        """This period's course."""
        playback = self.playback
        playback.update()
        if self._version != playback.version:
            self._version, self.envelope = playback.version, playback.envelopes[self._column]
            self._samples = self._samples[: self._now + self.envelope.lead + 1]
        if self._now >= len(self._samples):  # many samples were lost
            self._join()
        return super().course()

    def _join(self) -> None:
        now, after = self._wanted(2).tolist()
        up, down = (self.envelope.safe_speed(now, way) for way in (1.0, -1.0))
        self._samples = np.array([now - min(max(after - now, -down), up), now])
        self._now, self._started = 1, False

    def _wanted(self, count: int) -> Array:
        """The trajectory's samples, from the present one on."""
        return self.playback.positions(self.elapsed, count)[:, self._column]

    def _more(self, count: int) -> Array:
        envelope, samples = self.envelope, self._samples
        last = len(samples) - 1 - self._now
        before, position = samples[-2:].tolist()
        beyond = 0
        if envelope.acceleration < math.inf:
            playback = self.playback
            speed = (
                playback.route.top_speed[self._column] * playback.period * max(playback.scale, 1)
            )
            speed = min(max(speed, abs(position - before)), envelope.speed)
            beyond = min(math.ceil(speed / envelope.acceleration), _LONGEST_BRAKING)
        wanted = self._wanted(last + count + beyond + 2)
        path, self._asked = wanted[last:], wanted[: last + count + 1]
        joined = abs(position - path[0]) <= 1e-9 * (1 + abs(position))
        if joined and envelope.allows(np.concatenate([[before], path])):
            return path[1 : count + 1]
        return np.array(envelope.limited(position, position - before, path, count))
