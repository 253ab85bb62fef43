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

_LENGTH, _WRIST_LENGTH = 0.3, 0.06  # m: usual ways from one joint to the next
_BEFORE_WRIST = 4  # joints, at least
_TWIST = 0.05  # rad: by which axes are usually out of square, or of parallel
_BODY = np.array([0, *[1.0] * 3, *[0.15] * 6])  # its parameters' spreads, over the joint's inertia
_LONG_LINKS = 3  # near the base, more of a joint's inertia is its link's
_ALIKE = 8  # neighbouring samples that count as one, against those priors
_ROWS_PER_COLUMN = 1.5
_LEAST_NOISE = 0.02  # of the friction
# These three are RMS misses, over those of a polynomial that assumes no structure.
_LEAST_MISFIT, _SUSPECT, _MOST_MISFIT = 0.1, 1.1, 1.5
_AS_GOOD, _FAR_WORSE = 1.25, 2.0  # times the least cost
_MOST_DOUBT = 2.5  # the greatest gain over the least, among the chains that fit
_PARTS = (2, 4, 8)  # of the record, of which every second one is fitted alone
_STARTS = 2  # for each joint
_TILT = 0.2  # of a first guess at an axis, from a right angle to the one before
_STEPS, _LEAST_STEPS, _PROGRESS = 25, 4, 0.01
_TRIES = 8  # of a step, with ever more damping
_PROBE = 1e-6
_COST = attrgetter("cost")


class _Fit(NamedTuple):
    """The least squares for one model's kinematics."""

    cost: float
    links: Array
    weights: Array  # of each sample and joint
    misses: Array  # weighted, for each weight that is not 0
    slopes: Array  # for each linear parameter, in units of its spread
    gram: Array

    @property
    def rms(self) -> Array:
        """Each joint's miss of the command."""
        used = self.weights > 0
        squares = np.bincount(np.nonzero(used)[1], (self.misses / self.weights[used]) ** 2)
        return np.asarray(np.sqrt(squares / used.sum(axis=0)))


class ChainFit:
    """Of one record. The search takes seconds, and runs only if it is needed."""

    def __init__(self, record: Sliding, measured: Coupling, joints: Sequence[str]) -> None:
        self._record, self._measured, self._joints = record, measured, joints
        self._columns, spreads = _own_terms(record, measured)
        free = _regression_misses(record, self._columns, _polynomial(record.states))
        self._free = np.maximum(free, _LEAST_NOISE * measured.friction)
        self._own = np.concatenate([x[:, :, None] * np.eye(len(joints)) for x in self._columns], 2)
        # A body's mass acts as the inertia of the body before it would, so it is as good as fixed.
        own = np.abs(np.diag(measured.inertia))
        self._bodies, doubts = np.zeros((len(own), len(_BODY))), np.outer(own, _BODY)
        doubts[:_LONG_LINKS, 4:] *= 2
        self._bodies[:, 0] = own.min() / _LENGTH**2
        doubts[:, 0] = self._bodies[:, 0] / 100
        self._spread = np.append(doubts, spreads)

    def check(self, urdf: Dynamics) -> None:
        """Raises InputError if other axes or origins explain the record far better."""
        if not np.isfinite(self._free).all():
            return
        links = np.zeros((len(self._joints), BODY.stop))
        misfits = self._solve(links, self._weights(self._free), urdf).rms / self._free
        if misfits.max() < _SUSPECT:
            return
        best = self._fits[0]
        if self._solve(links, best.weights, urdf).cost > _FAR_WORSE * best.cost:
            joint = self._joints[int(misfits.argmax())]
            raise InputError(f"it is wrong about what moves {joint}: check its axes and origins")

    def chain(self, poses: Array) -> tuple[Chain, tuple[float, float]]:
        """The best, and the gains that the arm may have over it in these poses.

        Raises InputError, which says why none can be trusted.
        """
        if not np.isfinite(self._free).all():
            raise InputError("too few samples were recorded while the joints slid")
        best, record = self._fits[0], self._record
        if (misfits := best.rms / self._free).max() > _MOST_MISFIT:
            raise InputError(
                "no chain of revolute joints, in the order of `joints`, explains the effort of "
                + self._joints[int(misfits.argmax())]
            )
        if (
            _regression_misses(record, self._columns, record.states[2]) < _AS_GOOD * best.rms
        ).all():
            raise InputError("the probing shows no change with the pose")
        others = [fit for fit in self._fits if fit.cost < _AS_GOOD * best.cost]
        others += [self._descend(best.links, half) for half in _halves(best.weights)]
        ours = self._inertias(best, poses)
        gains = np.linalg.eigvals([np.linalg.solve(self._inertias(x, poses), ours) for x in others])
        least, greatest = float(gains.real.min()), float(gains.real.max())
        if np.linalg.eigvalsh(ours).min() <= 0 or not greatest < _MOST_DOUBT * least:
            raise InputError("the probing leaves the inertia in other poses in doubt")
        return Chain(best.links, self._measured.pose), (least, greatest)

    @cached_property
    def _fits(self) -> list[_Fit]:
        """The minima that were found, the best first."""
        random, count = np.random.default_rng(0), len(self._joints)

        def improved(starts: list[Array], noise: Array) -> list[_Fit]:
            """The joints near the base show best, so further starts keep some of those."""
            weights = self._weights(noise)
            fits = sorted((self._descend(links, weights) for links in starts), key=_COST)
            for kept in range(1, count):
                links = _guess(fits[0].links[:kept], count, random)
                insort(fits, self._descend(links, weights), key=_COST)
            return fits

        starts = [_guess(np.zeros((0, BODY.stop)), count, random) for _ in range(_STARTS * count)]
        rough = improved(starts, self._free)[:count]
        noise = np.maximum(rough[0].rms, _LEAST_MISFIT * self._free) * _ALIKE**0.5
        return improved([fit.links for fit in rough], noise)

    def _weights(self, noise: Array) -> Array:
        return np.asarray(np.abs(self._record.ways) / noise)

    def _dynamics(self, links: Array) -> Dynamics:
        return Dynamics(Chain(links, self._measured.pose), self._joints)

    def _inertias(self, fit: _Fit, poses: Array) -> Array:
        """In these poses, with the rotors that make up the measured inertia."""
        links, measured = self._dynamics(fit.links), self._measured
        rotors = np.diag(np.diag(measured.inertia - links.inertia(measured.pose)))
        return np.array([links.inertia(pose) + rotors for pose in poses])

    def _solve(self, links: Array, weights: Array, urdf: Dynamics | None = None) -> _Fit:
        """The best bodies for the kinematics of these links, or of the URDF."""
        model, bodies = (urdf, urdf.bodies) if urdf else (self._dynamics(links), self._bodies)
        regressors, used = model.regressors(self._record.states), weights > 0
        misses = ((self._record.commands - regressors @ bodies.ravel()) * weights)[used]
        slopes = np.concatenate([regressors, self._own], axis=2)[used]
        slopes *= np.outer(weights[used], self._spread)
        gram = slopes.T @ slopes + np.eye(len(self._spread))
        step = np.linalg.solve(gram, slopes.T @ misses)
        misses -= slopes @ step
        links = links.copy()
        links[:, BODY] = bodies + (self._spread * step)[: bodies.size].reshape(bodies.shape)
        cost = misses @ misses + step @ step + np.sum(_oddness(links) ** 2)
        return _Fit(float(cost), links, weights, misses, slopes, gram)

    def _descend(self, links: Array, weights: Array) -> _Fit:
        """To the nearest minimum."""
        fit, damping = self._solve(links, weights), 0.01
        for number in range(_STEPS):
            before, (moves, gram, pull) = fit, self._linearise(fit)
            for _ in range(_TRIES):
                step = np.linalg.solve(gram + damping * fit.cost * np.eye(len(gram)), pull)
                links = fit.links + np.tensordot(step, moves, 1)
                links[:, AXIS] /= np.linalg.norm(links[:, AXIS], axis=1, keepdims=True)
                fit = min(fit, self._solve(links, weights), key=_COST)
                damping *= 5 if fit is before else 0.25
                if fit is not before:
                    break
            is_slow = number >= _LEAST_STEPS and fit.cost > (1 - _PROGRESS) * before.cost
            if fit is before or is_slow:
                break
        return fit

    def _linearise(self, fit: _Fit) -> tuple[Array, Array, Array]:
        """The moves of the kinematics, and their normal equations with the bodies projected out."""
        moves, weights = np.array(list(_moves(fit.links))), fit.weights
        tried = fit.links + _PROBE * np.concatenate([0 * moves[:1], moves])
        efforts = np.array([self._dynamics(x).along(self._record.states) for x in tried])
        slopes = ((efforts[1:] - efforts[0]) * weights)[:, weights > 0] / _PROBE
        oddness = np.array([_oddness(x) for x in tried])
        changes, shared = (oddness[1:] - oddness[0]) / _PROBE, slopes @ fit.slopes
        gram = slopes @ slopes.T - shared @ np.linalg.solve(fit.gram, shared.T)
        return moves, gram + changes @ changes.T, slopes @ fit.misses - changes @ oddness[0]


def _own_terms(record: Sliding, measured: Coupling) -> tuple[Array, Array]:
    """The columns of what each joint meets beside the links, and their coefficients' spreads."""
    (positions, speeds, accelerations), ways = record.states, record.ways
    away, friction = positions - measured.pose, measured.friction
    own = np.abs(np.diag(measured.inertia))
    slowness = np.exp(-2 * np.abs(speeds) / speeds.std(axis=0))
    terms: list[tuple[Array, Array | float]] = [
        (accelerations, own),  # the rotor
        (speeds, own + 3 * friction),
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


def _polynomial(states: Array) -> Array:
    """The columns that any rigid mechanism's efforts have near one pose."""
    positions, speeds, accelerations = states
    away, (first, second) = positions - positions.mean(axis=0), np.triu_indices(positions.shape[1])
    changes = np.hstack([away * x[:, None] for x in accelerations.T])
    squares = [x[:, first] * x[:, second] for x in (away, speeds)]
    return np.hstack([away, accelerations, changes, *squares])


def _regression_misses(record: Sliding, own: Array, shared: Array) -> Array:
    """Each joint's RMS miss, under its own columns and these. Infinite for too few samples."""
    misses = np.full(record.ways.shape[1], np.inf)
    for joint, used in enumerate(record.ways.T != 0):
        table, commands = np.hstack([shared, own.T[joint]])[used], record.commands[used, joint]
        if len(table) > _ROWS_PER_COLUMN * table.shape[1]:
            fit, _, rank, _ = np.linalg.lstsq(table, commands, rcond=None)
            misses[joint] = np.linalg.norm(commands - table @ fit) / np.sqrt(len(table) - rank)
    return misses


def _oddness(links: Array) -> Array:
    """How far the kinematics are from usual: axes square or parallel, and a compact wrist."""
    before, after = links[:-1, AXIS], links[1:, AXIS]
    twists = np.cross(before, after) * np.sum(before * after, axis=1, keepdims=True) / _TWIST
    lengths = np.full(len(links), _LENGTH)
    lengths[max(len(links) - 2, _BEFORE_WRIST) :] = _WRIST_LENGTH
    return np.append(twists, links[:, ORIGIN] / lengths[:, None])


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
    """The ways in which a chain can change: each axis tilts and, but for the first, shifts."""
    for joint, link in enumerate(links):
        tilts = [(AXIS, across) for across in np.linalg.svd(link[None, AXIS])[2][1:]]
        for part, way in tilts + [(ORIGIN, way) for way in _LENGTH * np.eye(3) if joint]:
            move = np.zeros_like(links)
            move[joint, part] = way
            yield move


def _halves(weights: Array) -> Iterator[Array]:
    for count in _PARTS:
        parts = np.arange(len(weights)) * count // len(weights)
        yield from (weights * (parts % 2 == side)[:, None] for side in (0, 1))
