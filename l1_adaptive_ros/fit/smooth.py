"""What the smooth law demands of a model: a sure sign of the gain, and a sound loop."""

from l1_adaptive_ros.config.settings.control import ControlSettings
from l1_adaptive_ros.control.smooth.design import DesignError, design_law
from l1_adaptive_ros.control.smooth.margins import margins
from l1_adaptive_ros.fit.identify.estimate import Estimate
from l1_adaptive_ros.fit.proposal import MORE_DATA, Advice, Proposal
from l1_adaptive_ros.model.feedback import DesignSpec

_LONGEST_SPAN = 1000  # samples
_FRAGILE = 3.0


def judge_gain(advice: Advice, estimate: Estimate) -> None:
    """The law trusts one thing: the sign of the sum of b."""
    if doubt := estimate.gain_doubt():
        advice.objections.append(f"The data excite too little: {doubt}. {MORE_DATA}")
        advice.too_fast = "the command's effect on one sample is lost in the noise"


def judge_loop(advice: Advice, proposal: Proposal) -> None:
    """Design the law that the file would start with, and judge that."""
    low, high = proposal.command_min or 0.0, proposal.command_max or 0.0
    spec = DesignSpec(ControlSettings().roughness * (high - low), proposal.noise)
    try:
        design = design_law(proposal.model, spec)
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
