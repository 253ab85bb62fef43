"""Test a URDF's kinematics against the tuning record, or fit a serial chain to it.

For given axes and origins, the commands are linear in the bodies, rotors and friction. So only
the former are searched, by Levenberg-Marquardt from many starts. The record spans a small part of
the range, and a chain is taken only if all that fit about as well agree on the rest.
"""

from bisect import insort
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.chain import AXIS, BODY, ORIGIN, Chain
from l1_adaptive_ros.model.coupling import Coupling
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.tuning.rigid import Sliding

_LENGTH = 0.3  # m: a usual link's
_MOST_MISFIT = 1.5  # times that of a regression which assumes no structure
_LEAST_NOISE = 0.02  # of the friction
_FRESH_STARTS, _STARTS = 2, 4  # for each joint
_TILT = 0.2  # of a first guess at an axis, from a right angle to the one before
_STEPS, _LEAST_STEPS, _PROGRESS = 25, 4, 0.01
_TRIES = 8  # of a step, with ever more damping
_PROBE = 1e-6
_PER_BODY = BODY.stop - BODY.start
_ROWS_PER_COLUMN = 1.5
_FAR_WORSE = 2.0  # times the least cost
_AS_GOOD = 1.25  # times the least cost
_PARTS = (2, 4, 8)  # of the record, of which every second one is fitted alone
_MOST_DOUBT = 2.5  # the greatest gain over the least, among the chains that fit
_COST = attrgetter("cost")


class _Fit(NamedTuple):
    """The least squares for one model's kinematics. All is in units of its noise or spread."""

    cost: float
    links: Array
    misses: Array
    slopes: Array
    gram: Array


class ChainFit:
    """Of one record. The search takes seconds, and runs only if it is needed."""

    def __init__(self, record: Sliding, measured: Coupling, joints: Sequence[str]) -> None:
        self._record, self._measured, self._joints = record, measured, joints
        self._used, friction = record.ways != 0, measured.friction
        own, count = np.abs(np.diag(measured.inertia)), len(joints)
        columns, spreads = _own_terms(record, measured)
        self._noise = np.maximum(_free_misfit(record, columns), _LEAST_NOISE * friction)
        self._is_long = bool(np.isfinite(self._noise).all())
        self._own = np.concatenate([x[:, :, None] * np.eye(count) for x in columns], axis=2)
        # A body's mass acts as the inertia of the body before it would, so it is as good as fixed.
        mass = own.min() / _LENGTH**2
        bodies = np.outer(own, [0, *[0.6 / _LENGTH] * 3, *[0.3] * 6])
        bodies[:, 0] = mass / 100
        self._spread = np.append(bodies, spreads)
        self._guess = np.zeros(len(self._spread))
        self._guess[: bodies.size : _PER_BODY] = mass

    def check(self, urdf: Dynamics) -> None:
        """Raises InputError if other axes or origins explain the record far better."""
        if not self._is_long:
            return
        fit = self._solve(urdf, np.zeros((len(self._joints), BODY.stop)), self._used, urdf.bodies)
        misfits = self._misfits(fit)
        if misfits.max() > _MOST_MISFIT and fit.cost > _FAR_WORSE * self._fits[0].cost:
            joint = self._joints[misfits.argmax()]
            raise InputError(f"it is wrong about what moves {joint}: check its axes and origins")

    def chain(self, poses: Array) -> tuple[Chain, tuple[float, float]]:
        """The best, and the gains that the arm may have over it in these poses.

        Raises InputError, which says why none can be trusted.
        """
        if not self._is_long:
            raise InputError("too few samples were recorded while the joints slid")
        best = self._fits[0]
        if (misfits := self._misfits(best)).max() > _MOST_MISFIT:
            raise InputError(
                "no chain of revolute joints, in the order of `joints`, explains the effort of "
                + self._joints[misfits.argmax()]
            )
        others = [fit for fit in self._fits if fit.cost < _AS_GOOD * best.cost]
        others += [self._descend(best.links, half) for half in _halves(self._used)]
        ours = self._inertias(best, poses)
        gains = np.linalg.eigvals([np.linalg.solve(self._inertias(x, poses), ours) for x in others])
        least, greatest = float(gains.real.min()), float(gains.real.max())
        if np.linalg.eigvalsh(ours).min() <= 0 or not greatest < _MOST_DOUBT * least:
            raise InputError("the probing leaves the inertia in other poses in doubt")
        return Chain(best.links, self._measured.pose), (least, greatest)

    @cached_property
    def _fits(self) -> list[_Fit]:
        """One from each start, the best first."""
        random, count = np.random.default_rng(0), len(self._joints)
        fits: list[_Fit] = []
        for start in range(_STARTS * count):
            # The joints near the base show best, so later starts keep some of those.
            kept = 0 if start < _FRESH_STARTS * count else 1 + start % (count - 1)
            links = fits[0].links[:kept] if kept else np.zeros((0, BODY.stop))
            insort(fits, self._descend(_guess(links, count, random), self._used), key=_COST)
        return fits

    def _misfits(self, fit: _Fit) -> Array:
        joints = np.nonzero(self._used)[1]
        return np.sqrt(np.bincount(joints, fit.misses**2) / np.bincount(joints))

    def _dynamics(self, links: Array) -> Dynamics:
        return Dynamics(Chain(links, self._measured.pose), self._joints)

    def _inertias(self, fit: _Fit, poses: Array) -> Array:
        """In these poses, with the rotors that make up the measured inertia."""
        links, measured = self._dynamics(fit.links), self._measured
        rotors = np.diag(np.diag(measured.inertia - links.inertia(measured.pose)))
        return np.array([links.inertia(pose) + rotors for pose in poses])

    def _solve(
        self, model: Dynamics, links: Array, used: Array, bodies: Array | None = None
    ) -> _Fit:
        """The best bodies for the model's kinematics. `bodies` are a first guess at them."""
        record, noise, guess = self._record, self._noise, self._guess.copy()
        if bodies is not None:
            guess[: bodies.size] = bodies.ravel()
        table = np.concatenate([model.regressors(record.states), self._own], axis=2)
        slopes = (table / noise[:, None])[used]
        misses = (record.commands / noise)[used] - slopes @ guess
        slopes *= self._spread
        gram = slopes.T @ slopes + np.eye(len(guess))
        step = np.linalg.solve(gram, slopes.T @ misses)
        misses -= slopes @ step
        links = links.copy()
        links[:, BODY] = (guess + self._spread * step)[: _PER_BODY * len(links)].reshape(
            -1, _PER_BODY
        )
        cost = misses @ misses + step @ step + np.sum((links[:, ORIGIN] / _LENGTH) ** 2)
        return _Fit(float(cost), links, misses, slopes, gram)

    def _descend(self, links: Array, used: Array) -> _Fit:
        """To the nearest minimum, with the bodies projected out of each step."""
        states, damping = self._record.states, 0.01
        fit = self._solve(self._dynamics(links), links, used)
        for number in range(_STEPS):
            moves = np.array(list(_moves(fit.links)))
            here, *near = (
                (self._dynamics(fit.links + _PROBE * move).along(states) / self._noise)[used]
                for move in (0 * links, *moves)
            )
            slopes = (np.array(near) - here).T / _PROBE
            shared, lengths = (
                fit.slopes.T @ slopes,
                moves[:, :, ORIGIN].reshape(len(moves), -1) / _LENGTH,
            )
            gram = (
                slopes.T @ slopes
                - shared.T @ np.linalg.solve(fit.gram, shared)
                + lengths @ lengths.T
            )
            pull = slopes.T @ fit.misses - lengths @ fit.links[:, ORIGIN].ravel() / _LENGTH
            for _ in range(_TRIES):
                step = np.linalg.solve(gram + damping * fit.cost * np.eye(len(gram)), pull)
                links = fit.links + np.tensordot(step, moves, 1)
                links[:, AXIS] /= np.linalg.norm(links[:, AXIS], axis=1, keepdims=True)
                tried = self._solve(self._dynamics(links), links, used)
                damping *= 0.25 if tried.cost < fit.cost else 5
                if tried.cost < fit.cost:
                    break
            before, fit = fit, min(fit, tried, key=_COST)
            if fit is before or (
                number >= _LEAST_STEPS and fit.cost > (1 - _PROGRESS) * before.cost
            ):
                break
        return fit


def _own_terms(record: Sliding, measured: Coupling) -> tuple[Array, Array]:
    """The columns of what each joint meets beside the links, and their coefficients' spreads."""
    (positions, speeds, accelerations), ways = record.states, record.ways
    away, friction = positions - measured.pose, measured.friction
    slowness = np.exp(-2 * np.abs(speeds) / speeds.std(axis=0))
    terms = [
        (accelerations, np.abs(np.diag(measured.inertia))),  # the rotor
        (speeds, 3 * friction),
        (ways, 3 * friction),
        # Friction changes with the load, the speed, the place and the warmth.
        (ways * np.abs(record.commands), 0.1),
        (ways * slowness, friction),
        (ways * away, friction),
        (ways * np.linspace(-1, 1, len(ways))[:, None], friction),
        (np.ones_like(ways), friction / 4),  # these two are a cable's pull
        (away, friction / 4),
    ]
    return np.array([x for x, _ in terms]), np.array([x + 0 * friction for _, x in terms])


def _free_misfit(record: Sliding, own: Array) -> Array:
    """Each joint's RMS miss under a polynomial that any rigid mechanism obeys near one pose."""
    positions, speeds, accelerations = record.states
    away, (first, second) = positions - positions.mean(axis=0), np.triu_indices(positions.shape[1])
    changes = (away[:, :, None] * accelerations[:, None]).reshape(len(away), -1)
    squares = [x[:, first] * x[:, second] for x in (away, speeds)]
    shared, misfits = np.hstack([away, accelerations, changes, *squares]), []
    for commands, used, columns in zip(record.commands.T, record.ways.T != 0, own.T, strict=True):
        table = np.hstack([shared, columns])[used]
        if len(table) < _ROWS_PER_COLUMN * table.shape[1]:
            return np.full(positions.shape[1], np.inf)
        fit, _, rank, _ = np.linalg.lstsq(table, commands[used], rcond=None)
        misfits.append(np.linalg.norm(commands[used] - table @ fit) / np.sqrt(len(table) - rank))
    return np.array(misfits)


def _guess(kept: Array, count: int, random: np.random.Generator) -> Array:
    """These links, and then random axes. The first is mostly upright."""
    links = np.vstack([kept, np.zeros((count - len(kept), BODY.stop))])
    for joint in range(len(kept), count):
        across, tilt = random.standard_normal((2, 3))
        axis = np.cross(links[joint - 1, AXIS], across) if joint else np.array([0, 0, 1.0])
        axis += (_TILT if joint else 5 * (random.random() < 0.25)) * tilt
        links[joint, AXIS], links[joint, BODY.start] = axis / np.linalg.norm(axis), 1.0
    return links


def _moves(links: Array) -> Iterator[Array]:
    """The ways in which a chain can change: each axis tilts or, but for the first, shifts."""
    for joint, link in enumerate(links):
        for across in np.linalg.svd(link[None, AXIS])[2][1:]:
            for part, size in ((AXIS, 1.0), (ORIGIN, _LENGTH))[: 1 + bool(joint)]:
                move = np.zeros_like(links)
                move[joint, part] = size * across
                yield move


def _halves(used: Array) -> Iterator[Array]:
    for count in _PARTS:
        parts = np.arange(len(used)) * count // len(used)
        yield from (used & (parts % 2 == side)[:, None] for side in (0, 1))
