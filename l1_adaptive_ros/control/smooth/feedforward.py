"""What is added to one joint's smooth law: the feed-forward, and the feedback on other joints."""

import math
from operator import mul

from l1_adaptive_ros.control.smooth.law import SmoothLaw
from l1_adaptive_ros.model.feedforward import Terms

_NEAR = 0.01  # of the range, from a limit
_GIVE = 0.03  # of the way in each period, to a limit's state and back
_EASE = 0.2  # likewise: less than 2 over the greatest gain of an arm's modes
_CALM = 10  # periods after a limit
_HAND_OVER = 0.002  # of a constant, in each period
_MEAN = 0.15  # the newest sample's share in the feedback's mean
_STILL = 5.0  # times the noise


class Feedforward:
    """θ·columns, with a constant that takes up each change of θ, so that there is no bump."""

    def __init__(self, law: SmoothLaw, terms: Terms) -> None:
        self.columns: tuple[float, ...] = ()  # of the last command; empty if it was not the law's
        self.applied = 0.0  # the part of the last command that the columns gave
        self._law, self._terms = law, terms
        self._guess = self._used = tuple(terms.guess.tolist())
        self._shift = self._cross = self._last_command = self._acceleration = 0.0
        self._free_for = _CALM
        self._freedom = 1.0  # falls towards 0 while the command is at a limit
        self._stuck = math.nan, 0.0  # the deviation and the feedback as the joint came to rest
        self._others: list[float] = []  # these two are the cross feedback's past, newest first
        self._moves: list[float] = []

    @property
    def coefficients(self) -> tuple[float, ...]:
        """The latest θ."""
        return self._law.estimate.feedforward or self._guess

    @property
    def is_idle(self) -> bool:
        """Whether it would add nothing, and has added nothing."""
        return not (self._law.estimate.feedforward or any(self._used))

    def pause(self) -> None:
        """The law gives no command in this period. What is added to it stands meanwhile."""
        self.columns = ()

    def add(self, speed: float, acceleration: float, known: float = 0.0, *robot: float) -> None:
        """For this planned motion. `known` needs no coefficient, and `robot` ends the columns."""
        law, theta = self._law, self.coefficients
        sliding = self._terms.sliding(law.design.spec.noise)
        way = speed / sliding if abs(speed) < sliding else math.copysign(bool(speed), speed)
        position = law.feedback.plan.outputs[0]
        columns = (way, speed, acceleration, position, *robot)
        self.applied = sum(map(mul, theta, columns))
        if not self.columns:
            self._cross = law.feedforward - self.applied - self._shift - known
            self._others, self._moves, self._stuck = [], [], (math.nan, 0.0)
        elif theta is not self._used:
            self._shift += sum(map(mul, self._used, columns)) - self.applied
        if self.columns:
            self._unwind(bool(way), abs(theta[0]))
        self.columns, self._used = columns, theta
        self.applied += self._shift
        # The constants here and the feedback's would drift apart, by a little with each payload,
        # and for ever on a joint that turns for ever.
        handed = _HAND_OVER * (self._shift + self._cross + theta[3] * position)
        self._cross -= handed
        law.feedback.command += handed
        # A plan that a limit drags along must not ask ever more of the other joints.
        low, high, _ = law.room
        wanted = self.applied + known + self._cross
        law.feedforward = min(max(wanted, low - high), high - low)

    def _unwind(self, moves: bool, friction: float) -> None:
        """While a joint sticks, its integrator winds on. The next move begins without that.

        It begins from the mean of when the joint last slid, unless a load has moved it since.
        """
        law = self._law
        feedback, deviation = law.feedback.command + self._cross, law.deviation
        place, needed = self._stuck
        if self.columns[0] and not math.isnan(place):
            self._stuck = (
                deviation,
                needed + _MEAN * (feedback - needed) * (abs(self.columns[0]) == 1),
            )
        elif not abs(deviation - place) <= _STILL * law.design.spec.noise:
            self._stuck = deviation, feedback
        elif moves:
            self._cross -= min(max(feedback - needed, -2 * friction), 2 * friction)

    def feed_back(self, others: float) -> None:
        """After `add`: let the feedback act on this too, beside the joint's own deviation."""
        design = self._law.design
        # At a limit the feedback moves the plan and not the arm, and the plan is one joint's alone.
        others *= self._freedom
        self._others = [others, *self._others[: len(design.s) - 1]]
        self._others += self._others[-1:] * (len(design.s) - len(self._others))
        move = -sum(map(mul, design.s, self._others)) - sum(map(mul, design.r[1:], self._moves))
        self._moves = [move, *self._moves[: len(design.r)]]
        self._cross += move
        self._law.feedforward += move

    def ease(self, acceleration: float) -> float:
        """Once a period, before `add`: the planned acceleration that the arm's model is to use.

        At a limit, a plan gets the room that the feed-forward leaves, which in turn follows the
        plans. Taken a little at a time, that settles on what the arm can do, and does not swing.
        """
        law, before = self._law, self._last_command
        self._last_command, (low, high, step) = law.last_command, law.room
        margin = _NEAR * (high - low)
        free = low + margin < law.last_command < high - margin
        free = free and abs(law.last_command - before) < (1 - _NEAR) * step
        self._freedom += _GIVE * (free - self._freedom)
        self._free_for = self._free_for + 1 if free else 0
        share = _EASE if law.restrained or self._free_for < _CALM else 1.0
        self._acceleration += share * (acceleration - self._acceleration)
        return self._acceleration
