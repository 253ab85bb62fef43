"""Watch that the plant answers its command: a reversed motor, dead drive or stuck sensor does not.

Each sample costs a few sums. Only a push that has lasted is examined, by the rules of `symptoms`.
"""

import math

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import Law
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.estimate import Health
from l1_adaptive_ros.safety.history import Balance, History, Past, plausible
from l1_adaptive_ros.safety.symptoms import LEAST_ANSWER, STRONG, Evidence, Push, is_unanswered

_SMOOTHING = 1 / 8
_ANSWERED = 0.25  # of the worst error since the last answer
_LEAST_PATIENCE = 32
_UNMODELLED_LAG = 0.25  # of the time that the model needs: a slow plant may be this late
_EXAMINE_EVERY = 8
_AT_LIMIT = 0.95
_WARN_AFTER = 100
_LONGEST_WIND_UP = 256


class StallDetector:
    """Signals are deviations. An answer is an error that changes sign or shrinks by much.

    `model` is the law's from the last answer, because the estimator explains a fault away.
    """

    def __init__(self, law: Law, first_guess: Model, settings: Settings, history: History) -> None:
        self.model = first_guess
        self._unanswered = 0  # samples since the last answer
        self._pushed = 0  # of those, the latest in which the command was strong
        self._tripped = False
        self._law, self._first_guess, self._history = law, first_guess, history
        self._estimate = law.estimate
        self._balance = Balance(first_guess)  # that judges the present push
        self._sign = math.copysign(1.0, sum(first_guess.b))
        self._error = self._command = self._worst = self._start = self._last_output = 0.0
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Follow new limits."""
        self._settings = settings
        low, high = settings.limits.command_range
        zero = settings.operating_point.command
        neutral = min(max(settings.command.safe_value or 0.0, low), high)
        self._neutral = neutral - zero
        self._rooms = {1.0: high - neutral, -1.0: neutral - low}
        self._reach = max(filter(math.isfinite, self._rooms.values()), default=0.0)
        # By the way that the output should go: the least push that is strong.
        self._up, self._down = (
            min(STRONG * self._reach, _AT_LIMIT * self._rooms[way])
            if self._rooms[way]
            else math.inf
            for way in (self._sign, -self._sign)
        )

    @property
    def warning(self) -> str:
        """What the user should know of a plant that is not at fault. Mostly empty."""
        if self._pushed < _WARN_AFTER or not self._is_at_limit():
            return ""
        return "the command has long been at its limit: the plant is slow, or cannot get there"

    @property
    def is_suspicious(self) -> bool:
        """Whether a push has begun that the output has not followed so far."""
        advance = (self._last_output - self._start) * math.copysign(1.0, self._error)
        lasting = self._pushed >= _EXAMINE_EVERY
        return self._tripped or (lasting and advance < LEAST_ANSWER * abs(self._error))

    @property
    def doubtful(self) -> int:
        """How many of the latest samples may have been taken after a fault began."""
        return min(self._unanswered, self._pushed + _LONGEST_WIND_UP) + 1

    def sound_past(self) -> tuple[Past, bool]:
        """The past, less what a fault may have spoilt, and whether that is all of it."""
        suspect = self.is_suspicious or self._law.estimate.health is Health.FALSIFIED
        return self._history.past(without=self.doubtful if suspect else 0), not suspect

    def restart(self, output: float, command: float) -> None:
        """Begin afresh, at a takeover."""
        self._error, self._command, self._last_output = 0.0, command, output
        self._unanswered = self._pushed = 0
        self._tripped = False

    def push(self, output: float, error: float, command: float) -> str:
        """Take an output, reference − output, and the command sent before. Returns a fault."""
        before = self._error
        self._error = error = before + _SMOOTHING * (error - before)
        self._command = command = self._command + _SMOOTHING * (command - self._command)
        size, last_output, self._last_output = abs(error), self._last_output, output
        if error * before <= 0 or size < _ANSWERED * self._worst:
            self._note_answer(size)
            return ""
        self._unanswered += 1
        if size > self._worst:
            self._worst = size
        force = self._sign * (command - self._neutral)
        if not (force > self._up if error > 0 else -force > self._down):
            if not output == last_output == self._start:  # else the next push goes on from here
                self._pushed = 0
            return ""
        if not self._pushed:
            self._start = last_output
        self._pushed += 1
        if self._pushed < _LEAST_PATIENCE or self._pushed % _EXAMINE_EVERY:
            return ""
        return self._examine() if self._settings.command.expect_answer else ""

    def _note_answer(self, size: float) -> None:
        self._worst, self._unanswered, self._pushed = size, 0, 0
        if self._law.estimate is not self._estimate:
            self._estimate, model = self._law.estimate, self._law.model
            if self._sign * sum(model.b) > 0:
                self.model = model

    def _is_at_limit(self) -> bool:
        force = self._command - self._neutral
        return abs(force) > _AT_LIMIT * self._rooms[math.copysign(1.0, force)]

    def _examine(self) -> str:
        guess, settings = self._first_guess, self._settings
        if self._pushed == _LEAST_PATIENCE:
            with np.errstate(all="ignore"):
                self._balance = plausible((guess, self.model), self._history.past(self.doubtful))[0]
        balance = self._balance
        force = abs(self._command - self._neutral)
        needed = min(abs(self._error * balance.drag) / force, balance.lag)
        patience = max(_LEAST_PATIENCE, _UNMODELLED_LAG * needed)
        past = self._history.past()
        if self._pushed < patience + len(balance.b) or len(past.outputs) < _LEAST_PATIENCE:
            return ""
        push = Push(
            side=math.copysign(1.0, self._error),
            samples=self._pushed,
            command=self._command,
            neutral=self._neutral,
            reach=self._reach,
            reversible=all(self._rooms.values()),
            at_limit=self._is_at_limit(),
            start=self._start,
            error=self._error,
        )
        with np.errstate(all="ignore"):  # wild signals may overflow; no rule then holds
            evidence = Evidence(
                push, past, balance, Balance(guess), int(patience), settings.estimator.accuracy
            )
            symptom = is_unanswered(evidence)
        if not symptom:
            return ""
        self._tripped = True
        command = self._command + settings.operating_point.command
        return (
            f"the command goes unanswered: after {self._pushed} samples near {command:.3g}, "
            f"{symptom}. The motor may be reversed, the drive switched off, the sensor stuck or "
            "the joint blocked (command.expect_answer)"
        )
