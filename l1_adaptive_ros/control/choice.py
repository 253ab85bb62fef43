"""The law that the settings ask for."""

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import Law
from l1_adaptive_ros.control.one_step import OneStepLaw
from l1_adaptive_ros.control.smooth.law import SmoothLaw
from l1_adaptive_ros.model.prior import Prior


def make_law(prior: Prior, settings: Settings) -> Law:
    """A new law, on the first guess."""
    return SmoothLaw(prior, settings) if prior.smooth else OneStepLaw(prior, settings)
