"""What one joint is put through: a few acts in a row, drawn from a seed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.model.arx import Array


class Scale(NamedTuple):
    """The sizes that suit one joint."""

    start: float
    low: float  # of the references
    high: float
    count: float  # the sensor's step
    reach: float  # half of the command's range
    rests_on_counts: bool = False  # the counts are multiples of `count`


@dataclass
class Act:
    """A value to a sample. Loads are in command units."""

    reference: Array
    load: Array
    grip: Array  # the stiffness of a hand, which pulls towards the reference plus `shake`
    shake: Array
    spike: Array  # added to the reading


Stage = Callable[[Act, Scale, np.random.Generator], None]


def _wave(act: Act, random: np.random.Generator, shortest: float, longest: float) -> Array:
    period = np.exp(random.uniform(np.log(shortest), np.log(longest)))
    return np.sin(2 * np.pi * np.arange(len(act.load)) / period)


def _rest(act: Act, scale: Scale, random: np.random.Generator) -> None:
    """Within half a count of a reading, where an integrator creeps while the joint sticks."""
    place = act.reference[0]
    if scale.rests_on_counts:
        place = round(place / scale.count) * scale.count
    act.reference[:] = place + scale.count * random.uniform(-0.5, 0.5)


def _nudges(act: Act, scale: Scale, random: np.random.Generator) -> None:
    counts = random.choice([2, 5, 20])
    for start in range(0, len(act.load), int(random.integers(20, 120))):
        act.reference[start:] = act.reference[0] + scale.count * random.uniform(-counts, counts)


def _creep(act: Act, scale: Scale, random: np.random.Generator) -> None:
    speed = scale.count * 10 ** random.uniform(-2, 0) * random.choice([-1, 1])
    act.reference += speed * np.arange(len(act.load))


def _periodic_load(act: Act, scale: Scale, random: np.random.Generator) -> None:
    act.load += scale.reach * random.uniform(0.03, 0.25) * _wave(act, random, 6, 150)


def _pushes(act: Act, scale: Scale, random: np.random.Generator) -> None:
    for start in random.integers(0, len(act.load), 3):
        act.load[start : start + random.integers(3, 80)] = scale.reach * random.uniform(-0.3, 0.3)


def _hand(act: Act, scale: Scale, random: np.random.Generator) -> None:
    size = (scale.high - scale.low) * random.uniform(0.05, 0.12)
    act.grip[: 3 * len(act.load) // 4] = scale.reach * random.uniform(0.1, 0.5) / size
    act.shake += size * _wave(act, random, 40, 200)


def _spikes(act: Act, scale: Scale, random: np.random.Generator) -> None:
    size = (scale.high - scale.low) * 10 ** random.uniform(-2.5, -1)
    act.spike[random.integers(0, len(act.load), 3)] = size * random.choice([-1, 1], 3)


def _stream(act: Act, scale: Scale, random: np.random.Generator) -> None:
    size = (scale.high - scale.low) * 10 ** random.uniform(-2.3, -0.5)
    every = random.choice([1, 5, 10])
    act.reference += size * _wave(act, random, 80, 400)[np.arange(len(act.load)) // every * every]


def _big_moves(act: Act, scale: Scale, random: np.random.Generator) -> None:
    for start in (0, len(act.load) // 2):
        act.reference[start:] = random.uniform(scale.low, scale.high)


def _pushed_move(act: Act, scale: Scale, random: np.random.Generator) -> None:
    """A disturbance that comes with a planned move is the hardest to tell from a new plant."""
    _big_moves(act, scale, random)
    (_periodic_load, _pushes)[random.integers(2)](act, scale, random)


STAGES: dict[str, Stage] = {
    stage.__name__[1:]: stage
    for stage in (
        *(_rest, _nudges, _creep, _periodic_load, _pushes, _hand, _spikes, _stream),
        *(_big_moves, _pushed_move),
    )
}


def script(names: Sequence[str], samples: int, scale: Scale, random: np.random.Generator) -> Act:
    """These acts in a row. Each starts from the reference on which the last one ended."""
    acts, place = [], scale.start
    for name in names:
        act = Act(np.full(samples, place), *np.zeros((4, samples)))
        STAGES[name](act, scale, random)
        np.clip(act.reference, scale.low, scale.high, out=act.reference)
        acts.append(act)
        place = act.reference[-1]
    return Act(*np.concatenate([list(vars(act).values()) for act in acts], axis=1))
