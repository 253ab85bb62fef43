"""Draw plants from the prior, and set aside those that no tuning could hold within the limits."""

from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from l1_adaptive_ros.check.scenario import first_guess_plant
from l1_adaptive_ros.check.trial import Response, is_settled, run_known
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.prior import build_prior
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.arx import Array, Model, is_minimum_phase
from l1_adaptive_ros.model.prior import Prior

_DRAWS_PER_PLANT = 100
_RUNS_PER_PLANT = 4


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

    They are spread evenly over the box, shrunk by `scale` towards `like` if the prior holds that,
    and otherwise towards the first guess.
    """
    box = _one_step_prior(config)
    centre = np.array(like.a + like.b) if is_in_prior(config, like) else box.guess
    draw = Draw([], Counter())
    for _ in range(_DRAWS_PER_PLANT * count):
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
    return _one_step_prior(config).holds(np.array(plant.a + plant.b))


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


def _one_step_prior(config: Config) -> Prior:
    """The prior on (a, b) alone. With a delay, the loop's own is on the predictor."""
    assert config.settings.model is not None
    return build_prior(replace(config.settings.model, delay=1, offset=0.0, offset_max=None))


def _plant(
    config: Config, box: Prior, point: Array, like: PlantSettings, seed: int
) -> PlantSettings | None:
    point = np.clip(point, box.lower, box.upper)
    a, b = tuple(point[: box.outputs].tolist()), tuple(point[box.outputs :].tolist())
    if not (box.holds(point) and is_minimum_phase(b)):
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
