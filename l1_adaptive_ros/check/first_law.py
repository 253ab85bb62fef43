"""The law that a file starts with, before any adapting."""

import numpy as np

from l1_adaptive_ros.check.flaws import delayed
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.control.smooth.design import design_law
from l1_adaptive_ros.control.smooth.law import first_spec
from l1_adaptive_ros.control.smooth.margins import StabilityMargins, stabilises, stability_margins
from l1_adaptive_ros.control.smooth.robustness import Robustness
from l1_adaptive_ros.model.arx import Array, predictor
from l1_adaptive_ros.model.open_plants import MOST_OPEN_GAIN, OpenPlant, unpack


def first_margins(config: Config) -> StabilityMargins:
    """Its margins on the first guess. Raises DesignError."""
    return stability_margins(config.prior.first_guess, *_feedback(config), delayed)


def lost_open_plants(config: Config) -> list[OpenPlant]:
    """Those that the file's record left open, and that the loop would not hold.

    The one-step law holds little until it has learned, so only the gains are judged for it.
    """
    assert config.settings.model is not None
    guess, law = config.prior.first_guess, _feedback(config)
    return [
        plant
        for plant in unpack(config.settings.model.open_plants)
        if not 1 / MOST_OPEN_GAIN <= plant.gain <= MOST_OPEN_GAIN
        or (config.prior.smooth and not stabilises(plant.beside(guess), *law))
    ]


def _feedback(config: Config) -> tuple[Array, Array]:
    """R and S of the law R·u = −S·y."""
    guess, prior = config.prior.first_guess, config.prior
    if prior.smooth:
        design = design_law(guess, first_spec(config.settings), Robustness().at_work(prior))
        return np.convolve(design.r, [1.0, -1.0]), np.array(design.s)
    *coefficients, _ = predictor(guess.a, guess.b, 0.0, guess.delay)
    order = len(guess.a)
    return np.array(coefficients[order:]), -np.array(coefficients[:order] or [0.0])
