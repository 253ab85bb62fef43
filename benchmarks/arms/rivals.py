"""Each joint's PID with feed-forward of speed and acceleration, searched on the true arm."""

from collections.abc import Sequence
from itertools import count, product
from operator import itemgetter

import mujoco
import numpy as np

from benchmarks.arms.arms import COUNT, LATE, PERIOD, Arm, given_urdf, holding, mjcf
from benchmarks.arms.trial import Move, Step, Trace, moves, payload_steps
from benchmarks.physical.search import ROUGHNESS, SEARCH_SEED, kept
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.urdf import Urdf

_MOVES, _FINAL_MOVES = 6, 36
_POPULATION = 10
_GENERATIONS = (70, 20)  # from a guess, and then again with the URDF fed forward
_CUTS = np.array([*product((0, 0.3), (0, 0.2), (0, 0.3, 0.8), [0], [0], [0])])
_CHANGES = ((0, -0.4, 0, 0, 0, 0), (0.3, 0, 0, 0, 0, 0))
_LOST = 0.3  # rad


class Pids:
    """Call it with each move. `point` has a row of six settings for each joint.

    They are logarithms of the three gains, the derivative's filter in samples, and the two
    feed-forward gains. All are in units that make 0 a fair guess.
    """

    def __init__(self, arm: Arm, point: Array, urdf_seed: int | None = None) -> None:
        """With `urdf_seed`, the inverse dynamics of that seed's URDF are fed forward too."""
        inertia, links, self._limit = _inertias(arm), 0.0, arm.limits[0]
        self._dynamics = None
        if urdf_seed is not None:
            text = given_urdf(arm, urdf_seed).read_text(encoding="utf-8")
            self._dynamics, links = Dynamics(Urdf(text), arm.joints), inertia - _rotors(arm)
        stiffness, damping, integral, smoothing, speed, acceleration = point.T
        self._derivative = 30 * inertia * np.exp(damping)
        self._gain = 15 * self._derivative * np.exp(stiffness)
        self._integral_gain = 6 * PERIOD * self._gain * np.exp(2 * integral)
        self._smoothing = 1 / (1 + np.maximum(smoothing, 0))
        self._speed_gain = 0.035 * self._limit * (1 + 2 * speed)
        self._acceleration_gain = (inertia - links) * (1 + 2 * acceleration)
        self._integral = holding(arm) - (self._dynamics.gravity(arm.start) if self._dynamics else 0)
        self._last, self._slope = np.zeros((2, len(point)))

    def __call__(self, move: Move) -> Step:
        # A command acts about a period after it is made, and the feed-forward allows for that.
        ahead = [np.vstack([rows[1:], rows[-1:]]) for rows in move]
        forward = self._speed_gain * ahead[1] + self._acceleration_gain * ahead[2]
        if self._dynamics:
            forward += [self._dynamics.efforts(*row) for row in zip(*ahead, strict=True)]
        samples = count()

        def step(outputs: Sequence[float]) -> Sequence[float]:
            sample = next(samples)
            error = move.positions[sample] - outputs
            self._slope += self._smoothing * ((error - self._last) / PERIOD - self._slope)
            self._last, push = error, self._integral_gain * error
            wanted = forward[sample] + self._gain * error + self._derivative * self._slope
            wanted += self._integral + push
            command = np.minimum(np.maximum(wanted, -self._limit), self._limit)
            self._integral += push * (command == wanted)
            return command

        return step


def _rotors(arm: Arm) -> Array:
    return np.array(mujoco.MjModel.from_xml_path(str(mjcf(arm))).dof_armature)


def _inertias(arm: Arm) -> Array:
    """A low value of what each joint feels along the path, while the others are free."""
    links, rotors = Dynamics(Urdf(arm.text), arm.joints), np.diag(_rotors(arm))
    poses = [move.positions[-1] for move in moves(arm, SEARCH_SEED, _FINAL_MOVES)]
    felt = [1 / np.diag(np.linalg.inv(links.inertia(pose) + rotors)) for pose in poses]
    return np.quantile(felt, 0.25, axis=0)


def _costs(arm: Arm, pids: Pids, path: Sequence[Move]) -> Array:
    """Each joint's RMS error, raised past the roughness. It is `trial.run`, three times as fast."""
    model = mujoco.MjModel.from_xml_path(str(mjcf(arm)))
    data, trace, steps = mujoco.MjData(model), Trace([], []), round(PERIOD / model.opt.timestep)
    mujoco.mj_resetDataKeyframe(model, data, 0)
    schedule, sample, late = payload_steps(arm, path), 0, round(LATE * steps)
    payloads = dict(zip(schedule[::2], schedule[1::2], strict=True))
    positions, controls = data.qpos, data.ctrl
    for move in path:
        if sample in payloads:
            model.body("payload").mass = 0.001 + payloads[sample]
            mujoco.mj_setConst(model, mujoco.MjData(model))
        step, (true, commands) = pids(move), np.zeros((2, *move.positions.shape))
        for k in range(len(true)):
            true[k], commands[k] = positions, step(COUNT * np.rint(positions / COUNT))
            mujoco.mj_step(model, data, late)
            controls[:] = commands[k]
            mujoco.mj_step(model, data, steps - late)
        sample += len(true)
        trace.errors.append(true - move.positions)
        trace.commands.append(commands / (2 * arm.limits[0]))
        if np.abs(trace.errors[-1]).max() > _LOST:
            break
    return trace.error(0) * (1 + 3 * np.maximum(trace.roughness(0) / ROUGHNESS - 1, 0))


def _search(arm: Arm, start: Array, urdf: bool) -> list[float]:
    """One CMA-ES for each joint, on its own cost. They share their runs of the whole arm.

    Each generation has moves of its own, for gains that suit only a few poses ring in others.
    """
    from cmaes import CMA

    def costs(point: Array, seed: int, count: int = _MOVES) -> Array:
        pids = Pids(arm, point, SEARCH_SEED if urdf else None)
        return _costs(arm, pids, moves(arm, SEARCH_SEED + seed, count))

    def best(points: Sequence[Array]) -> Array:
        return min(points, key=lambda point: np.log(costs(point, 0, _FINAL_MOVES)).mean())

    # One joint that rings would hide the others' costs.
    first = best([start - x * np.array([0.3, 1, 0.15, 0, 0, 0]) for x in (0, 0.2, 0.5, 1)])
    searches = [CMA(row, 0.15, seed=k, population_size=_POPULATION) for k, row in enumerate(first)]
    means = []
    for generation in range(_GENERATIONS[urdf]):
        points = np.array([[search.ask() for search in searches] for _ in range(_POPULATION)])
        found = np.array([costs(point, 1 + generation) for point in points])
        for joint, search in enumerate(searches):
            search.tell(list(zip(points[:, joint], found[:, joint], strict=True)))
        means.append(np.array([search.mean for search in searches]))
    return best([first, np.mean(means[-10:], axis=0), *means[::-3][:8]]).ravel().tolist()


def searched(arm: Arm, urdf: bool = False) -> Array:
    """The `point` of least error. The first call for an arm takes minutes."""
    start = np.zeros((len(arm.start), 6))
    if urdf:
        start[:, :4] = searched(arm)[:, :4]
    definition = mjcf(arm).read_text(encoding="utf-8"), arm.payload, _MOVES, _GENERATIONS
    found = kept(f"{arm.name}-pids{'-urdf' * urdf}", definition, lambda: _search(arm, start, urdf))
    return np.reshape(found, start.shape)


def rival(arm: Arm, seed: int, urdf: bool = False) -> Pids:
    """The searched PIDs, adjusted to the very trial that is judged."""
    point, urdf_seed = searched(arm, urdf), seed if urdf else None

    def cost(tried: Array) -> float:
        return float(np.log(_costs(arm, Pids(arm, tried, urdf_seed), moves(arm, seed))).mean())

    def best() -> list[float]:
        """First every joint's gains at once, and then each joint's alone."""
        found = min(((cost(point - cut), point - cut) for cut in _CUTS), key=itemgetter(0))
        for joint, change in product(range(len(point)), _CHANGES):
            tried = found[1].copy()
            tried[joint] += change
            found = min(found, (cost(tried), tried), key=itemgetter(0))
        return found[1].ravel().tolist()

    found = kept(
        f"{arm.name}-trial{seed}{'-urdf' * urdf}", (point.tolist(), _CUTS.tolist(), _CHANGES), best
    )
    return Pids(arm, np.reshape(found, point.shape), urdf_seed)
