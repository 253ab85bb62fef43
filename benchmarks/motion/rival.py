"""A PID with feed-forward of level, speed and acceleration, searched on the true plant."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from benchmarks.motion.trial import (
    EVERY,
    LOAD_CHANGE,
    MOVE,
    NOISE,
    REST,
    Given,
    Step,
    path,
    run,
    stream,
)
from benchmarks.physical.plant import Plant
from benchmarks.physical.rivals import Pid
from benchmarks.physical.search import SEARCH_SEED, Climber, kept, point_of, scale_of
from l1_adaptive_ros.model.arx import Array

ROUGHNESS = {"trajectory": 0.03, "stream": 0.04, "noisy stream": 0.04}
_TRIES = 400
_LONGEST_LEAD = 6.0  # samples


def _previewed(plant: Plant, lead: float) -> tuple[Array, Array]:
    """The path, and its level, speed and acceleration `lead` samples ahead."""
    wanted = path(plant)
    speed, times = np.gradient(wanted), np.arange(len(wanted))
    columns = wanted - plant.start, speed, np.gradient(speed)
    return wanted, np.array([np.interp(times + lead, times, column) for column in columns])


def _filtered(values: Array, start: float, lag: float, lead: float) -> tuple[Array, Array]:
    """The same from a stream, through three equal lags, less the share `lead` of their delay."""
    pole, level = lag / (1 + lag), values - start
    for _ in range(3):
        level = lfilter([1 - pole], [1, -pole], level)
    speed = np.diff(level, prepend=0.0)
    bend = np.diff(speed, prepend=0.0)
    ahead = lead * (3 * lag + EVERY / 2)
    level, speed = level + ahead * speed + ahead**2 / 3 * bend, speed + ahead * bend
    return start + level, np.array([level, speed, bend])


def make(plant: Plant, given: Given, seed: int, terms: Array, point: Sequence[float]) -> Step:
    """A fresh rival. `terms` has the middle and the reach of each feed-forward gain."""
    if given.kind == "trajectory":
        wanted, columns = _previewed(plant, _LONGEST_LEAD * point[7])
    else:
        values = np.array(stream(plant, given, seed))
        wanted, columns = _filtered(values, plant.start, 0.2 * 150 ** point[8], 1.5 * point[7])
    gains = terms[0] + terms[1] * (2 * np.array(point[4:7]) - 1)
    references, forward = wanted.tolist(), (gains @ columns).tolist()
    pid = Pid(scale_of(plant), [*point[:4], 0.0, 0.0, 0.0, 1.0])
    pid.weight = pid.derivative_weight = 1.0

    def step(sample: int, measured: float) -> float:
        return pid(measured, references[sample], forward[sample])

    return step


def _search(plant: Plant, given: Given) -> list[float]:
    """Start from the PID that is best on steps, and the feed-forward that fits its commands."""
    gains = point_of(plant, "pid")[:4]
    trace = run(
        plant, make(plant, Given("trajectory"), 0, np.zeros((2, 3)), [*gains, 0, 0, 0, 0]), 0
    )
    count = min(len(trace.command), LOAD_CHANGE)
    columns, commands = _previewed(plant, 1.0)[1][:, :count], trace.command[:count] - plant.hold
    middle = np.linalg.lstsq(columns.T, commands, rcond=None)[0]
    terms = np.array([middle, 1.5 * np.abs(middle) + 0.5 * commands.std() / columns.std(axis=1)])

    def cost(point: list[float], give_up: float) -> float:
        trace = run(plant, make(plant, given, SEARCH_SEED, terms, point), SEARCH_SEED, give_up)
        return trace.error * (1 + 3 * max(trace.roughness / ROUGHNESS[given.kind] - 1, 0))

    starts = [
        [*gains, 0.5, 0.5, 0.5, lead, lag] for lead in (0.2, 0.65) for lag in (0.4, 0.55, 0.7)
    ]
    climber = min(
        (Climber(np.array(x), cost(x, np.inf), 0.05) for x in starts), key=lambda x: x.cost
    )
    climber.climb(cost, _TRIES, np.random.default_rng(0))
    return [*terms.ravel().tolist(), *climber.point.tolist()]


def rival(plant: Plant, given: Given, seed: int) -> Step:
    """A fresh PID with the settings of least RMS error on this kind, within the roughness."""
    kind, delay = given
    trial = REST, MOVE, LOAD_CHANGE, EVERY, NOISE, *[delay] * (delay > 1)
    definition = plant, kind, ROUGHNESS[kind], _TRIES, *trial
    found = kept(f"{plant.name}-motion", definition, lambda: _search(plant, given))
    return make(plant, given, seed, np.reshape(found[:6], (2, 3)), found[6:])
