"""The constant command that leaves a plant where it is.

The last command will not do: in a move it is an overdrive, and in stiction it lies near the edge
of the friction band. The model's steady command will not do either, for it knows no load. So the
load is read off the past, by generalised least squares on the means of short stretches:

    command = load + slope·output + drag·speed + inertia·acceleration + friction·direction

The first guess only sets the scale of each term. Three accounts of the load compete by likelihood,
and the simpler wins unless the past clearly refutes it: the load is the expected one; it is
another, which depends on the pose as gravity does; it also drifts. The first keeps an integrator
from creeping on an estimate's noise.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import CommandLimits
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.sensor import scatter
from l1_adaptive_ros.safety.history import LENGTH, Balance, Past, taper

_STRETCHES = ((8, 64), (32, 256), (128, LENGTH - 128))  # a length, and the oldest start
_INTEGRATING_LAG = 1000.0
_LONGEST_COAST = 30.0  # samples: friction ends it sooner than drag would
_PROVEN = 100  # samples on one reading
_ROUNDING = 1e-12
_DOUBT = 0.3  # of the slope, beyond that of the gain
_MOTION_DOUBT = 0.2  # the share of a move's command that the equation may miss
_CURVING = 0.2  # the variance of a load off a line over the output's range, in squared loads
_REFUTED = 8.0  # twice the log likelihood that each richer account must gain
# These are shares of the command's range.
_FRICTION = 0.01
_FLOOR = 0.003  # no stretch is surer than this
_LOAD = 0.25  # a load's size, and its change across the output's range
_DRIFT = 0.01  # in one sample
_NEAR = 0.02  # to a limit


class _Means(NamedTuple):
    """One value for each stretch of the past, newest first. Time is counted in samples."""

    ages: Array
    outputs: Array
    speeds: Array
    accelerations: Array
    commands: Array
    changes: Array  # of the command
    stuck: NDArray[np.bool_]  # the reading never changed
    noise_gains: Array  # three rows: the variance that unit noise gives to the three after `ages`


class Hold:
    """Signals are deviations."""

    def __init__(self, first_guess: Model, settings: Settings) -> None:
        self._balance = balance = Balance(first_guess)
        self._slope = 0.0 if balance.lag > _INTEGRATING_LAG else balance.slope
        self._expected = -first_guess.offset / balance.gain
        sizes = np.abs(balance.b)
        self._inertia = 1 / sizes.sum()
        self._coasting = self._inertia / max(abs(balance.drag), self._inertia / _LONGEST_COAST)
        self._delay = int(sizes @ np.arange(len(sizes)) / sizes.sum() + 0.25)
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Follow new limits."""
        self._room = CommandLimits.of(settings)
        self._noise = settings.control.noise or settings.estimator.accuracy
        low, high = settings.limits.output_range
        self._travel = min(high - low, (settings.measurement.wrap or math.inf) / 2)
        # A joint that needs a command to stand still needs another in each pose.
        self._has_weight = self._travel < math.inf and settings.operating_point.command != 0

    def command(self, past: Past, output: float) -> float:
        """The command that holds the plant at `output`, after this past. May be NaN."""
        with np.errstate(all="ignore"):  # wild signals may overflow
            # Beyond what was measured, a wrong gain in `output` and in the slope cancel out.
            seen = float(np.median([output, *past.outputs[-2:]]))
            command = self._slope * output + self._expected + self._excess(past, seen)
        # The fit may miss the friction band. What has long held a joint in this pose lies within.
        moved = np.flatnonzero(np.diff(past.outputs)).max(initial=0)
        held = past.commands[moved + 2 : -self._delay or None]
        if self._has_weight and len(held) >= _PROVEN:
            return float(np.clip(command, *np.quantile(held, [0.1, 0.9])))
        return command

    def remember(self, past: Past) -> None:
        """Expect the load that this past shows, since it is about to be forgotten."""
        if len(past.outputs):
            output = float(past.outputs[-1])
            load = self.command(past, output) - self._slope * output
            self._expected = load if abs(load) < math.inf else self._expected

    def resting_level(self, past: Past, command: float, target: float) -> float:
        """Where the commands already sent, of which `command` is the last, take the output.

        It is kept between the target and an older output, so that no wild sample can decide it.
        """
        a, b = self._balance.a, self._balance.b
        rest = len(a) + len(b) + 1
        outputs = [*past.outputs[::-1][:rest], *[past.outputs[0]] * rest]
        commands = [command, *past.commands[::-1][:rest], *[past.commands[0]] * rest]
        moves, pushes = list(-np.diff(outputs)), -np.diff(commands)
        level, delay = outputs[0], self._balance.model.delay
        for age in reversed(range(delay)):
            pushed = b[delay - 1 :] @ pushes[age : age + len(b) - delay + 1]
            moves.insert(0, pushed - a[1:] @ moves[: len(a) - 1])
            level += moves[0]
        return float(np.median([level, outputs[1], target]))

    def _excess(self, past: Past, output: float) -> float:
        """The load beyond the expected one, at `output`."""
        room, slope = self._room, self._slope
        means = _means(past, self._delay)
        if not len(means.ages):
            return 0.0
        span = room.high - room.low if room.high - room.low < math.inf else abs(past.commands).max()
        if not span:
            return 0.0
        noise = max(self._noise, scatter(past.outputs))
        blur = 2 * noise * np.sqrt(means.noise_gains[1]) + 1e-300
        directions = np.sign(self._balance.gain) * means.speeds / (abs(means.speeds) + blur)
        friction, sag = _FRICTION * span * directions, slope * (means.outputs - output)
        drag, inertia = self._balance.drag * means.speeds, self._inertia * means.accelerations
        excess = means.commands - slope * means.outputs - drag - friction - self._expected

        # Each account is a covariance of `excess`. The load wanders back from the present.
        load = _LOAD * span
        rest = output + self._coasting * means.speeds[0]  # the pose that it must hold
        poses = load * (means.outputs - rest) / self._travel
        curving = _CURVING * load * np.abs(np.diff(poses, prepend=0.0))
        drifting = (_DRIFT * span) ** 2 * np.diff(means.ages, prepend=0.0) * ~means.stuck
        known = np.diag(self._variances(means, span, noise)) + _spread(2 * inertia, friction)
        spells = np.cumsum(~means.stuck)  # one spell of stiction has one place in the band
        known += (
            (_FRICTION * span) ** 2
            * _spread(means.stuck.astype(float))
            * np.equal.outer(spells, spells)
        )
        loaded = known + load**2 + _spread(sag + drag, _DOUBT * sag, poses) + _walk(curving)
        accounts = np.array([known + _spread(drag), loaded, loaded + _walk(drifting)])
        evidence = (1 + _DOUBT**2) * sag + drag  # its covariance with the slope's relative error
        try:
            shares = np.linalg.solve(accounts, np.array([excess, evidence]).T[None])
        except np.linalg.LinAlgError:
            return math.nan
        costs = shares[..., 0] @ excess + np.linalg.slogdet(accounts)[1] + _REFUTED * np.arange(3)
        costs[0] += math.inf if self._has_weight else 0.0
        if not (best := costs.argmin()):
            return 0.0
        # Too little slope lets a plant sink back a little way, and too much drives it on.
        slope_doubt = math.sqrt(abs(1 + _DOUBT**2 - evidence @ shares[best, :, 1]))
        slope_share = max(1 + float(evidence @ shares[best, :, 0]), 0.0)
        caution = min(2 * slope_doubt, _DOUBT * slope_share) * sag[:3].mean()
        return float(load**2 * shares[best, :, 0].sum() + caution)

    def _variances(self, means: _Means, span: float, noise: float) -> Array:
        """How far each stretch may be off the equation."""
        room, scales = self._room, np.abs([self._slope, self._balance.drag, self._inertia])
        motion = scales[1:] @ np.abs([means.speeds, means.accelerations]) + abs(means.changes)
        motion = np.pad(motion, 1)  # it may pass through 0 in a move. A rest has quiet neighbours
        full = np.minimum(means.commands - room.low, room.high - means.commands) < _NEAR * span
        doubts = (
            _MOTION_DOUBT * np.max([motion[:-2], motion[1:-1], motion[2:]], axis=0),
            span * (full & (means.ages < _STRETCHES[0][1])),  # its answer may only be late
            2 * _FRICTION * span * means.stuck,  # any command within the band holds
        )
        sensed = np.square(noise * scales) @ means.noise_gains
        return np.asarray(np.square(doubts).sum(axis=0) + sensed + (_FLOOR * span) ** 2)


def _means(past: Past, delay: int) -> _Means:
    outputs = np.append(past.outputs[::-1], past.outputs[:1])
    commands = past.commands[::-1][delay:]
    count = max(len(commands) - 1, 0)
    weights, ages = _stretches()
    weights, ages = weights[ages < count, :count], ages[ages < count]
    weights = weights / weights.sum(axis=1, keepdims=True)  # the oldest may be cut short
    gains = [np.square(np.diff(weights, n, prepend=0, append=0)).sum(axis=1) for n in range(3)]
    moves, size = -np.diff(outputs), abs(outputs).max(initial=0.0)
    signals = (outputs[1:], moves, -np.diff(moves), commands, np.diff(commands), moves == 0)
    levels, speeds, accelerations, pushes, changes, repeats = (weights @ x[:count] for x in signals)
    # An exact sensor repeats too, once a loop has converged to the last digit.
    stuck = (repeats > 0.99) & (abs(moves[moves != 0]).min(initial=np.inf) > _ROUNDING * size)
    return _Means(ages, levels, speeds, accelerations, pushes, changes, stuck, np.array(gains))


def _walk(variances: Array) -> Array:
    """The covariance of a random walk whose steps have these variances."""
    total = np.cumsum(variances)
    return np.asarray(np.minimum.outer(total, total))


def _spread(*terms: Array) -> Array:
    """The covariance that these terms cause, if each has an unknown factor of deviation 1."""
    rows = np.array(terms)
    return np.asarray(rows.T @ rows)


@cache
def _stretches() -> tuple[Array, Array]:
    """For each stretch, newest first: its weights by age, and the age of its middle."""
    rows, ages, age = [], [], 0
    for length, oldest in _STRETCHES:
        while age < oldest:
            rows.append(np.pad(taper(length), (age, LENGTH - age - length)))
            age += length // 2
            ages.append(age)
    return np.array(rows), np.array(ages)
