"""Bound each joint's peak error on a trajectory that has not run."""

import math
from collections.abc import Sequence

import numpy as np

from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.estimate import Health
from l1_adaptive_ros.period.motion import JointMotion
from l1_adaptive_ros.reference.envelope import Envelope
from l1_adaptive_ros.reference.playback import Playback

_LONGEST = 30_000  # samples
_POSES = 100  # at which the URDF's efforts are worked out
_RESERVE = 0.05  # of the command's range
_PIECE = 8  # samples


def forecast(motion: JointMotion, playback: Playback, places: Sequence[int]) -> list[float]:
    """For the joints at these places. Infinite for a move that is new, or meets a limit."""
    supervisors, period = motion.supervisors, motion.period
    unknown = [math.inf] * len(places)
    ready = all(each.driving and not each.machine.fault for each in supervisors)
    step = period * playback.scale  # of the trajectory's clock
    left = playback.duration - playback.time
    if not (ready and left < _LONGEST * step and any(x.law.estimate.forecast for x in supervisors)):
        return unknown
    count = math.ceil(left / step) + 4
    route, envelopes = playback.preview(), [supervisors[x].source.envelope() for x in places]
    if route.pace(envelopes, max(period, step)) < 1:
        return unknown
    # It begins with the plans' last samples, so a path that does not join them shows a jerk.
    starts, speeds, bends = np.array([each.source.departure() for each in supervisors]).T
    back = np.arange(-2.0, 1)[:, None]
    path = np.vstack([starts + back * speeds + back**2 * bends / 2, np.tile(starts, (count, 1))])
    path[3:, places] = route.sample(playback.time + step * np.arange(count))
    if not all(_allows(x, path[:, place]) for x, place in zip(envelopes, places, strict=True)):
        return unknown
    if not _has_room(motion, path):
        return unknown
    changes = [np.abs(np.diff(path, order, axis=0)) @ motion.weights for order in (1, 2, 3)]
    demands = np.transpose([change.max(axis=0) for change in changes]).tolist()
    bounds = []
    for place in places:
        each = supervisors[place]
        estimate, own = each.law.estimate, path[:, place] - motion.zeros[place]
        if estimate.forecast and estimate.health is Health.OK and not each.stale:
            bound = estimate.forecast.bound(demands[place], float(own.min()), float(own.max()))
            bounds.append(
                max(bound, abs(each.output - path.item(3, place)) + estimate.forecast[0] / 2)
            )
        else:
            bounds.append(math.inf)
    return bounds


def _allows(envelope: Envelope, path: Array) -> bool:
    """The envelope judges a stretch by its worst speed at its worst place, so look closer."""
    if envelope.allows(path):
        return True
    half = len(path) // 2
    return half >= _PIECE and all(_allows(envelope, x) for x in (path[: half + 2], path[half:]))


def _has_room(motion: JointMotion, path: Array) -> bool:
    """Whether every command keeps clear of its limits, as far as the models can tell."""
    period = motion.period
    speeds, bends = (path[2:] - path[:-2]) / 2, np.diff(path, 2, axis=0)
    state = np.stack([path[1:-1], speeds / period, bends / period**2], axis=1)
    added = motion.foresee(state[:: max(len(state) // _POSES, 1)])
    for joint, each in enumerate(motion.supervisors):
        law = each.law
        own = np.transpose([path[1:-1, joint], speeds[:, joint], bends[:, joint]])
        commands = own @ _inverse(law.model)
        coarse = commands[:: max(len(state) // _POSES, 1)] + added[:, joint]
        commands = law.last_command + coarse - coarse[0]
        low, high, step = law.room
        reserve = _RESERVE * (high - low)
        if commands.min() < low + reserve or commands.max() > high - reserve:
            return False
        if np.abs(np.diff(own @ _inverse(law.model))).max() > step / 2:
            return False
    return True


def _inverse(model: Model) -> Array:
    """The command for a unit of output, of speed and of acceleration: a/b as a series."""
    a, b = (
        [float(x @ (-np.arange(len(x))) ** power) / math.factorial(power) for power in range(3)]
        for x in model.polynomials()
    )
    level = a[0] / b[0]
    speed = (a[1] - level * b[1]) / b[0]
    return np.array([level, speed, (a[2] - level * b[2] - speed * b[1]) / b[0]])
