"""Say what a sound model leaves unexplained."""

import numpy as np

from l1_adaptive_ros.fit.identify.regression import drift, usual_peak
from l1_adaptive_ros.fit.proposal import Advice
from l1_adaptive_ros.fit.propose import Findings


def judge_residuals(advice: Advice, findings: Findings) -> None:
    """Name glitches, a wandering offset and friction."""
    estimate, errors = findings.estimate, findings.errors
    peak, largest = usual_peak(errors), float(np.nanmax(np.abs(errors)))
    if largest > max(2 * peak, 1e-6 * findings.signals.output_span):
        advice.warnings.append(
            f"A few residuals reach {largest:.3g}, where the rest stay within {peak:.3g}. Look "
            "for glitches in the record: the minimax residual counts them."
        )
    if estimate.drifts and drift(errors[np.isfinite(errors)]) > peak / 2:
        advice.warnings.append(
            "The offset wanders during the record, as it does under a changing load or a "
            "non-linearity. The first guess allows for that; the residuals include it."
        )
    if estimate.friction:
        advice.notes.append(
            f"Dry friction takes a command of about {estimate.friction:.2g}. The model leaves it "
            "out, and the loop meets it as a load."
        )
