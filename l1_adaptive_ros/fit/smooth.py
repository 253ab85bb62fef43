"""What the smooth law demands of a model: a sound loop."""

from l1_adaptive_ros.config.settings.control import ControlSettings
from l1_adaptive_ros.control.smooth.design import DesignError, design_law
from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.control.smooth.robustness import Robustness
from l1_adaptive_ros.fit.proposal import Advice, Proposal
from l1_adaptive_ros.model.feedback import Design, DesignSpec

_LONGEST_SPAN = 1000  # samples
_FRAGILE = 3.0


def first_design(proposal: Proposal) -> Design | None:
    """The smooth law that a file would start with, if there is one."""
    try:
        return _design(proposal)
    except DesignError:
        return None


def _design(proposal: Proposal) -> Design:
    low, high = proposal.command_min or 0.0, proposal.command_max or 0.0
    spec = DesignSpec(ControlSettings().roughness * (high - low), proposal.noise)
    return design_law(proposal.model, spec, Robustness().holding(1.0, *proposal.gain_range))


def judge_loop(advice: Advice, proposal: Proposal) -> None:
    """Design the law that the file would start with, and judge that."""
    try:
        design = _design(proposal)
    except DesignError as error:
        advice.objections.append(f"The model cannot be controlled: {error}.")
        advice.too_fast = "no smooth law holds the model"
        return
    sensitivity = float(margins(proposal.model, design).sensitivity)
    if design.response_samples > _LONGEST_SPAN:
        advice.too_fast = f"the loop would need over {_LONGEST_SPAN} samples to answer an error"
        advice.warnings.append(f"The period is short for this plant: {advice.too_fast}.")
    elif sensitivity > _FRAGILE:
        advice.warnings.append(
            f"The plant is hard to hold: its best loop has a sensitivity of {sensitivity:.1f}, "
            "so a small error in the model may upset it."
        )
