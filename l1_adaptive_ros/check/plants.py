"""Draw plants from the prior, and set aside those that no tuning could hold within the limits."""

from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from l1_adaptive_ros.check.response import Response
from l1_adaptive_ros.check.scenario import first_guess_plant
from l1_adaptive_ros.check.trial import is_settled, run_known
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.prior import build_prior
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.arx import Array, Model, is_minimum_phase
from l1_adaptive_ros.model.prior import Prior

_DRAWS_PER_PLANT = 100
_RUNS_PER_PLANT = 4
_CHANGE = 2.0  # the factor on the gain, and on the speed of the poles, either way
_RETREATS = (1.0, 0.5, 0.25, 0.1, 0.03)


class Fate(Enum):
    """What becomes of a plant from the box."""

    OUTSIDE_PRIOR = "outside_prior"  # not minimum phase, or against the user's rows
    UNREACHABLE = "unreachable"  # a setpoint needs a steady command beyond the limits
    UNHOLDABLE = "unholdable"  # even the known-plant law does not settle
    TRIED = "tried"


@dataclass(frozen=True)
class Draw:
    """The plants to try, each with the known-plant law's response, and the fate of every draw."""

    plants: list[tuple[PlantSettings, Response]]
    census: Counter[Fate]


def draw_plants(
    config: Config, like: PlantSettings, scale: float, count: int, generator: np.random.Generator
) -> Draw:
    """Up to `count` plants with the noise, load and setpoints of `like`.

    They lie around `like` if the prior holds that, and otherwise around the first guess. `scale`
    shrinks their spread.
    """
    box = _plain_prior(config)
    centre = np.array(like.a + like.b) if is_in_prior(config, like) else box.guess
    draw = Draw([], Counter())
    for _ in range(_DRAWS_PER_PLANT * count):
        if box.smooth:
            point = _changed(box, centre, *(scale * generator.uniform(-1, 1, 2)))
        else:
            point = centre + scale * (generator.uniform(box.lower, box.upper) - centre)
        plant = _plant(config, box, point, like, int(generator.integers(2**32)))
        if plant is None:
            draw.census[Fate.OUTSIDE_PRIOR] += 1
        elif not can_reach(config, plant):
            draw.census[Fate.UNREACHABLE] += 1
        elif (known := run_known(config, plant)) and is_settled(config, plant, known):
            draw.census[Fate.TRIED] += 1
            draw.plants.append((plant, known))
        else:
            draw.census[Fate.UNHOLDABLE] += 1
        if len(draw.plants) == count or draw.census[Fate.UNHOLDABLE] >= _RUNS_PER_PLANT * count:
            break
    return draw


def is_in_prior(config: Config, plant: PlantSettings) -> bool:
    """Whether the plant has the model's orders and delay, and a and b that the prior allows."""
    guess = config.prior.first_guess
    if (len(plant.a), len(plant.b), plant.delay) != (len(guess.a), len(guess.b), guess.delay):
        return False
    return _plain_prior(config).holds(np.array(plant.a + plant.b))


def can_reach(config: Config, plant: PlantSettings) -> bool:
    """Whether the steady command of every setpoint lies within the limits."""
    model, (low, high) = plant.model, config.settings.limits.command_range
    if not sum(model.b):
        return False
    outputs = np.subtract(plant.setpoints, plant.rest_output)
    commands = plant.rest_command + ((1 + sum(model.a)) * outputs - model.offset) / sum(model.b)
    return bool(np.all((low <= commands) & (commands <= high)))


def pole_radius(model: Model) -> float:
    """The largest |z| among the poles. Above 1 is unstable."""
    return float(np.abs(np.roots([1.0, *model.a])).max(initial=0.0))


def _changed(box: Prior, centre: Array, speed: float, gain: float) -> Array:
    """The plant with other damping and another gain, as far as the prior allows.

    At a fast rate a and b nearly cancel, so a point drawn evenly from their box is no machine.
    """
    poles, b = np.roots([1.0, *centre[: box.outputs]]), centre[box.outputs :]
    point = centre
    for share in _RETREATS:
        moved = np.abs(poles) ** _CHANGE ** (share * speed) * np.exp(1j * np.angle(poles))
        a = np.atleast_1d(np.poly(moved)).real[1:]
        if box.holds(candidate := np.append(a, b)):
            point = candidate
            break
    for share in _RETREATS:
        candidate = np.append(point[: box.outputs], b * _CHANGE ** (share * gain))
        if box.holds(candidate):
            return candidate
    return point


def _plain_prior(config: Config) -> Prior:
    """The prior on (a, b) alone. With a delay, the one-step law's own is on the predictor."""
    if config.prior.smooth:
        return config.prior
    assert config.settings.model is not None
    return build_prior(replace(config.settings.model, delay=1, offset=0.0, offset_max=None))


def _plant(
    config: Config, box: Prior, point: Array, like: PlantSettings, seed: int
) -> PlantSettings | None:
    point = np.clip(point, box.lower, box.upper)
    a, b = tuple(point[: box.outputs].tolist()), tuple(point[box.outputs :].tolist())
    if not (box.holds(point) and (box.smooth or is_minimum_phase(b))):
        return None
    # δu·‖G‖ is what the loop feels, and ‖G‖ differs by orders of magnitude across a wide prior.
    control_gain = like.control_gain
    if control_gain and (norm := Model(a, b).controller_norm()) > like.model.controller_norm():
        control_gain *= like.model.controller_norm() / norm
    guess = first_guess_plant(config)
    return replace(
        like,
        a=a,
        b=b,
        delay=guess.delay,
        offset=guess.offset,
        rest_output=guess.rest_output,
        rest_command=guess.rest_command,
        control_gain=control_gain,
        seed=seed,
    )
