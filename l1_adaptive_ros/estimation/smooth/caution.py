"""Go towards a rival only as far as is safe if the model in use was right after all.

Data from a closed loop say much about the frequencies at which it was upset, and may say nothing of
those at which a new law would be unstable. A law that also holds the old model can at worst ring,
and that ringing then shows what the data had left open.
"""

from l1_adaptive_ros.control.smooth.design import DesignError, design_law
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.prior import Prior

_SHARES = (1.0, 0.7, 0.5, 0.35, 0.25)  # of the way to the rival


def cautious_step(
    prior: Prior, present: Array, rival: Array, spec: DesignSpec
) -> tuple[Array, Design] | None:
    """The farthest model on the way whose law also holds the present one, with that law."""
    old = prior.model(present)
    for share in _SHARES:
        coefficients = present + share * (rival - present)
        try:
            design = design_law(prior.model(coefficients), spec)
        except DesignError:  # a model that no law can hold is no rival
            continue
        if design.stabilises(old):
            return coefficients, design
    return None
